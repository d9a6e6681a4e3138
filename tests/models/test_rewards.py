"""Renewal rewards, against hand calculations and a simulation."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import symrenew as sr
from symrenew import RenewalReward

x, t, b, lam, T, n = sp.symbols("x t b lam T n")


def test_the_mean_age_is_a_reward_rate():
    mu_1, mu_2 = sp.symbols("mu_1 mu_2")
    assert RenewalReward(sr.GeneralLifetime(), reward=x**2 / 2).rate().expr == mu_2 / (2 * mu_1)


def test_the_car_problem_as_a_reward():
    cost = sp.Piecewise((sp.Rational(7, 2), x < T), (3, True))
    with sr.assuming(T > 0, T < 10):
        rate = RenewalReward(sr.Uniform(0, 10).cap(T), reward=cost).rate()
    assert sp.simplify(rate.expr - (60 + T) / (20 * T - T**2)) == 0


def test_paying_the_length_gives_the_time_of_the_last_renewal():
    found = RenewalReward(sr.Exponential(lam), reward=x).expected_reward(t)
    assert sp.simplify(found.expr - (t - (1 - sp.exp(-lam * t)) / lam)) == 0


@pytest.mark.parametrize(
    ("law", "draw"),
    [
        (lambda: sr.Weibull(2, scale=1), lambda g, size: g.weibull(2, size)),
        (lambda: sr.Uniform(0, 2), lambda g, size: g.uniform(0, 2, size)),
        (
            lambda: sr.Discrete({0: 0.2, 1: 0.3, 3: 0.5}),
            lambda g, size: g.choice([0, 1, 3], size, p=[0.2, 0.3, 0.5]),
        ),
    ],
)
def test_against_a_simulation(law, draw):
    lives = draw(np.random.default_rng(4), (40_000, 20))
    rewards = lives**2 - 0.5
    totals = (rewards * (lives.cumsum(axis=1) <= 4)).sum(axis=1)
    model = RenewalReward(law(), reward=x**2 - 0.5)
    assert float(model.rate()) == pytest.approx(rewards.sum() / lives.sum(), rel=0.01)
    assert float(model.expected_reward(4)) == pytest.approx(totals.mean(), abs=4 * totals.std() / 200)
    assert float(model.variance(4)) == pytest.approx(totals.var(), rel=0.04)


@pytest.mark.parametrize("law", [lambda: sr.Erlang(2, rate=3), lambda: sr.Discrete({2: 0.5, 4: 0.5})])
def test_the_asymptote_is_approached(law):
    model = RenewalReward(law(), reward=1 + x**2)
    assert float(model.asymptote(120)) == pytest.approx(float(model.expected_reward(120)), rel=1e-13)


def test_a_fee_for_each_hour_begun():
    rate = RenewalReward(sr.Exponential(lam), reward=sp.ceiling(x)).rate()
    assert sp.simplify(rate.expr - lam / (1 - sp.exp(-lam))) == 0
    assert float(RenewalReward(sr.Uniform(0, 2.5), reward=sp.ceiling(x)).rate()) == pytest.approx(1.8 / 1.25)


def test_infinite_means():
    assert RenewalReward(sr.Pareto(1, 0.5), reward=3).rate() == 0
    assert RenewalReward(sr.Pareto(1, 1.5), reward=x**2).rate().expr is sp.oo
    assert RenewalReward(sr.Exponential(1), reward=-2).expected_reward(sp.oo).expr is -sp.oo
    with pytest.raises(sr.SymrenewError, match="both have an infinite mean"):
        RenewalReward(sr.Pareto(1, 0.5), reward=x).rate()


def test_a_constant_reward_over_an_infinite_mean_where_the_parameter_decides():
    rate = RenewalReward(sr.Pareto(1, b), reward=2).rate()
    assert (rate.subs(b=0.5), rate.subs(b=2)) == (0, 1)


def test_verify_rejects_a_perturbed_answer():
    model = RenewalReward(sr.Erlang(2, rate=lam), reward=sp.exp(-x))
    general = RenewalReward(sr.GeneralLifetime(discrete=True), reward=x**2)
    for result in (model.rate(), model.expected_reward(t), model.asymptote(t), general.expected_reward(n)):
        assert result.verify()
        assert replace(result, expr=result.expr + sp.Rational(1, 1000)).verify().status == "refuted"


def test_the_name_of_the_length():
    assert RenewalReward(sr.Uniform(0, x), reward=b**2, variable=b).rate().expr == 2 * x / 3
    with pytest.raises(sr.SymrenewError, match="both the cycle's length"):
        RenewalReward(sr.Uniform(0, x), reward=x**2)
