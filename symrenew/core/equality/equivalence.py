"""Whether two equations have the same solutions. The claim's sides are what each sets to zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from flint import ctx
from sympy.core.function import AppliedUndef

from symrenew.core.equality.claim import Claim, solved
from symrenew.core.equality.decision import for_each_law
from symrenew.core.equality.normal import factorised, normal
from symrenew.core.equality.points import Plan, brackets
from symrenew.core.equality.proof import FAILURES, Closer, unchanged
from symrenew.core.equality.values import MARGIN, is_costly, literal_bits, shown, value_at
from symrenew.core.equality.wording import number, place
from symrenew.core.evaluation import balls, enclose
from symrenew.core.polynomials import Field
from symrenew.core.refinement import refine
from symrenew.core.sampling import Point
from symrenew.core.symbols import substitute
from symrenew.core.verdict import Verdict

R = sp.Rational
_BITS, _COSTLY_BITS = 160, 36
_HIGHEST_DEGREE = 40
_NAMES = ("first", "second")


def equivalent(claim: Claim, close: Closer = unchanged) -> Verdict:
    """Judge whether ``left = 0`` and ``right = 0`` hold at the same points of the domain."""
    reduced = solved(claim)[0]
    if how := _by_factors(reduced, close):
        verdict = Verdict("proved", how)
    elif claim.instances:
        verdict = for_each_law(claim, lambda concrete: equivalent(concrete, close))
    else:
        verdict = _by_solutions(_closed(reduced, close))
    return replace(verdict, conditions=claim.domain.facts)


def _closed(claim: Claim, close: Closer) -> Claim:
    left, right = (close(refine(side, claim.domain), claim.domain) for side in (claim.left, claim.right))
    return replace(claim, left=left, right=right)


def _by_factors(claim: Claim, close: Closer) -> str | None:
    """Show that one equation is the other times something that is never 0."""
    try:
        closed = _closed(claim, close)
        plain = [closed.left, closed.right]
        for sides in (plain, [normal(side, claim.domain) for side in plain]):
            if not sp.Tuple(*sides).has(sp.nan, sp.zoo) and (how := _differ_by_a_unit(sides, claim)):
                return how
    except FAILURES:
        pass
    return None


def _differ_by_a_unit(sides: list[sp.Expr], claim: Claim) -> str | None:
    field = Field(sides)
    first, second = map(field.fraction, sides)
    if not first or not second:
        return None if first or second else "both equations hold everywhere"
    counts = [
        {field.polynomial(poly): n for poly, n in factorised(field, side)[1]} for side in (first, second)
    ]
    divisors = False
    for factor in counts[0].keys() | counts[1].keys():
        powers = [count.get(factor, 0) for count in counts]
        if (powers[0] > 0) == (powers[1] > 0) and min(powers) >= 0:
            continue
        if not factor.has(sp.I) and 0 not in claim.domain.signs(factor):
            continue
        # Nothing is known of where 1 − F(T) vanishes, but an equation that divides by it has no sense there.
        if min(powers) >= 0 or not (powers[0] == powers[1] or factor.has(AppliedUndef)):
            return None
        divisors = True
    return "the equations differ by a factor that is never 0" + ", wherever both are defined" * divisors


class Solutions:
    """The solutions of an equation along one symbol at a time, each in a very narrow interval."""

    def __init__(self, claim: Claim) -> None:
        self.plan = Plan(claim)
        self.costly = is_costly(sp.Tuple(claim.left, claim.right))
        self.fineness = literal_bits(
            part for side in (claim.left, claim.right) for part in _cheap_parts(side)
        )
        self.bits = _COSTLY_BITS if self.costly else _BITS + 2 * min(self.fineness, 2000)

    def along(self, gap: sp.Expr, start: Point, symbol: sp.Symbol) -> Iterator[tuple[Point, Point]]:
        """Yield the two ends of each interval."""
        roles = ("piece", "breakpoint", "moderate") + (() if self.costly else ("extreme",))
        visits = self.plan.sweep(start, symbol)
        marks = sorted(v.point[symbol] for v in visits if v.role in roles and v.point[symbol].is_Rational)
        steps = 1 if self.costly else 4
        grid = [a + (b - a) * R(k, steps) for a, b in pairwise(marks) for k in range(steps)] + marks[-1:]
        others = {key: value for key, value in start.items() if key != symbol}
        for factor in _factors(substitute(gap, others), symbol):
            for low, high in sorted(self._intervals(factor, symbol, grid), key=lambda ends: abs(ends[0] - 1)):
                ends = start | {symbol: low}, start | {symbol: high}
                if all(map(self.plan.contains, ends)) and self.holds(gap, *ends):
                    yield ends

    def _intervals(self, factor: sp.Expr, symbol: sp.Symbol, grid: list) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        poly = factor.as_poly(symbol) if factor.is_polynomial(symbol) and not self.costly else None
        if poly is None or poly.domain not in (sp.ZZ, sp.QQ) or poly.degree() > _HIGHEST_DEGREE:
            yield from brackets(factor, symbol, {}, grid, self.bits)
            return
        for root in poly.real_roots():
            middle = root if root.is_Rational else balls.rational(enclose(root, self.bits + 16))
            width = 0 if root.is_Rational else abs(middle) / 2**self.bits
            yield middle - width, middle + width

    def holds(self, gap: sp.Expr, low: Point, high: Point) -> bool | None:
        """Whether `gap` vanishes between two points; None if it has a pole, a jump or no value there."""
        width = {key: (high[key] - low[key]) or 0 for key in low}
        if low == high:
            value = self._ball(gap, low)
            return None if value is None else value.contains(0) or (None if self._is_faint(value) else False)
        reach = 2 ** (self.bits // 4)
        wide = [{key: low[key] + side * reach * width[key] for key in low} for side in (-1, 1)]
        a, b, *outer = values = [self._ball(gap, point) for point in (low, high, *wide)]
        if any(value is None for value in values):
            return None
        if abs(a) > MARGIN * abs(a - b):
            return False
        return True if all(abs(far) > 8 * (abs(a) + abs(b)) for far in outer) or (a == 0 and b == 0) else None

    def _is_faint(self, value: balls.Value) -> bool:
        return self.costly and not abs(value) > MARGIN * value.rad()

    def _ball(self, gap: sp.Expr, point: Point) -> balls.Value:
        bits = self.bits + 16 if self.costly else 3 * self.bits
        value = value_at(gap, point, bits).number
        with ctx.workprec(bits):
            return None if value is None or balls.is_infinite(value) else balls.ball(value)


def _cheap_parts(expr: sp.Expr) -> Iterator[sp.Expr]:
    if not is_costly(expr):
        yield expr
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        yield from (part for argument in expr.args for part in _cheap_parts(argument))


def _factors(expr: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the factors of the numerator, so that a double root shows as a change of sign."""
    if expr.has(sp.nan, sp.zoo) or symbol not in expr.free_symbols:
        return []
    field = Field([expr])
    factors = [
        field.polynomial(poly) for poly, count in factorised(field, field.fraction(expr))[1] if count > 0
    ]
    return [factor for factor in factors if symbol in factor.free_symbols and not isinstance(factor, sp.exp)]


