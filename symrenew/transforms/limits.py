"""Limits of smooth functions at infinity and at the left end of an interval.

SymPy's `limit` guesses when a sign depends on a parameter. Here each term is reduced to
c·xᵉ·exp(u) by its leading behaviour, and signs come from the domain. SymPy is asked only when no
parameter is left.
"""

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.symbols import substitute
from symrenew.core.unevaluated import Unevaluated

_SATURATING = (sp.erf, sp.erfc, sp.atan, sp.tanh, sp.lowergamma, sp.uppergamma)


def limit_from_right(expr: sp.Expr, x: sp.Symbol, place: sp.Expr, domain: Domain) -> sp.Expr | None:
    """Return the limit as x decreases to `place`, or None if it was not found."""
    value = substitute(expr, {x: place})
    # 0ᵃ stays unevaluated for a plain symbol a.
    value = value.replace(
        lambda node: node.is_Pow and node.base == 0,
        lambda node: {1: sp.S.Zero, 0: sp.S.One}.get(domain.sign(node.exp) or 2, sp.nan),
    )
    if not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
        return value
    y = sp.Dummy("y", positive=True)
    return limit_at_infinity(substitute(expr, {x: place + 1 / y}), y, domain)


def limit_at_infinity(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """Return the limit, which may be ±oo or depend on a condition, or None if it was not found."""
    y = sp.Dummy("y", positive=True)
    expr = substitute(expr, {x: y})
    if not expr.has(y):
        return expr
    if expr.has(Unevaluated, sp.Integral, sp.Sum, sp.Piecewise, sp.RootSum, sp.core.function.AppliedUndef):
        return None
    value = _by_terms(expr, y, domain)
    if value is None and expr.free_symbols == {y} and sp.count_ops(expr) < 60:
        try:
            value = sp.limit(expr, y, sp.oo)
        except (NotImplementedError, ValueError, sp.PoleError):
            return None
        if value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo):
            return None
    return value


def _by_terms(expr: sp.Expr, y: sp.Symbol, domain: Domain) -> sp.Expr | None:
    expanded = sp.expand(expr, power_base=False, power_exp=False, log=False, deep=False)
    finite, infinite, doubtful = sp.S.Zero, set(), []
    for term in sp.Add.make_args(sp.expand_mul(expanded) if expanded.is_Add else expanded):
        leading = _leading(term, y, domain)
        if leading is None:
            return None
        constant, growth = leading
        direction = 0 if constant == 0 else domain.sign(growth)
        if direction == 0:
            finite += constant
        elif direction == 1:
            infinite.add(domain.sign(constant))
        elif direction is None:
            doubtful.append(growth < 0)
    if infinite:
        side = infinite.pop()
        return None if infinite or doubtful or side is None else side * sp.oo
    if finite.has(sp.AccumBounds):
        return None
    return sp.Piecewise((finite, sp.And(*doubtful)), (sp.nan, True)) if doubtful else finite


def _leading(term: sp.Expr, y: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr] | None:
    """Return (c, e) with term ~ c·yᵉ, up to logarithms when e ≠ 0; e = ±oo beats every power."""
    constant, growth, exponent, logarithms, bounded = sp.S.One, sp.S.Zero, sp.S.Zero, sp.S.Zero, False
    for factor in sp.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if not factor.has(y):
            constant *= factor
        elif power.has(y):
            if base.has(y):
                return None
            exponent += power * sp.log(base)
        elif isinstance(base, sp.sin | sp.cos) and power.is_positive:
            bounded = True
        elif isinstance(base, sp.log):
            inner = _leading(base.args[0], y, domain)
            if inner is None or inner[1].is_infinite or not domain.sign(inner[1]):
                return None
            constant, logarithms = constant * inner[1] ** power, logarithms + power
        elif isinstance(base, _SATURATING):
            end = _by_terms(base.args[-1], y, domain)
            if end is None or end.has(sp.Piecewise) or any(a.has(y) for a in base.args[:-1]):
                return None
            value = sp.gamma(base.args[0]) if isinstance(base, sp.lowergamma) and end is sp.oo else None
            value = base.func(*base.args[:-1], end) if value is None else value
            if value == 0:
                # erfc and the upper gamma function fall like exp(−u²) and exp(−u).
                if end is not sp.oo or not power.is_positive:
                    return None
                exponent -= power * base.args[-1] ** (2 if isinstance(base, sp.erfc) else 1)
            else:
                constant *= value**power
        else:
            inner = _leading_of_base(base, y, domain)
            if inner is None:
                return None
            constant, growth = constant * inner[0] ** power, growth + inner[1] * power
    if exponent != 0:
        rate = _leading_of_base(sp.expand(exponent), y, domain)
        if rate is None:
            return _log_quadratic(exponent, y, constant, domain)
        direction, side = domain.sign(rate[1]), domain.sign(rate[0])
        if direction == 1:
            if side == 1 and bounded:
                return None
            return constant, side * sp.oo if side else rate[0]
        if direction is None:
            return None
        constant *= sp.exp(rate[0]) if direction == 0 else 1
    if growth.has(sp.nan) or ((bounded or logarithms != 0) and domain.sign(growth) != -1):
        if not bounded and logarithms.is_Number and domain.sign(growth) in (0, 1):
            return constant, growth if growth != 0 else logarithms
        return None
    return constant, growth


def _leading_of_base(base: sp.Expr, y: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr] | None:
    if base == y:
        return sp.S.One, sp.S.One
    if base.has(sp.log) and any(node.has(y) for node in base.atoms(sp.log)):
        return None
    if not (base.is_Add or base.is_Mul or base.is_Pow or isinstance(base, sp.exp)):
        return None
    parts = [_leading(term, y, domain) for term in sp.Add.make_args(base)]
    known = [part for part in parts if part is not None]
    order = domain.ordered(growth for _, growth in known) if len(known) == len(parts) else None
    if not order:
        return None
    top = [
        constant for constant, growth in known if growth == order[-1] or domain.sign(growth - order[-1]) == 0
    ]
    if order[-1].is_infinite and len({domain.sign(constant) for constant in top}) > 1:
        return None
    return (sp.Add(*top), order[-1]) if sp.Add(*top) != 0 else None


def _log_quadratic(
    exponent: sp.Expr, y: sp.Symbol, constant: sp.Expr, domain: Domain
) -> tuple[sp.Expr, sp.Expr] | None:
    """exp(−a·log²y + ...) falls faster than every power."""
    u = sp.Dummy("u", positive=True)
    inner = sp.expand(sp.expand_log(exponent)).xreplace({sp.log(y): u})
    if inner.has(y) or not inner.is_polynomial(u) or sp.degree(inner, u) < 2:
        return None
    side = domain.sign(sp.LC(inner, u))
    return (constant, side * sp.oo) if side else None
