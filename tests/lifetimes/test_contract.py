"""What every law must satisfy."""

import numpy as np
import sympy as sp

x = sp.Symbol("x")


def test_answers_agree_with_a_sample(known_law, agrees):
    life, sample = known_law.life, known_law.draw(np.random.default_rng(1), 100_000)
    agrees(life.mean(), sample)
    agrees(life.moment(2), sample**2)
    agrees(life.variance(), (sample - sample.mean()) ** 2)
    agrees(life.transform(0.5), np.exp(-sample / 2))
    for age in (0, 0.6, 1, 2):
        agrees(life.cdf(age), sample <= age)
        agrees(life.sf(x).subs(x, age), sample > age)
        agrees(life.pmf(age), sample == age)


def test_derived_laws_agree_with_a_sample(known_law, agrees):
    life, sample = known_law.life, known_law.draw(np.random.default_rng(2), 100_000)
    agrees(life.cap(1.25).mean(), np.minimum(sample, 1.25))
    agrees(life.shift(0.5).cdf(1.5), sample + 0.5 <= 1.5)
    agrees(life.scale(2).sf(2), 2 * sample > 2)
    agrees(life.equilibrium().cdf(1.25) * life.mean(), np.minimum(sample, 1.25))


def test_the_quantile_is_the_least_age_that_reaches_the_level(known_law):
    sample = known_law.draw(np.random.default_rng(3), 100_000)
    quantile = float(known_law.life.quantile(0.6).evalf(8))
    assert (sample <= quantile + 1e-6).mean() > 0.59
    assert (sample < quantile - 1e-6).mean() < 0.61


def test_verify_accepts_the_answers_and_rejects_others(known_law, verified):
    verified(known_law.life.cdf(1.3))
    verified(known_law.life.mean())
