"""Discounted cost, against Campbell's theorem, a list of all paths and a simulation."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import symrenew as sr
from symrenew import DiscountedCost

x, t, c, r, lam, n = sp.symbols("x t c r lam n")


def test_a_poisson_process_by_campbells_theorem():
    costs = DiscountedCost(sr.Exponential(lam), cost=c, rate=r)
    assert sp.simplify(costs.mean(t).expr - c * lam * (1 - sp.exp(-r * t)) / r) == 0
    assert sp.simplify(costs.variance(t).expr - c**2 * lam * (1 - sp.exp(-2 * r * t)) / (2 * r)) == 0


def paths(masses, cost, horizon, now=0):
    """Yield the probability and the discounted cost of every way to reach the horizon."""
    for length, mass in masses.items():
        if now + length > horizon:
            yield mass, 0
        else:
            paid = cost(length) * np.exp(-0.1 * (now + length))
            yield from ((mass * p, paid + rest) for p, rest in paths(masses, cost, horizon, now + length))


@pytest.mark.parametrize("cost", [lambda length: 2, lambda length: 1 + length**2])
@pytest.mark.parametrize("horizon", [0, 3, 9.5, 20])
def test_discrete_time_against_all_paths(cost, horizon):
    masses = {1: 0.2, 3: 0.5, 4: 0.3}
    chances, totals = np.array(list(paths(masses, cost, horizon))).T
    costs = DiscountedCost(sr.Discrete(masses), cost=cost(x), rate=0.1)
    assert float(costs.mean(horizon)) == pytest.approx(chances @ totals, rel=1e-11)
    assert float(costs.variance(horizon)) == pytest.approx(
        chances @ (totals - chances @ totals) ** 2, rel=1e-10
    )


@pytest.mark.parametrize("horizon", [3, sp.oo])
def test_a_weibull_law_against_a_simulation(horizon):
    lives = np.random.default_rng(5).weibull(2, (40_000, 45))
    times = lives.cumsum(axis=1)
    totals = ((1 + lives) * np.exp(-0.4 * times) * (times <= float(horizon))).sum(axis=1)
    costs = DiscountedCost(sr.Weibull(2, scale=1), cost=1 + x, rate=0.4)
    assert float(costs.mean(horizon)) == pytest.approx(totals.mean(), abs=4 * totals.std() / 200)
    assert float(costs.variance(horizon)) == pytest.approx(totals.var(), rel=0.04)


def test_a_long_horizon_is_an_endless_one():
    costs = DiscountedCost(sr.Erlang(2, rate=1), cost=x**2, rate=0.5)
    assert float(costs.variance(100)) == pytest.approx(float(costs.variance(sp.oo)), rel=1e-13)


def test_no_discounting_counts_renewals():
    law = sr.Erlang(2, rate=1)
    costs, count = DiscountedCost(law, cost=3, rate=0), sr.RenewalProcess(law).count(2)
    assert float(costs.variance(2)) == pytest.approx(9 * float(count.variance()))
    assert costs.mean(sp.oo).expr is sp.oo


def test_verify_rejects_a_perturbed_answer():
    general = DiscountedCost(sr.GeneralLifetime(discrete=True), cost=c, rate=r)
    uniform = DiscountedCost(sr.Uniform(0, 1), cost=x, rate=r)
    for result in (general.variance(n), general.mean(sp.oo), uniform.variance(sp.oo)):
        assert result.verify()
        assert replace(result, expr=result.expr * sp.Rational(1001, 1000)).verify().status == "refuted"


@pytest.mark.parametrize(
    ("cost", "rate", "message"),
    [
        (-1, 1, "cost cannot be negative"),
        (-x, 1, "cost cannot be negative"),
        (1, -1, "rate cannot be negative"),
    ],
)
def test_refusals(cost, rate, message):
    with pytest.raises(sr.SymrenewError, match=message):
        DiscountedCost(sr.Exponential(1), cost=cost, rate=rate)
