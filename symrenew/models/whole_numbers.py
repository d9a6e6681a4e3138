"""Rounding a constant to a whole number, with no doubt left about the side."""

import sympy as sp

from symrenew.core.errors import PrecisionError
from symrenew.core.printing import text


def rounded(value: sp.Expr, *, up: bool) -> sp.Expr:
    """Return the ceiling or the floor. A constant is worked out in ball arithmetic."""
    if value.free_symbols or value.is_Rational or value.has(sp.core.function.AppliedUndef):
        return sp.ceiling(value) if up else sp.floor(value)
    from symrenew.core.evaluation import balls, enclose, sign

    ball = enclose(value, 24)
    if ball.is_finite():
        ball = enclose(value, 24 + max(0, balls.magnitude(ball))) if ball.rad() > 0.01 else ball
    if not ball.rad() < 0.25:
        raise PrecisionError(f"too few digits of {text(value)} are known to round it")
    nearest = sp.floor(balls.rational(ball) + sp.S.Half)
    side = sign(value - nearest) if ball.contains(int(nearest)) else 1 if ball > int(nearest) else -1
    if side is None:
        raise PrecisionError(f"{text(value)} cannot be told from {nearest}")
    return nearest + (max(side, 0) if up else min(side, 0))
