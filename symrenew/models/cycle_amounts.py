"""Rewards and costs that are functions of a cycle's length: reading them, and their means."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrenew.core import measures
from symrenew.core.refinement import refine
from symrenew.core.symbols import K, S, X, apply, index, substitute
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import Law, fold
from symrenew.transforms import abstract
from symrenew.transforms.calculus import integral
from symrenew.transforms.forward import transform_of
from symrenew.transforms.moments import finite_part, infinite_unless, moment
from symrenew.transforms.primitives import power_of, terms_in
from symrenew.transforms.reshaping import flattened, weighted
from symrenew.transforms.summation import sequence

LENGTH = sp.Symbol("X")


def read_amount(value: Any, name: str, variable: Any, law: Law, work: Derivation) -> sp.Expr:
    """Return an expression in the cycle's length, by default called x, as a function of X."""
    formula = work.real(value, name)
    if variable is not None and not isinstance(variable, sp.Symbol):
        raise work.fail(f"variable must be a symbol, not {variable!r}")
    called = "x" if variable is None else variable.name
    lengths = [symbol for symbol in formula.free_symbols if symbol.name == called]
    if lengths and any(symbol.name == called for symbol in law.measure.free_symbols):
        raise work.fail(f"{called} is both the cycle's length in {name} and a parameter of the lifetime")
    if not lengths and any(symbol.name == "X" for symbol in formula.free_symbols - law.measure.free_symbols):
        work.notes.append(f"X is taken as a constant: the cycle's length is called {called}.")
    return substitute(formula, dict.fromkeys(lengths, X))


def shown(function: sp.Expr) -> sp.Expr:
    """Return a function of X as steps print it."""
    return substitute(function, {X: LENGTH})


def mean_of(function: sp.Expr, law: Law, work: Derivation) -> sp.Expr:
    """Return E g(X). It is oo, perhaps by cases, where a g that is positive far out has no finite mean."""
    if not function.has(X):
        return function
    terms = [(c, _of_term(term, law, work)) for c, term in terms_in(function, X)]
    if all(value is not None for _, value in terms):
        parts = [(c, *finite_part(value)) for c, value in terms]
        if all(finite is sp.true or work.domain.decide(c > 0) for c, _, finite in parts):
            total = work.tidy(sp.Add(*(c * value for c, value, _ in parts)))
            return infinite_unless(total, sp.And(*(finite for *_, finite in parts)), work.domain)
        for *_, finite in parts:
            work.require(finite, "a term of the amount per cycle has no finite mean")
        return work.tidy(sp.Add(*(c * value for c, value, _ in parts)))
    if law.is_general:
        return _against_general(function, law, work)
    leaves = flattened(law.measure, work.domain)
    return fold(sp.Add(*(w * _on_leaf(function, leaf, law, work) for w, leaf in leaves)), sp.S.Zero, work)


def _of_term(term: sp.Expr, law: Law, work: Derivation) -> sp.Expr | None:
    """A power of X gives a moment, and Xⁿ·exp(−aX) a derivative of the transform."""
    power, rest = power_of(term, X)
    if rest == 1:
        usable = work.domain.decide(power >= 0) and (power.is_Integer or not law.is_general)
        return law.moment(power, work) if usable else None
    decay = -rest.exp.diff(X) if isinstance(rest, sp.exp) else X
    if decay.has(X) or not (power.is_Integer and power >= 0 and work.domain.decide(decay > 0)):
        return None
    image = transform_of(law.measure, work.domain)
    if image is None or (power and image.has(AppliedUndef)):
        return None
    value = substitute((-1) ** power * image.diff(S, power), {S: decay})
    return None if value.has(sp.nan, sp.zoo) else value


def _on_leaf(function: sp.Expr, leaf: measures.Measure, law: Law, work: Derivation) -> sp.Expr:
    if not isinstance(leaf, measures.Density):
        return moment(weighted(leaf, function, work.domain), sp.S.Zero, work.domain)
    steps = function.replace(sp.ceiling, lambda x: sp.floor(x) + 1 if x.has(X) else sp.ceiling(x))
    floors = [node for node in steps.atoms(sp.floor) if node.has(X)]
    if len(floors) == 1 and not (height := steps.xreplace({floors[0]: K})).has(X):
        span = X / floors[0].args[0]
        if not span.has(X) and work.domain.sign(span) == 1:
            mass = apply(leaf.cumulative, (K + 1) * span) - apply(leaf.cumulative, K * span)
            series = sequence(work.tidy(height * mass, K), sp.S.Zero, span, work.domain)
            return moment(series, sp.S.Zero, work.domain)
    integrand = function * apply(leaf.density, X)
    value = integral(integrand, X, sp.oo, work.domain)
    if not value.has(sp.Integral):
        return value
    y = sp.Dummy("x", nonnegative=True)
    inside = work.domain.given(y > law.low, *([] if law.high is sp.oo else [y < law.high]))
    return sp.Integral(refine(substitute(integrand, {X: y}), inside), (y, law.low, law.high))


def _against_general(function: sp.Expr, law: Law, work: Derivation) -> sp.Expr:
    y, k = sp.Dummy("x", nonnegative=True), index()
    if law.measure == abstract.DISCRETE:
        return sp.Sum(substitute(function, {X: k}) * abstract.p(k), (k, 1, sp.oo))
    if law.measure == abstract.CONTINUOUS:
        return sp.Integral(substitute(function, {X: y}) * abstract.f(y), (y, 0, sp.oo))
    return sp.Add(
        *(w * _on_leaf(function, leaf, law, work) for w, leaf in flattened(law.measure, work.domain))
    )


def finite_mean_of(function: sp.Expr, law: Law, work: Derivation, what: str) -> sp.Expr:
    """Return E g(X), refusing if it is infinite and recording when it is not."""
    value, finite = finite_part(mean_of(function, law, work))
    work.require(
        sp.false if value.has(sp.oo, -sp.oo) and not value.has(sp.Integral, sp.Sum) else finite,
        f"{what} has no finite mean",
    )
    return value
