"""Saying why a claim is wrong. Each usual slip is undone in turn, and the mended claim is tested."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from symrenew.core.equality import Claim, decide
from symrenew.core.equality.claim import ALLOWED, solved, with_whole_limits
from symrenew.core.equality.normal import vanishes
from symrenew.core.equality.proof import FAILURES
from symrenew.core.equality.rounding import decide_rounded
from symrenew.core.equality.values import Probe, is_costly, value_at
from symrenew.core.evaluation import balls
from symrenew.core.polynomials import cancel
from symrenew.core.printing import text
from symrenew.core.sampling import Point
from symrenew.core.symbols import substitute
from symrenew.core.verdict import Verdict
from symrenew.language.checking import variations
from symrenew.language.checking.decimals import within_rounding
from symrenew.language.checking.ranges import valid_range
from symrenew.language.checking.translation import calls_of, is_derived, nodes_of
from symrenew.language.claims import Side

R = sp.Rational
_USUAL_FACTORS = (R(2), R(1, 2), *(R(10) ** k for k in range(-6, 7) if k))
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_MOST_TERMS = 12


@dataclass(frozen=True)
class Case:
    """A refuted equation, with the true side on the left, and the point at which it fails."""

    claim: Claim
    point: Point
    truth: Side
    stated: Side

    @property
    def times(self) -> list[sp.Symbol]:
        """The symbols that may be a time or an index."""
        marked = [key for key, _ in self.claim.landmarks if key in self.claim.symbols]
        named = (s for s in sorted(self.claim.symbols, key=str) if s.name in ("t", "n", "k", "x"))
        return list(dict.fromkeys([*marked, *named]))

    @cached_property
    def asymptote(self) -> sp.Expr | None:
        found = variations.varied(self.truth, variations.asymptote_for_exact)
        return None if found is None else found.expr

    def holds(self, left: sp.Expr | None = None, right: sp.Expr | None = None) -> bool:
        """Whether the claim is right with one side mended."""
        claim = replace(self.claim, left=self.claim.left if left is None else left)
        claim = claim if right is None else replace(claim, right=right)
        if claim.has(sp.nan, sp.zoo) or not claim.symbols <= self.claim.symbols:
            return False
        printed = self.stated.printed
        if printed and not printed.whole and right is None:
            # One or two digits would fit some slip by chance.
            return printed.digits > 2 and bool(decide_rounded(claim, printed.unit))
        if claim.instances:
            return vanishes(claim.left - claim.right, claim.domain)
        if Probe(claim.left, claim.right).at(self.point).sign:
            return False
        return bool(decide(claim, thorough=False))

    def quotient(self, top: sp.Expr, bottom: sp.Expr) -> sp.Expr | None:
        """Guess a short constant that top/bottom may be, from its form or from its value at the point."""
        exact = cancel(top / bottom)
        plain = all(f.is_Rational or f.as_base_exp()[0].is_Symbol for f in sp.Mul.make_args(exact))
        if exact.is_Rational or (plain and sp.count_ops(exact) <= 3 and not exact.has(*self.times)):
            return exact if exact.free_symbols <= self.claim.left.free_symbols else None
        value = None if self.claim.instances else value_at(top / bottom, self.point).number
        if value is None or balls.is_infinite(value) or not 1e-4 < abs(value) < 1e4:
            return None
        return balls.rational(value).limit_denominator(1000)


def diagnose(
    verdict: Verdict, claim: Claim, truth: Side | None = None, stated: Side | None = None
) -> Verdict:
    """Add the first slip that explains a refutation. An equation comes with its two sides."""
    claim = solved(with_whole_limits(replace(claim, relation=claim.relation.replace("≈", "="))))[0]
    known = verdict.counterexample
    point = {symbol: known[symbol.name] for symbol in claim.symbols if symbol.name in known}
    tests: list[Callable[[], str | None]]
    if truth is None or stated is None:
        tests = [lambda: _direction(claim), lambda: valid_range(claim, point)]
    elif claim.instances or point.keys() == claim.symbols:
        case = Case(claim, point, truth, stated)
        tests = [lambda slip=slip: next(slip(case), None) for slip in _SLIPS]  # type: ignore[misc]
    else:
        tests = []
    for test in tests:
        try:
            if found := test():
                return replace(verdict, diagnosis=found)
        except FAILURES:
            continue
    return verdict


def _direction(claim: Claim) -> str | None:
    if claim.relation not in _REVERSED or not claim.symbols or claim.instances:
        return None
    if 0 not in ALLOWED[claim.relation] and decide(
        replace(claim, relation=claim.relation + "="), thorough=False
    ):
        return f"the sides can be equal; it holds with {claim.relation}="
    turned = _REVERSED[claim.relation[0] + "="]
    holds = decide(replace(claim, relation=turned))
    return f"the inequality points the wrong way; it holds with {turned}" if holds else None


def _renewal_at_zero(case: Case) -> Iterator[str]:
    counts = calls_of(case.truth) & {"renewal_function", "asymptote", "count", "M"}
    if (
        counts
        and not calls_of(case.truth) & {"variance", "pmf", "cdf", "sf"}
        and case.holds(case.claim.left + 1)
    ):
        yield "it counts the renewal at time 0, which N(t) leaves out: it is too large by 1"


def _lattice_constant(case: Case) -> Iterator[str]:
    line = case.claim.left if "asymptote" in calls_of(case.truth) else case.asymptote
    for t in case.times if line is not None else ():
        assert line is not None
        slope, lattice = line.diff(t), variations.is_lattice(case.truth)
        if slope != 0 and not slope.has(t) and case.holds(line + (-slope if lattice else slope) / 2):
            used, meant = ("continuous", "lattice") if lattice else ("lattice", "continuous")
            gap = text(slope / 2)
            yield f"it has the constant of a {used} law, but this law is {meant}: the two differ by {gap}"


def _rate_and_mean(case: Case) -> Iterator[str]:
    swapped = variations.varied(case.truth, variations.rate_for_mean)
    if swapped is not None and case.holds(swapped.expr):
        yield "rate and mean are swapped: it is right for the law with the inverse rate"
    for symbol in sorted(case.claim.right.free_symbols - set(case.times), key=str):
        if not case.claim.domain.is_integer(symbol) and case.holds(
            right=substitute(case.claim.right, {symbol: 1 / symbol})
        ):
            yield f"rate and mean are swapped: it is right with 1/{text(symbol)} in place of {text(symbol)}"


def _factor(case: Case) -> Iterator[str]:
    left, right = case.claim.left, case.claim.right
    if left == 0 or right == 0:
        return
    if case.holds(-left):
        yield "the sign is wrong"
    for factor in [case.quotient(left, right)] if case.claim.symbols else _USUAL_FACTORS:
        if factor not in (None, 0, 1) and case.holds(left / factor):
            yield f"a constant factor is wrong: it is right when multiplied by {text(factor)}"


def _index(case: Case) -> Iterator[str]:
    right = case.claim.right
    for symbol in sorted(right.free_symbols, key=str):
        for step in (1, -1) if case.claim.domain.is_integer(symbol) else ():
            if case.holds(right=substitute(right, {symbol: symbol + step})):
                mended = text(symbol + step)
                yield f"an index is off by one: it is right with {mended} in place of {text(symbol)}"
    for total in sorted(right.atoms(sp.Sum, sp.Product), key=str)[:3]:
        *inner, (index, *ends) = total.limits
        for position, step in ((0, 1), (0, -1), (1, 1), (1, -1)):
            moved = [end + step * (n == position) for n, end in enumerate(ends)]
            if moved != ends and case.holds(
                right=right.xreplace({total: total.func(total.function, *inner, (index, *moved))})
            ):
                verb = ("start", "end")[position]
                yield f"an index is off by one: {text(index)} should {verb} at {text(moved[position])}"


def _asymptote(case: Case) -> Iterator[str]:
    claim = case.claim
    if case.asymptote is not None and case.holds(case.asymptote):
        yield "this is the asymptote, which is approached only as time grows, not the exact value"
    for t in case.times if is_derived(case.truth) and claim.right.is_polynomial(*case.times) else ():
        line = claim.left if "asymptote" in calls_of(case.truth) else case.asymptote
        if line is not None and line.has(t) and line.is_polynomial(t) and case.holds(sp.LT(line, t)):
            yield f"this is only the leading term for large {text(t)}"
        if claim.instances or is_costly(claim.left) or claim.domain.bounds(t)[1] or not claim.left.has(t):
            continue
        places = (value_at(place, case.point).number for key, place in claim.landmarks if key == t)
        scale = sp.ceiling(max((balls.rational(p) for p in places if p is not None), default=1))
        gaps = [
            value_at(claim.left - claim.right, case.point | {t: scale * n}, 400).number for n in (20, 21, 40)
        ]
        here = value_at(claim.left - claim.right, case.point, 400).number
        if None not in (here, *gaps) and all(
            10**4 * abs(balls.ball(gap)) < abs(balls.ball(here)) for gap in gaps
        ):
            yield f"this is the asymptote, which is approached only as {text(t)} grows, not the exact value"


def _range(case: Case) -> Iterator[str]:
    if found := valid_range(case.claim, case.point):
        yield found


def _rounded_coefficients(case: Case) -> Iterator[str]:
    if not case.stated.printed and not case.claim.instances and within_rounding(case.claim, case.stated):
        yield "it is right to the rounding of its decimals, which are read as exact in a formula; write ≈"


def _one_term(case: Case) -> Iterator[str]:
    if not case.claim.symbols:
        return
    right, gap = case.claim.right, case.claim.left - case.claim.right
    for terms in dict.fromkeys((sp.Add.make_args(right), _spread(right))):
        for term in terms if 1 < len(terms) <= _MOST_TERMS else ():
            share = case.quotient(gap, term)
            if (
                share is not None
                and share.is_Rational
                and share != 0
                and case.holds(right=right + share * term)
            ):
                mends = {-2: "has the wrong sign", -1: "does not belong"}
                yield f"the term {text(term)} {mends.get(share) or f'should be {text(term * (1 + share))}'}"
    missing = case.quotient(gap, sp.S.One)
    if missing not in (None, 0) and case.holds(right=right + missing):
        yield f"a constant is missing: it is right with {text(missing)} added"


def _foreign_symbol(case: Case) -> Iterator[str]:
    """A book's σ or μ means nothing until it is tied to the law."""
    claim = case.claim
    own = {symbol.name for symbol in claim.left.free_symbols} | {
        node.value for node in nodes_of(case.truth) if node.kind == "name"
    }
    foreign = sorted(
        (
            s
            for s in claim.right.free_symbols
            if s.name not in own and not (claim.instances and s.name.startswith("mu_"))
        ),
        key=str,
    )
    if not foreign or not is_derived(case.truth) or is_derived(case.stated):
        return
    for symbol in sorted(claim.left.free_symbols - claim.right.free_symbols, key=str):
        if case.holds(right=substitute(claim.right, {foreign[0]: symbol})):
            yield f"a symbol is misnamed: it is right with {text(symbol)} in place of {text(foreign[0])}"
    name = text(foreign[0])
    yield f"{name} occurs in the formula only, so it is free; assume {name} = … to tie it to the law"


def _spread(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """Return the terms of a numerator, each over the denominator."""
    top, bottom = sp.fraction(expr)
    return tuple(term / bottom for term in sp.Add.make_args(top))


_SLIPS = (
    *(_renewal_at_zero, _lattice_constant, _rate_and_mean, _rounded_coefficients),
    *(_factor, _index, _range, _asymptote, _one_term, _foreign_symbol),
)
