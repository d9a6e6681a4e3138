"""The limit of a formula as its variable approaches a point from one side."""

import sympy as sp

from symrenew.core.assumptions import ambient
from symrenew.core.domain import Domain
from symrenew.core.refinement import refine
from symrenew.core.result import Result, answer
from symrenew.core.steps import step
from symrenew.core.symbols import substitute
from symrenew.language.sizes import OPAQUE
from symrenew.language.values import Formula, as_result
from symrenew.transforms.calculus import final_value
from symrenew.transforms.limits import limit_at_infinity

_KINKS = (sp.Piecewise, sp.floor, sp.ceiling, sp.frac, sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max)
_UNKNOWN = (*OPAQUE, sp.KroneckerDelta, sp.core.function.AppliedUndef)
_FAR = 10**9


def limit_of(value: Formula, x: sp.Symbol, point: sp.Expr, side: int) -> Result | None:
    """Return the limit from above (`side` 1) or below (-1), or None if it was not found."""
    body = as_result(value)
    domain = ambient().given(*body.conditions)
    if point.is_infinite:
        found = _at_infinity(substitute(body.expr, {x: -side * x}), x, domain)
    else:
        found = _at_zero(substitute(body.expr, {x: point + side * x}), x, domain)
    if found is None or found.has(sp.nan, sp.zoo, sp.AccumBounds, x):
        return None
    label = sp.Limit(body.expr if body.label is None else body.label, x, point, "+" if side > 0 else "-")
    steps = (*body._steps, step(label, found, "Take the limit")) if body._steps else ()
    return answer(label if steps else None, found, domain, steps, None, notes=body.notes)


def _at_infinity(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    expr = refine(expr, domain.given(x > _FAR))
    if _holds(expr, x, _UNKNOWN):
        return None
    if _holds(expr, x, _KINKS):
        return final_value(expr, x, domain)
    found = limit_at_infinity(expr, x, domain)
    return _by_leading_term(substitute(expr, {x: 1 / x}), x, domain) if found is None else found


def _at_zero(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    expr = refine(expr, domain.given(x > 0, x < sp.Rational(1, _FAR)))
    if _holds(expr, x, (*_KINKS, *_UNKNOWN)):
        return None
    found = _by_leading_term(expr, x, domain)
    return limit_at_infinity(substitute(expr, {x: 1 / x}), x, domain) if found is None else found


def _by_leading_term(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """Return the limit at 0 from above, if `expr` starts as c·xⁿ with a numeric n."""
    if expr.is_Pow and expr.exp.has(x) and _by_leading_term(expr.base, x, domain) == 1:
        exponent = _by_leading_term(expr.exp * (expr.base - 1), x, domain)
        return None if exponent is None else sp.exp(exponent)
    if any(power.exp.free_symbols for power in expr.atoms(sp.Pow) if power.has(x)):
        return None
    # Where a function's argument runs off to infinity, SymPy would guess the sign of a parameter.
    inner = (a for function in expr.atoms(sp.Function) for a in function.args if a.has(x))
    if any((end := _by_leading_term(a, x, domain)) is None or end.has(sp.oo, -sp.oo) for a in inner):
        return None
    small = sp.Dummy(positive=True)
    try:
        constant, order = substitute(expr, {x: small}).leadterm(small)
    except (ValueError, NotImplementedError, sp.PoleError):
        return None
    if not order.is_Rational or constant.has(small, sp.oo, -sp.oo, sp.nan, sp.zoo):
        return None
    if order >= 0:
        return constant if order == 0 else sp.S.Zero
    sign = domain.sign(constant)
    return sign * sp.oo if sign else None


def _holds(expr: sp.Expr, x: sp.Symbol, kinds: tuple[type, ...]) -> bool:
    return any(part.has(x) for part in expr.atoms(*kinds))
