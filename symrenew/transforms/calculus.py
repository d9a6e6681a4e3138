"""Integrals and derivatives of piecewise functions on [0, ∞); an integral stays an Integral if it must."""

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.polynomials import is_zero
from symrenew.core.refinement import refine
from symrenew.core.symbols import substitute
from symrenew.transforms.delayed import assemble
from symrenew.transforms.limits import limit_at_infinity, limit_from_right
from symrenew.transforms.pieces import Onsets, onsets
from symrenew.transforms.primitives import primitive
from symrenew.transforms.textbook import tidy


def gathered(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """Return a function of x ≥ 0 as one tidy, right-continuous Piecewise, where that is possible."""
    parts = onsets(expr, x, domain)
    if parts is None:
        return expr
    parts[sp.S.Zero] = tidy(parts.get(sp.S.Zero, sp.S.Zero), domain, x)
    return assemble(parts, domain, x)


def derivative(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """Return the right-hand derivative, with no Dirac masses, or None for a staircase."""
    parts = onsets(expr, x, domain)
    if parts is None:
        return None
    return assemble({start: tidy(part.diff(x), domain, x) for start, part in parts.items()}, domain, x)


def _integrated(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> Onsets | None:
    parts = onsets(expr, x, domain)
    if parts is None:
        return None
    total = {}
    for start, part in parts.items():
        function = primitive(part, x, domain)
        base = None if function is None else limit_from_right(function, x, start, domain)
        if base is None or base.has(sp.oo, -sp.oo, sp.nan):
            return None
        total[start] = function - base
    return total


def running_integral(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """Return the integral of `expr` from 0 to x, as a function of x."""
    parts = _integrated(expr, x, domain)
    if parts is None:
        y = sp.Dummy("y", real=True)
        return sp.Integral(substitute(expr, {x: y}), (y, 0, x))
    return assemble({start: tidy(part, domain, x) for start, part in parts.items()}, domain, x)


def integral(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, domain: Domain) -> sp.Expr:
    """Return the integral of `expr` from 0 to `end`, which may be oo.

    Where convergence depends on a parameter the answer is a Piecewise that is oo otherwise, so
    `expr` should then keep one sign, positive, for large x.
    """
    if end is not sp.oo:
        return tidy(refine(substitute(running_integral(expr, x, domain), {x: end}), domain), domain)
    parts = _integrated(expr, x, domain)
    value = None if parts is None else limit_at_infinity(tidy(sp.Add(*parts.values()), domain, x), x, domain)
    if value is None:
        return _unless_divergent(_left_whole(expr, x, domain), expr, x, domain)
    return tidy(value.xreplace({sp.nan: sp.oo}), domain)


def _unless_divergent(value: sp.Expr, expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """An integrand that is no smaller than 1/x, at 0 or far out, has an infinite integral."""
    parts = onsets(expr, x, domain)
    if not parts:
        return value
    settled = all(domain.sign(start) is not None for start in parts)
    near = limit_from_right(x * parts.get(sp.S.Zero, sp.S.Zero), x, sp.S.Zero, domain) if settled else None
    far = limit_at_infinity(x * tidy(sp.Add(*parts.values()), domain, x), x, domain)
    plain = [end for end in (near, far) if end is not None and not end.has(sp.Piecewise)]
    sides = {domain.sign(end) for end in plain} - {0, None}
    if len(sides) == 1:
        return sides.pop() * sp.oo
    decays = [
        end.args[0].cond for end in (near, far) if isinstance(end, sp.Piecewise) and end.args[0].expr == 0
    ]
    return refine(sp.Piecewise((value, sp.And(*decays)), (sp.oo, True)), domain)


def _left_whole(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """Return the integral over [0, ∞) unevaluated, between the ends of the integrand if it has one piece."""
    parts = onsets(expr, x, domain) or {}
    ends = domain.ordered(parts) or []
    if len(ends) == 1 or (len(ends) == 2 and is_zero(sp.Add(*parts.values()))):
        return sp.Integral(parts[ends[0]], (x, *[*ends, sp.oo][:2]))
    return sp.Integral(expr, (x, 0, sp.oo))


def final_value(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """Return the limit of a piecewise function at infinity, or None if it was not found."""
    parts = onsets(expr, x, domain)
    return None if parts is None else limit_at_infinity(tidy(sp.Add(*parts.values()), domain, x), x, domain)
