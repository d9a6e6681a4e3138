"""Following an inequality down to where it is closest to failing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import sympy as sp
from flint import ctx

from symrenew.core.equality.effort import effort
from symrenew.core.equality.points import Plan
from symrenew.core.equality.values import Probe, value_at
from symrenew.core.evaluation import balls
from symrenew.core.sampling import Point

R = sp.Rational
_DIPS = 3

Slack = Callable[[Point], balls.Value]


def tightest(plan: Plan, probe: Probe, side: int, most_effort: int) -> Iterator[Point]:
    """Yield local minima of side·(left − right), along one symbol after another."""
    both, gap, bits = sp.Tuple(probe.left, probe.right), side * (probe.left - probe.right), probe.bits

    def slack(point: Point) -> balls.Value:
        affordable = effort(both, point) <= most_effort and plan.contains(point)
        number = value_at(gap, point, bits).number if affordable else None
        with ctx.workprec(bits):
            return balls.unknown().rad() if number is None else balls.ball(number).mid()

    turns = min(len(plan.symbols), 2)
    for start in plan.starts(max(turns, 1)):
        for symbol in plan.symbols * turns:
            found = list(_minima(plan, slack, start, symbol, min(24 + probe.fineness, 200)))
            yield from found
            start = min([start, *found], key=slack)


def _minima(plan: Plan, slack: Slack, start: Point, symbol: sp.Symbol, halvings: int) -> Iterator[Point]:
    whole = symbol in plan.whole
    marks = sorted(v.point[symbol] for v in plan.sweep(start, symbol) if v.point[symbol].is_Rational)
    grid = [a + (b - a) * R(k, 4) for a, b in pairwise(marks) for k in range(4)] + marks[-1:]
    row = [(x, slack(start | {symbol: x})) for x in (sorted(set(map(sp.floor, grid))) if whole else grid)]
    if row:
        yield start | {symbol: min(row, key=lambda pair: pair[1])[0]}
    dips = [(q[1], p[0], r[0]) for p, q, r in zip(row, row[1:], row[2:], strict=False) if p[1] > q[1] <= r[1]]
    for _, low, high in sorted(dips, key=lambda dip: dip[0])[:_DIPS]:
        for _ in range(halvings):
            middle = (low + high) / 2
            middle, nudge = (sp.floor(middle), R(1)) if whole else (middle, (high - low) / 64)
            rises = slack(start | {symbol: middle}) < slack(start | {symbol: middle + nudge})
            low, high = (low, middle + nudge) if rises else (middle, high)
        ends = (low, high, sp.floor((low + high) / 2), low.limit_denominator(1000))
        yield from (point for x in ends if plan.contains(point := start | {symbol: x}))
