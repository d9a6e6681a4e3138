"""Closed forms against the formulas of the books, and against values found without the engine."""

import mpmath
import pytest
import sympy as sp
from sympy import Rational, binomial, exp, factorial, floor

import symrenew as sr

t, x, s, z, a, b, d, p, k, n, lam = sp.symbols("t x s z a b d p k n lambda")


def M(life, time=t, **first):
    return sr.RenewalProcess(life, **first).renewal_function(time)


@pytest.mark.parametrize(
    ("answer", "textbook"),
    [
        (lambda: M(sr.Exponential(lam)), lam * t),
        (lambda: M(sr.Erlang(2, rate=lam)), lam * t / 2 - Rational(1, 4) + exp(-2 * lam * t) / 4),
        (lambda: M(sr.Lifetime.from_pdf(a**2 * x * exp(-a * x), x)), a * t / 2 - (1 - exp(-2 * a * t)) / 4),
        (lambda: M(sr.Exponential(b), first=sr.Exponential(a)), b * t + (1 - b / a) * (1 - exp(-a * t))),
        (lambda: M(sr.Deterministic(d)), floor(t / d)),
        (lambda: M(sr.Geometric(p)), p * floor(t)),
        (lambda: M(sr.Uniform(0, 1)).assuming(t < 1), exp(t) - 1),
        (lambda: M(sr.Mixture([p, 1 - p], [sr.Deterministic(0), sr.Exponential(a)])), (a * t + p) / (1 - p)),
        (lambda: sr.RenewalProcess.stationary(sr.Uniform(0, b)).renewal_function(t), 2 * t / b),
        (lambda: sr.RenewalProcess(sr.Erlang(2, rate=a)).renewal_transform(s), a**2 / (s**2 * (s + 2 * a))),
        (
            lambda: sr.RenewalProcess(sr.TwoPoint(1, 2, p)).generating_function(z),
            1 / (1 - p * z - (1 - p) * z**2),
        ),
        (
            lambda: sr.RenewalProcess(sr.TwoPoint(1, 2, 1 - a)).renewal_sequence(n),
            (1 + a * (-a) ** n) / (1 + a),
        ),
        (lambda: sr.RenewalProcess(sr.Uniform(0, 1)).count(1).pmf(n), n / factorial(n + 1)),
        (lambda: sr.RenewalProcess(sr.Geometric(p)).count(10).pmf(3), binomial(10, 3) * p**3 * (1 - p) ** 7),
        (lambda: sr.Maximum(sr.Exponential(a), sr.Exponential(b)).mean(), 1 / a + 1 / b - 1 / (a + b)),
    ],
)
def test_answers_are_the_textbook_formulas_and_no_longer(answer, textbook):
    found = answer().expr
    assert sp.simplify(found - textbook) == 0
    assert sp.count_ops(found) <= 1.5 * sp.count_ops(textbook) + 3


@pytest.mark.parametrize("order", [1, 3, 4, 5, 6, 9, 50])
def test_erlang_laws_of_any_order(order):
    with mpmath.workdps(30):
        expected = sum(mpmath.gammainc(order * j, 0, 2 * order, regularized=True) for j in range(1, 40))
    for answer in (M(sr.Erlang(order, rate=2)), M(sr.Erlang(k, rate=2)).subs(k, order)):
        assert not answer.expr.has(sp.I)
        assert abs(answer.subs(t, order).evalf(25) - sp.Float(expected, 30)) < 1e-22


def test_the_uniform_sum_survives_its_cancellation():
    assert abs(M(sr.Uniform(0, 1), 50).evalf(25) - Rational(299, 3)) < 1e-22


def test_a_shifted_gamma_law_has_a_finite_sum():
    answer = M(sr.Gamma(a, rate=1).shift(d))
    expected = sum(mpmath.gammainc(1.3 * j, 0, 3.5 - j, regularized=True) for j in (1, 2, 3))
    assert answer.kind == "finite sum"
    assert float(answer.subs({a: 1.3, d: 1, t: 3.5})) == pytest.approx(float(expected))


def test_what_a_generic_formula_misses_is_a_condition():
    density = sr.Hypoexponential([a, b]).pdf(x)
    with pytest.raises(sr.SymrenewError, match="this answer needs"):
        density.subs({a: 2, b: 2})
    assert M(sr.Hypoexponential([a, b])).subs({a: 2, b: 2}).expr.equals(M(sr.Erlang(2, rate=2)).expr)


def test_a_law_with_no_closed_form_says_so():
    answer = M(sr.Weibull(2, scale=1))
    assert answer.kind == "numeric"
    assert "No closed form" in answer.notes[0]
    assert float(sp.diff(answer.expr, t).subs(t, 30).evalf()) == pytest.approx(2 / sp.sqrt(sp.pi).evalf())


def test_every_transform_in_the_steps_is_the_same_function():
    steps = M(sr.Hypoexponential([1, 2, 4])).steps
    forms = [step.equation.rhs for step in steps if str(step.equation.lhs) == "M^*(s)"][1:]
    f = 8 / ((s + 1) * (s + 2) * (s + 4))
    assert len(forms) == 2
    assert all(sp.cancel(form.subs(*form.free_symbols, s) - f / (s * (1 - f))) == 0 for form in forms)
