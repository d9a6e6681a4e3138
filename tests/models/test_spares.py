"""Stocks of spares, against SciPy's quantiles and a simulation."""

from dataclasses import replace
from math import ceil

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrenew as sr
from symrenew import RenewalProcess, Superposition, spares


@pytest.mark.parametrize("horizon", [0, 0.01, 200, 10**7])
@pytest.mark.parametrize("confidence", [0.05, 0.95, 0.999999])
def test_exponential_parts_need_a_poisson_quantile(horizon, confidence):
    cables = Superposition(RenewalProcess(sr.Exponential(0.01)), RenewalProcess(sr.Exponential(0.02)))
    assert spares(cables, horizon=horizon, confidence=confidence) == stats.poisson.ppf(
        confidence, 0.03 * horizon
    )


def test_an_erlang_part_uses_four_events_of_a_poisson_process():
    found = spares(RenewalProcess(sr.Erlang(4, rate=2)), horizon=100, confidence=0.95)
    assert found == stats.poisson.ppf(0.95, 200) // 4
    assert found.verify()
    for wrong in (found.expr - 1, found.expr + 1):
        assert replace(found, expr=wrong).verify().status == "refuted"
    shown = [float(number) for step in found.steps for number in step.equation.atoms(sp.Float)]
    assert shown == pytest.approx(stats.poisson.cdf([223, 227], 200), abs=1e-4)


def test_a_confidence_that_is_met_exactly_is_enough():
    third = sp.Rational(1, 3)
    coins = Superposition(RenewalProcess(sr.Geometric(third)), copies=2)
    assert spares(coins, horizon=1, confidence=1 - third**2) == 1
    assert spares(coins, horizon=1, confidence=1 - third**2 + third**40) == 2
    assert spares(RenewalProcess(sr.Uniform(0, 1)), horizon=1, confidence=sp.Rational(5, 6)) == 2


def test_a_thousand_weibull_positions_against_a_simulation():
    plant = Superposition(
        RenewalProcess(sr.Weibull(2, scale=1)), RenewalProcess(sr.Uniform(0, 3)), copies=500
    )
    generator = np.random.default_rng(2)
    lives = (generator.weibull(2, (2000, 500, 6)), generator.uniform(0, 3, (2000, 500, 6)))
    totals = sum((life.cumsum(axis=-1) <= 1).sum(axis=(1, 2)) for life in lives)
    assert int(spares(plant, horizon=1, confidence=0.9)) == pytest.approx(np.quantile(totals, 0.9), abs=3)


def test_symbols_can_be_given_values_later():
    lam, t, level = sp.symbols("lam t level")
    process = RenewalProcess(sr.Erlang(2, rate=lam))
    point = {lam: 3, t: 20, level: 0.9}
    assert float(spares(process, horizon=t, confidence=level).subs(point)) == stats.poisson.ppf(0.9, 60) // 2
    normal = spares(process, horizon=t, confidence=level, method="normal")
    assert float(normal.subs(point)) == ceil(stats.norm.ppf(0.9, 30, 15**0.5))
    assert normal.kind == "approximation"
    assert normal.verify()


def test_the_normal_stock_is_never_negative_and_cautions_for_many_positions():
    process = RenewalProcess(sr.Erlang(2, rate=1))
    assert spares(process, horizon=1, confidence=0.001, method="normal") == 0
    many = spares(Superposition(process, copies=100), horizon=1, confidence=0.9, method="normal")
    assert "add up" in " ".join(many.notes)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"confidence": 95}, "for 95% write 0.95"),
        ({"confidence": 1}, r"probability in \(0, 1\)"),
        ({"confidence": 0}, r"probability in \(0, 1\)"),
        ({"horizon": -1}, "negative"),
        ({"horizon": sp.oo}, "finite"),
        ({"method": "poisson"}, "'exact' or 'normal'"),
        ({"method": "normal"}, "positive variance.*use method='exact'"),
    ],
)
def test_refusals(changed, message):
    with pytest.raises(sr.SymrenewError, match=message):
        spares(RenewalProcess(sr.Deterministic(1)), **{"horizon": 5, "confidence": 0.9, **changed})
