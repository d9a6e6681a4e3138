"""The part of its domain on which a refuted claim is right."""

from __future__ import annotations

from itertools import groupby

import sympy as sp

from symrenew.core.equality import Claim, decide
from symrenew.core.equality.features import breakpoints, features
from symrenew.core.equality.values import is_costly, value_at
from symrenew.core.evaluation import balls
from symrenew.core.printing import text, text_conditions
from symrenew.core.sampling import Point

_MOST_CUTS = 6
_FIRST_VALUES = 6
_LAST_VALUE = 130


def valid_range(claim: Claim, point: Point) -> str | None:
    """Name the range of one symbol on which the claim holds, given a point at which it fails."""
    if claim.instances or is_costly(sp.Tuple(claim.left, claim.right)):
        return None
    marked = {key for key, _ in claim.landmarks}
    for symbol in sorted(point, key=lambda s: (s not in marked, s.name)):
        whole = claim.domain.is_integer(symbol)
        unbounded = not point[symbol].is_Integer and not claim.domain.bounds(symbol)[1]
        if (
            unbounded
            and claim.has(sp.floor, sp.ceiling)
            and _holds(claim, sp.Contains(symbol, sp.S.Integers))
        ):
            return f"it is right for whole values of {text(symbol)}, but not between them"
        if found := (whole and _first_values(claim, symbol, point[symbol])) or _pieces(claim, symbol, point):
            return found
    return None


def _holds(claim: Claim, *facts: sp.Basic) -> bool | None:
    """Whether the claim holds where `facts` do; None if that is nowhere."""
    if any(claim.domain.decide(fact) is False for fact in facts):
        return None
    verdict = decide(claim.given(*facts), thorough=False)
    return None if verdict.reason.startswith("no point") else bool(verdict)


def _first_values(claim: Claim, n: sp.Symbol, wrong: sp.Integer) -> str | None:
    starts = [sp.ceiling(low.value) for low in claim.domain.bounds(n)[0] if low.value.is_Rational]
    if not starts:
        return None
    values = [max(starts) + step for step in range(_FIRST_VALUES)]
    if _holds(claim, n > values[-1]):
        first = next((value for value in values[1:] if _holds(claim, n >= value)), values[-1] + 1)
        return f"it is right only for {text(n >= first)}"
    # To be right at one or two values is no more than chance.
    right = values[2]
    if not right < wrong <= _LAST_VALUE or not _holds(claim, n <= right):
        return None
    while wrong - right > 1:
        middle = (right + wrong) // 2
        right, wrong = (middle, wrong) if _holds(claim, n <= middle) else (right, middle)
    return f"it is right at first, for {text(n <= right)}"


def _pieces(claim: Claim, x: sp.Symbol, point: Point) -> str | None:
    sizes = {cut: value_at(cut, point).number for cut in breakpoints(sp.Tuple(claim.left, claim.right), x)}
    cuts = sorted((c for c in sizes if sizes[c] is not None), key=lambda cut: balls.rational(sizes[cut]))
    cuts = [
        c for c in cuts if claim.domain.decide(x < c) is not True and claim.domain.decide(x > c) is not True
    ]
    steps = any(f.kind == "steps" and f.expr.has(x) for f in features(sp.Tuple(claim.left, claim.right)))
    endless, cuts = steps or len(cuts) > _MOST_CUTS, cuts[:_MOST_CUTS]
    if not cuts:
        return None
    # The line is cut into open intervals, at the even places of this list, and the points between them.
    cells = []
    for position, cut in enumerate([*cuts, None]):
        ends = ([x > cuts[position - 1]] if position else []) + ([] if cut is None else [x < cut])
        cells += [ends] if cut is None else [ends, [sp.Eq(x, cut)]]
    truths = [(position, _holds(claim, *cell)) for position, cell in enumerate(cells)]
    truths = [(position, truth) for position, truth in truths if truth is not None]
    if not any(truth and position % 2 == 0 for position, truth in truths):
        return None
    # Beyond the last cut there may be more, so that a failure there says nothing of a whole interval.
    intervals = [
        truth for position, truth in truths if position % 2 == 0 and (position < 2 * len(cuts) or not endless)
    ]
    wrong = [text(cells[position][0]) for position, truth in truths if position % 2 and not truth]
    if all(intervals) and wrong:
        if endless and len(wrong) > 2:
            return f"it is right between the jumps, but wrong at {', '.join(wrong[:3])}, …"
        return f"it is wrong only at {' and '.join(wrong)}"
    if endless and intervals[-1:] != [False] and not truths[-1][1]:
        return None
    ranges = []
    for truth, run in groupby(truths, key=lambda pair: pair[1]):
        positions = [position for position, _ in run]
        first, last = positions[0], positions[-1]
        if truth and (first < last or first % 2 == 0):
            low = (
                []
                if first == truths[0][0]
                else [x >= cuts[first // 2] if first % 2 else x > cuts[first // 2 - 1]]
            )
            high = (
                [] if last == truths[-1][0] else [x <= cuts[last // 2] if last % 2 else x < cuts[last // 2]]
            )
            ranges.append(text_conditions([*low, *high]))
    return f"it is right only for {' and for '.join(ranges)}"
