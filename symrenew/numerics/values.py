"""The value of a tree of measures at one time or at many: the choice of route."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb, ctx

from symrenew.core import evaluation, measures
from symrenew.core.arrays.functions import Array, Estimate
from symrenew.core.errors import PrecisionError
from symrenew.core.measures import Density, Measure, Part, Point, Product
from symrenew.numerics import atoms, leaves, time_domain

_CHECK_BITS = 34
Route = Callable[[Measure, Part, sp.Expr, int], arb]


def _unshifted(measure: Measure) -> tuple[sp.Expr, Measure]:
    if isinstance(measure, Product) and isinstance(measure.factors[0], Point):
        return measure.factors[0].place, measures.convolve(*measure.factors[1:])
    return sp.S.Zero, measure


def _side(t: sp.Expr) -> int:
    side = evaluation.sign(t)
    if side is None:
        raise PrecisionError("no digit could be guaranteed: the time cannot be told from a jump")
    return side


def _continuous(measure: Measure, part: Part, t: sp.Expr, bits: int, route: Route) -> arb:
    total = arb(0)
    for weight, term in measures.terms_of(measure):
        shift, term = _unshifted(term)
        side = _side(t - shift)
        if side < 0 or (side == 0 and part == "cumulative") or not time_domain.has_density(term):
            continue
        value = route(term, part, t - shift if side else sp.S.Zero, bits)
        with ctx.workprec(2 * bits + 64):
            total += evaluation.enclose(weight, bits + 32) * value
    return total


def _value(measure: Measure, part: Part, t: sp.Expr, bits: int, route: Route, plainly: bool = False) -> arb:
    t = sp.S(t)
    if _side(t) < 0:
        return arb(0)
    jumps = arb(0) if part == "density" else atoms.enclose(measures.atomic_part(measure), part, t, bits, plainly=plainly)
    rest = arb(0) if part == "atom" else _continuous(measure, part, t, bits, route)
    with ctx.workprec(2 * bits + 64):
        return jumps + rest


def _best(measure: Measure, part: Part, t: sp.Expr, bits: int) -> arb:
    if isinstance(measure, Density):
        return leaves.value(measure, part, t, bits)
    return time_domain.enclose(measure, part, t, bits)


def enclose(measure: Measure, part: Part, t: sp.Expr, bits: int) -> arb:
    return _value(measure, part, t, bits, _best)


def cross_check(measure: Measure, part: Part, t: sp.Expr, *, numeric: bool) -> arb:
    def route(measure: Measure, part: Part, t: sp.Expr, bits: int) -> arb:
        if isinstance(measure, Density):
            return leaves.value_from_other_part(measure, part, t, bits + 16)
        return time_domain.enclose(measure, part, t, bits, time_domain.TOLERANCE * (5 if numeric else 1))

    return _value(measure, part, t, _CHECK_BITS, route)


def on_array(measure: Measure, part: Part, times: Array) -> Estimate:
    times = np.asarray(times, float)
    if measures.atomic_part(measure) in (measures.ZERO, measures.UNIT) and part != "atom" and times.max() > 0:
        values, errors = time_domain.on_array(measure, part, times.clip(0))
        return values + (times >= 0) * (part == "cumulative" and measures.atomic_part(measure) == measures.UNIT), errors
    found = [enclose(measure, part, sp.Rational(repr(float(t))), 40) for t in times]
    return np.array(found, float), np.array([x.rad() for x in found], float)
