"""The shapes of failure rates, as the reliability literature states them."""

from dataclasses import replace

import pytest
import sympy as sp

import symrenew as sr

x, a, b, p = sp.symbols("x a b p")
SHAPES = {
    "constant": [
        lambda: sr.Exponential(a),
        lambda: sr.Geometric(p),
        lambda: sr.Minimum(sr.Exponential(1), sr.Exponential(2)),
    ],
    "increasing": [
        lambda: sr.Weibull(2.5, scale=a),
        lambda: sr.Gamma(2.5, rate=a),
        lambda: sr.Uniform(a, b),
        lambda: sr.Triangular(0, 1, 3),
        lambda: sr.Exponential(a).shift(1),
        lambda: sr.Exponential(1).cap(2),
        lambda: sr.Hypoexponential([1, 2, 3]),
        lambda: sr.Poisson(a),
        lambda: sr.Deterministic(2),
        lambda: sr.DiscreteWeibullII(3, bound=40),
    ],
    "decreasing": [
        lambda: sr.Weibull(0.5, scale=2),
        lambda: sr.Gamma(0.5, rate=a),
        lambda: sr.Hyperexponential([p, 1 - p], [a, b]),
        lambda: sr.Lifetime.from_sf((1 + x) ** -a, x),
        lambda: sr.DiscreteWeibullII(0.5, beta=0.5),
    ],
    "neither": [
        lambda: sr.Lognormal(a, b),
        lambda: sr.InverseGaussian(a, b),
        lambda: sr.Pareto(1, 3),
        lambda: sr.Maximum(sr.Exponential(1), sr.Exponential(5)),
        lambda: sr.Minimum(sr.Weibull(2, scale=1), sr.Weibull(0.5, scale=1)),
        lambda: sr.Discrete({1: 0.2, 3: 0.5, 4: 0.3}),
    ],
}


@pytest.mark.parametrize(
    ("word", "build"), [(word, build) for word, laws in SHAPES.items() for build in laws]
)
def test_the_shape_and_its_reason(word, build):
    answer = build().aging()
    assert answer == word
    assert answer.steps
    assert answer.verify().status != "refuted"


def test_a_shape_that_depends_on_a_parameter_is_undecided():
    assert sr.Weibull(a, scale=1).aging() == sr.GeneralLifetime().aging() == "undecided"
    with sr.assuming(a < 1):
        assert sr.Weibull(a, scale=1).aging() == "decreasing"


def test_verify_rejects_the_wrong_word():
    rising, falling = sr.Weibull(2, scale=1).aging(), sr.Weibull(0.5, scale=1).aging()
    assert rising.verify().status == "confirmed"
    assert replace(rising, expr=falling.expr).verify().status == "refuted"
