"""What the process of every law must satisfy, and of random laws."""

from fractions import Fraction
from math import exp

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

import symrenew as sr

t, n = sp.symbols("t n")


def test_verify_accepts_the_renewal_function_and_rejects_others(known_law, verified):
    verified(sr.RenewalProcess(known_law.life).renewal_function(2.3))


@pytest.mark.laws("erlang", "erlang-7", "gamma-half", "uniform", "capped", "incommensurable", "geometric")
def test_the_formula_for_all_times_is_exact_and_verified(known_law, verified):
    process = sr.RenewalProcess(known_law.life)
    M = process.renewal_function(t)
    assert M.kind in ("closed form", "finite sum")
    assert M.steps[-1].equation.rhs == M.expr
    verified(M)
    for time in (0, 1, 2, 3.3):
        assert float(M.subs(t, time)) == pytest.approx(float(process.renewal_function(time)), abs=1e-13)


@pytest.mark.laws("erlang", "hyperexponential", "uniform", "typed", "weibull")
def test_the_renewal_equation_holds(known_law):
    with sr.assuming(t <= 2.5):
        M = sr.RenewalProcess(known_law.life).renewal_function(t).numeric()
    f = known_law.life.pdf(t).numeric()
    later = quad(lambda x: float(M(2.5 - x) * f(x)), 0, 2.5, points=[0.5, 1, 1.5, 2])[0]
    assert float(M(2.5)) == pytest.approx(float(known_law.life.cdf(2.5)) + later, rel=1e-8)


@pytest.mark.laws("erlang", "table")
@pytest.mark.parametrize(
    "ask",
    [
        lambda process: process.count(3).variance(),
        lambda process: process.count(3).sf(1),
        lambda process: process.age(3).mean(),
        lambda process: process.residual_life(3).sf(1),
        lambda process: process.total_life(sp.oo).mean(),
        lambda process: process.asymptote(t, moment=2),
        lambda process: process.renewal_transform(2),
        lambda process: process.rate(),
    ],
)
def test_verify_rejects_perturbed_answers(known_law, ask, verified):
    verified(ask(sr.RenewalProcess(known_law.life)))


tables = st.dictionaries(st.integers(0, 6), st.integers(1, 4), min_size=2, max_size=3)


@settings(max_examples=15)
@given(tables)
def test_lattice_laws_follow_the_recursion(weights):
    masses = {k: Fraction(weight, sum(weights.values())) for k, weight in weights.items()}
    u = []
    for m in range(15):
        earlier = sum(p * u[m - k] for k, p in masses.items() if 0 < k <= m)
        u.append((earlier + (m == 0)) / (1 - masses.get(0, Fraction(0))))
    process = sr.RenewalProcess(sr.Discrete(masses))
    general = process.renewal_sequence(n)
    for m in (0, 1, 7, 14):
        assert process.renewal_sequence(m).expr == u[m]
        assert float(general.subs(n, m)) == pytest.approx(float(u[m]), abs=1e-13)
    assert process.renewal_function(14.5).expr == sum(u) - 1


parts = st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3), st.integers(1, 4)), min_size=2, max_size=3)


@settings(max_examples=12)
@given(parts)
def test_mixtures_of_erlang_laws_follow_their_markov_chain(parts):
    total, size = sum(weight for weight, _, _ in parts), sum(order for _, order, _ in parts)
    start, rates, exits, first = np.zeros(size), np.zeros((size, size)), np.zeros(size), 0
    for weight, order, rate in parts:
        block = slice(first, first + order)
        rates[block, block] = rate * (np.eye(order, k=1) - np.eye(order))
        start[first], exits[first + order - 1], first = weight / total, rate, first + order
    life = sr.Mixture([Fraction(w, total) for w, _, _ in parts], [sr.Erlang(k, rate=r) for _, k, r in parts])
    density = sr.RenewalProcess(life).renewal_density(t).subs(t, 1.5)
    assert float(density) == pytest.approx(
        start @ expm(1.5 * (rates + np.outer(exits, start))) @ exits, rel=1e-11
    )


@settings(max_examples=8)
@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 5))
def test_an_atom_beside_a_density_renews_at_its_multiples(share, place, rate):
    life = sr.Mixture([share / 4, 1 - share / 4], [sr.Deterministic(place), sr.Exponential(rate)])
    process, p = sr.RenewalProcess(life), share / 4
    assert float(process.renewal_sequence(2 * place)) == pytest.approx(p**2)
    before = (1 - p) / p * (1 - exp(-p * rate * place / 2))
    assert float(process.renewal_function(t).subs(t, place / 2)) == pytest.approx(before)
