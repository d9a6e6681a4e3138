"""Closed forms of integrals and series, so that a claim which holds them can be proved."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

from symrenew.core.domain import Domain
from symrenew.core.equality.features import breakpoints
from symrenew.core.refinement import refine
from symrenew.core.symbols import K, Z, substitute
from symrenew.core.unevaluated import Unevaluated
from symrenew.transforms import abstract
from symrenew.transforms.limits import limit_at_infinity, limit_from_right
from symrenew.transforms.primitives import primitive, terms_in
from symrenew.transforms.summation import generating_function

_SLOPES = {"F": abstract.f, "M": abstract.m}
_KINKS = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside)
_SMOOTH = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc)


def close(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Return `expr` with the integrals and series that can be done, and with F′ as f and M′ as m."""
    if isinstance(expr, Unevaluated | sp.Piecewise) or not expr.has(sp.Integral, sp.Sum, AppliedUndef):
        return expr
    if isinstance(expr, sp.Integral | sp.Sum):
        *inner, (variable, *ends) = expr.limits
        if len(ends) != 2 or inner:
            return expr
        found = (_series if isinstance(expr, sp.Sum) else _integral)(
            expr.function, variable, ends[0], ends[1], domain
        )
        return expr if found is None or found.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else found
    if isinstance(expr, sp.Derivative):
        function = expr.expr
        simple = isinstance(function, AppliedUndef) and function.args == expr.variables[:1]
        if simple and function.name in _SLOPES:
            slope = _SLOPES[function.name](*function.args)
            return slope.diff(*expr.variables[1:]) if expr.variables[1:] else slope
        return expr
    if isinstance(expr, AppliedUndef) and expr.name == "Fbar":
        return 1 - abstract.F(*expr.args)
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return expr.func(*(close(argument, domain) for argument in expr.args))
    return expr


def _integral(
    body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain
) -> sp.Expr | None:
    if low.is_infinite or not domain.decide(low >= 0) or not (high is sp.oo or domain.decide(high >= low)):
        return None
    for cut in breakpoints(body, variable) if body.has(*_KINKS) else ():
        if domain.decide(cut > low) and (high is sp.oo or domain.decide(cut < high)):
            parts = (sp.Integral(body, (variable, *ends)) for ends in ((low, cut), (cut, high)))
            return close(sp.Add(*parts), domain)
    x = sp.Dummy("x", positive=True)
    inside = Domain(
        (*domain.facts, *(f for f in (x > low, high is sp.oo or x < high) if f not in (True, sp.true)))
    )
    body = close(refine(substitute(body, {variable: x}), inside), inside)
    if body == 0:
        return body
    if body.has(AppliedUndef):
        return _by_parts(body, x, low, high)
    function = primitive(body, x, domain) if _is_smooth(body, x, inside) else None
    if function is None or not _is_smooth(function, x, inside):
        return None
    # A parameter for which the primitive divides by zero would be a case of its own.
    divisors = (p.base for p in function.atoms(sp.Pow) if p.exp.is_negative and x not in p.base.free_symbols)
    if any(0 in domain.signs(divisor) for divisor in divisors):
        return None
    start = limit_from_right(function, x, low, domain)
    end = limit_at_infinity(function, x, domain) if high is sp.oo else substitute(function, {x: high})
    return None if start is None or end is None else end - start


def _by_parts(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """Write the integral of a polynomial times the density f through F."""
    if high is sp.oo or not body.has(abstract.f(x)):
        return None
    total = sp.S.Zero
    for constant, function in terms_in(body, x):
        weight = function / abstract.f(x)
        if weight.is_polynomial(x) and not weight.has(AppliedUndef):
            ends = [
                substitute(weight * abstract.F(x), {x: end}).xreplace({abstract.F(0): 0})
                for end in (low, high)
            ]
            total += constant * (
                ends[1] - ends[0] - sp.Integral(weight.diff(x) * abstract.F(x), (x, low, high))
            )
        else:
            total += constant * sp.Integral(function, (x, low, high))
    return total


def _is_smooth(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    """Whether `expr` has no pole, jump or branch point on `domain`."""
    if x not in expr.free_symbols or expr == x:
        return True
    if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
        regular = domain.sign(expr.base) in ((1, -1) if expr.exp.is_Integer else (1,))
    elif isinstance(expr, sp.log | sp.uppergamma | sp.lowergamma):
        regular = domain.sign(expr.args[-1]) == 1
    else:
        regular = bool(expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, (*_SMOOTH, sp.atan)))
    return regular and all(_is_smooth(argument, x, domain) for argument in expr.args)


def _series(body: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr | None:
    """Sum a polynomial times a geometric or an exponential series, where it is known to converge."""
    if high is not sp.oo or low.is_infinite or body.has(Unevaluated):
        return None
    term = refine(substitute(body, {index: K + low}), domain)
    total = sp.S.Zero
    for part in sp.Add.make_args(sp.expand_mul(term, deep=False)):
        powers = (p.as_base_exp() for p in sp.Mul.make_args(part) if p.as_base_exp()[1].has(K))
        ratio = sp.Mul(*(base ** exponent.diff(K) for base, exponent in powers))
        entire = part.has(sp.factorial(K))
        if ratio.has(K) or not (entire or (domain.decide(ratio < 1) and domain.decide(ratio > -1))):
            return None
        found = generating_function(part, domain)
        if found is None:
            return None
        total += substitute(found, {Z: sp.S.One})
    return total
