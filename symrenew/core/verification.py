"""Checking an answer against an independent route to the same quantity."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from typing import TYPE_CHECKING, Generic, TypeVar

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.errors import SymrenewError
from symrenew.core.printing import text
from symrenew.core.sampling import samples
from symrenew.core.symbols import substitute
from symrenew.core.verdict import Verdict

if TYPE_CHECKING:
    from flint import arb

_Item = TypeVar("_Item")
_POINTS = 4
_LEAST_DIGITS = 6
_BITS = 64
# Error estimates of quadrature are not bounds, so a refutation needs a gap this many times wider.
_MARGIN = 1000


class Later(Generic[_Item]):
    """Items that are worked out when first iterated over. Most answers are never verified or explained."""

    def __init__(self, make: Callable[[], Iterable[_Item]]) -> None:
        self._items = cache(lambda: tuple(make()))

    def __iter__(self) -> Iterator[_Item]:
        return iter(self._items())

    def __reduce__(self) -> tuple[type, tuple]:
        return tuple, (self._items(),)


@dataclass(frozen=True)
class Route:
    """A second way to a quantity, which shares no formula with the derivation.

    Attributes
    ----------
    name
        Completes the sentence "It agrees with ...".
    reference
        An expression with the same value as the answer, typically an Integral or an Unevaluated
        node. For an answer with several parts it is a Tuple; for an equation, the value that its
        left side less its right must have.
    landmarks
        Pairs (symbol, value) that sampling should visit: the law's scale, its breakpoints.
    instances
        For a theorem about a general law: functions that each put one concrete law into an
        expression. The answer is checked under each.
    sides
        For bounds: for each part of the answer, 1 if it lies above the reference and -1 if below.
    judge
        For an answer that is no number: a function of it, the reference and the domain that gives
        the verdict.
    """

    name: str
    reference: sp.Basic
    landmarks: Iterable[tuple[sp.Basic, sp.Expr]] = ()
    instances: tuple[Callable[[sp.Basic], sp.Basic], ...] = ()
    sides: tuple[int, ...] = ()
    judge: Callable[[sp.Basic, sp.Basic, Domain], Verdict] | None = None

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(self.reference.free_symbols)

    def substituted(self, values: Mapping[sp.Basic, sp.Basic]) -> Route:
        landmarks = Later(
            lambda: ((key, substitute(at, values)) for key, at in self.landmarks if key not in values)
        )
        return replace(self, reference=substitute(self.reference, values), landmarks=landmarks)

    def part(self, position: int) -> Route:
        return replace(
            self, reference=self.reference.args[position], sides=self.sides[position : position + 1]
        )

    @staticmethod
    def combined(
        function: Callable[..., sp.Basic], values: Sequence[sp.Basic], routes: Sequence[Route | None]
    ) -> Route | None:
        """Return the route to ``function(*values)``; a value with no route stands for itself."""
        real = [route for route in routes if route]
        if any(route.sides or route.judge for route in real):
            return None
        references = [r.reference if r else value for r, value in zip(routes, values, strict=True)]
        return Route(
            " and ".join(dict.fromkeys(route.name for route in real)),
            function(*references),
            Later(lambda: (landmark for route in real for landmark in route.landmarks)),
            next((route.instances for route in real if route.instances), ()),
        )


def verify(expr: sp.Basic, route: Route | None, domain: Domain) -> Verdict:
    """Compare `expr` with the route's reference at points of `domain`."""
    if route is None:
        return Verdict("undecided", "no independent route leads to this value")
    if route.judge is not None:
        return route.judge(expr, route.reference, domain)
    digits, obstacles = [], []
    for side, (point, claimed, reference) in zip(cycle(route.sides or (0,)), _cases(expr, route, domain)):
        if substitute(reference, point) is sp.nan:
            obstacles.append("it gives no value where an integral diverges or a limit is needed")
            continue
        place = ", ".join(f"{symbol} = {text(value)}" for symbol, value in point.items())
        try:
            left, right = _enclose(claimed, point), _enclose(reference, point)
        except SymrenewError as error:
            obstacles.append(str(error))
            continue
        agreed = 15 if side * (left - right) > 0 else _agreement(left, right)
        if agreed is None:
            values = f"the answer is {_show(left)}, but {route.name} gives {_show(right)}"
            where = {symbol.name: value for symbol, value in point.items()}
            return Verdict("refuted", f"at {place}, {values}" if place else values, where)
        if agreed >= _LEAST_DIGITS:
            digits.append(agreed)
        else:
            obstacles.append(f"only {agreed} digits could be compared" + (f" at {place}" if place else ""))
    if not digits or len(obstacles) > len(digits):
        cause = obstacles[0] if obstacles else "no point that meets the conditions was found"
        return Verdict("undecided", f"{route.name} did not settle it: {cause}")
    points = f" at {len(digits)} points" if len(digits) > 1 else ""
    laws = f" of {len(route.instances)} concrete laws" if route.instances and points else ""
    if route.sides:
        return Verdict("confirmed", f"bounds the value from {route.name}{points}{laws}")
    return Verdict("confirmed", f"agrees with {route.name} to {min(digits)} digits{points}{laws}")


def _cases(
    expr: sp.Basic, route: Route, domain: Domain
) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], sp.Expr, sp.Expr]]:
    if isinstance(expr, sp.Rel):
        expr = expr.lhs - expr.rhs
    for instance in route.instances or (lambda same: same,):
        claimed, reference = instance(expr), instance(route.reference)
        facts = Domain(tuple(instance(fact) for fact in domain.facts))
        landmarks = [(key, instance(at)) for key, at in route.landmarks]
        symbols = claimed.free_symbols | reference.free_symbols
        for point in samples(facts, symbols, 2 if route.instances else _POINTS, landmarks):
            if not isinstance(claimed, sp.Tuple | sp.FiniteSet):
                yield point, claimed, reference
            elif len(claimed.args) != len(reference.args):
                yield point, sp.S(len(claimed.args)), sp.S(len(reference.args))
            else:
                yield from ((point, *pair) for pair in zip(claimed.args, reference.args, strict=True))


def _enclose(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> arb:
    from symrenew.core.evaluation import enclose

    return enclose(substitute(expr, point), _BITS)


def _agreement(left: arb, right: arb) -> int | None:
    """Return the digits to which two balls agree, or None if they are far apart."""
    if left.is_nan() or right.is_nan():
        return 0
    if not (left.rad().is_finite() and right.rad().is_finite()):
        return 0
    if not (left.is_finite() and right.is_finite()):
        return 15 if float(left.mid()) == float(right.mid()) else None
    gap, radius = abs(left.mid() - right.mid()), left.rad() + right.rad()
    size = max(abs(left.mid()), abs(right.mid()))
    if gap > _MARGIN * radius + size * 2.0**-45:
        return None
    if gap > 10 * radius + size * 2.0**-45:
        return 0
    # A value that is exactly 0 has no significant digits; decimal places are counted instead.
    error = (gap + radius) / (1 if left.is_zero() or right.is_zero() else size)
    return 15 if error < 1e-15 else max(0, int(-float(error.upper().log()) / 2.302585))


def _show(ball: arb) -> str:
    return f"{float(ball.mid()):.15g}"
