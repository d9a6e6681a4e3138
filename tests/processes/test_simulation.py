"""Every law's process against a simulation, which shares no formula with the engine."""

import numpy as np
import pytest
import sympy as sp

import symrenew as sr

PATHS = 40_000


def simulate(draw, t, first=None, start=0.0):
    """Return N(t), the age and the residual life of many paths. The process may start before time 0."""
    generator = np.random.default_rng(7)
    following = start + (first or draw)(generator, PATHS)
    last, count = np.zeros(PATHS), np.zeros(PATHS)
    while (due := following <= t).any():
        seen = due & (following >= 0 if start == 0 else following > 0)
        count, last = count + seen, np.where(seen, following, last)
        following = np.where(due, following + draw(generator, PATHS), following)
    return count, t - last, following - t


def compare(process, t, paths, agrees):
    count, age, residual = paths
    agrees(process.renewal_function(t), count)
    agrees(process.count(t).pmf(2), count == 2)
    agrees(process.count(t).moment(2), count**2)
    agrees(process.age(t).mean(), age)
    agrees(process.age(t).sf(1), age > 1)
    agrees(process.age(t).pmf(t), age == t)
    agrees(process.residual_life(t).mean(), residual)
    agrees(process.residual_life(t).cdf(1), residual <= 1)
    agrees(process.total_life(t).sf(1.25), age + residual > 1.25)
    agrees(process.age_and_residual(t).sf(0.5, 0.25), (age > 0.5) & (residual > 0.25))


def test_ordinary_process(known_law, agrees):
    t = 3 if known_law.whole else 2.5
    compare(sr.RenewalProcess(known_law.life), t, simulate(known_law.draw, t), agrees)


FEW = ("erlang", "uniform", "capped", "table", "poisson")


@pytest.mark.laws(*FEW)
def test_delayed_process(known_law, agrees):
    process = sr.RenewalProcess(known_law.life, first=sr.TwoPoint(1, 4, 0.75))
    paths = simulate(known_law.draw, 3, lambda g, n: np.where(g.random(n) < 0.75, 1.0, 4.0))
    compare(process, 3, paths, agrees)


@pytest.mark.laws(*FEW)
def test_stationary_process_is_one_that_began_long_ago(known_law, agrees):
    compare(sr.RenewalProcess.stationary(known_law.life), 3, simulate(known_law.draw, 3, start=-60.0), agrees)


@pytest.mark.laws(*FEW)
def test_higher_moments_and_atoms(known_law, agrees):
    process, (count, age, residual) = sr.RenewalProcess(known_law.life), simulate(known_law.draw, 3)
    agrees(process.count(3).factorial_moment(3), count * (count - 1) * (count - 2))
    agrees(process.residual_life(3).moment(2), residual**2)
    agrees(process.residual_life(3).pmf(1), residual == 1)
    agrees(process.total_life(3).moment(2), (age + residual) ** 2)
    agrees(process.total_life(3).pmf(1), np.isclose(age + residual, 1, rtol=0, atol=1e-12))
    agrees(process.age_and_residual(3).moment(1, 1), age * residual)
    agrees(process.age_and_residual(3).pmf(1, 1), (age == 1) & (residual == 1))
    agrees(process.next_renewal_mean(3), 3 + residual)


@pytest.mark.laws(*FEW)
def test_limits_are_the_laws_at_a_late_time(known_law, agrees):
    process, (count, age, residual) = sr.RenewalProcess(known_law.life), simulate(known_law.draw, 60)
    agrees(process.age(sp.oo).mean(), age)
    agrees(process.age(sp.oo).sf(0.5), age > 0.5)
    agrees(process.residual_life(sp.oo).moment(2), residual**2)
    agrees(process.residual_life(sp.oo).cdf(1), residual <= 1)
    agrees(process.total_life(sp.oo).mean(), age + residual)
    agrees(process.age_and_residual(sp.oo).sf(0.5, 0.25), (age > 0.5) & (residual > 0.25))
    agrees(process.age_and_residual(sp.oo).covariance(), (age - age.mean()) * (residual - residual.mean()))
    agrees(process.asymptote(60), count)
    agrees(process.variance_asymptote(60), (count - count.mean()) ** 2)


def test_availability(agrees):
    generator = np.random.default_rng(4)
    phases = np.empty((PATHS, 40))
    phases[:, ::2], phases[:, 1::2] = (
        generator.uniform(0, 2, (PATHS, 20)),
        generator.exponential(0.5, (PATHS, 20)),
    )
    unit = sr.AlternatingRenewal(sr.Uniform(0, 2), sr.Exponential(2))
    for t, asked in ((1.5, 1.5), (12, sp.oo)):
        agrees(unit.availability(asked), (phases.cumsum(axis=1) <= t).sum(axis=1) % 2 == 0)


def test_sample_path_has_the_lifetime_as_its_gaps():
    process = sr.RenewalProcess(sr.Weibull(2, scale=1))
    path = process.sample_path(2000, seed=3)
    assert path[-2] <= 2000 < path[-1]
    assert np.diff(path).mean() == pytest.approx(np.pi**0.5 / 2, abs=0.04)
    assert np.array_equal(path, process.sample_path(2000, seed=3))


@pytest.mark.laws("uniform", "shifted", "capped", "geometric")
def test_formulas_with_a_symbolic_time_or_number(known_law, agrees):
    process, (t, n) = sr.RenewalProcess(known_law.life), sp.symbols("t n")
    count = simulate(known_law.draw, 3.5)[0]
    agrees(process.count(t).moment(2).subs(t, 3.5), count**2)
    agrees(process.count(3.5).pmf(n).subs(n, 3), count == 3)
    agrees(process.arrival_time(n).cdf(t).subs({n: 3, t: 3.5}), count >= 3)