def rounded(low: Point, high: Point) -> Point:
    """Return a solution for display."""
    return {key: low[key] if low[key] == high[key] else sp.Float(low[key], 8) for key in low}


def _by_solutions(claim: Claim) -> Verdict:
    if claim.has(AppliedUndef):
        return Verdict("undecided", "an equation holds a function that is not defined")
    solutions, gaps = Solutions(claim), (claim.left, claim.right)
    shared, doubts = set(), []
    for which, low, high in _candidates(solutions, gaps):
        point, agrees = rounded(low, high), solutions.holds(gaps[1 - which], low, high)
        if agrees is False:
            miss = number(abs(shown(value_at(gaps[1 - which], low, solutions.bits), 6)))
            true, false = _NAMES[which], _NAMES[1 - which]
            found = f"the {true} equation holds but the sides of the {false} differ by {miss}"
            where = {symbol.name: value for symbol, value in point.items()}
            return Verdict("refuted", f"{place(point).strip()}, {found}" if point else found, where)
        if agrees:
            shared.add(place(point))
        else:
            doubts.append(
                f"the {_NAMES[which]} equation holds{place(point)}, where the other has no clear value"
            )
    if solutions.costly and solutions.fineness > solutions.bits:
        doubts.append("the equations hold numbers that are longer than their solutions can be computed")
    if doubts or not shared:
        return Verdict("undecided", doubts[0] if doubts else "no solution of either equation was found")
    digits = min(int(solutions.bits * 0.3) - 3, 40)
    found = f"{len(shared)} solutions" if len(shared) > 1 else f"one solution,{shared.pop()}"
    return Verdict(
        "confirmed", f"each equation holds where the other was found to, to {digits} digits: {found}"
    )


def _candidates(solutions: Solutions, gaps: tuple[sp.Expr, sp.Expr]) -> Iterator[tuple[int, Point, Point]]:
    """Yield which equation holds, and between which points."""
    plan = solutions.plan
    for start in plan.starts(1 if solutions.costly or len(plan.symbols) < 2 else 4):
        for symbol in plan.symbols:
            for which, gap in enumerate(gaps):
                yield from ((which, *ends) for ends in solutions.along(gap, start, symbol))
    # An equation may hold on a whole interval, or at whole numbers.
    for point, role in [] if solutions.costly else plan.visits(2):
        for which, gap in enumerate(gaps):
            if role != "extreme" and value_at(gap, point).number == 0:
                yield which, point, point
