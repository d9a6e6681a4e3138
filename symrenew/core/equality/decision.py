"""The order of work: a first search, a proof, a wider search; for a general law, concrete laws."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.equality.claim import Claim, solved, with_whole_limits
from symrenew.core.equality.proof import Closer, prove, unchanged
from symrenew.core.equality.search import Search
from symrenew.core.symbols import substitute
from symrenew.core.verdict import Verdict


def decide(claim: Claim, close: Closer = unchanged, *, thorough: bool = True) -> Verdict:
    """Judge a claim. `close` helps the proof; without `thorough` there is no proof, and fewer points."""
    claim = with_whole_limits(claim)
    if claim.instances:
        # An assumed equation may tie a symbol to a moment, so it is solved only once there is a law.
        return replace(_general(claim, close, thorough), conditions=claim.domain.facts)
    claim, removed = solved(claim)
    if claim.has(sp.core.function.AppliedUndef):
        how = prove(claim, close)
        verdict = (
            Verdict("proved", how) if how else Verdict("undecided", "it holds a function that is not defined")
        )
    else:
        verdict = _concrete(claim, close, thorough)
    if verdict.counterexample and removed:
        known = {
            s: verdict.counterexample.get(s.name, s) for value in removed.values() for s in value.free_symbols
        }
        others = {symbol.name: substitute(value, known) for symbol, value in removed.items()}
        verdict = replace(verdict, counterexample={**verdict.counterexample, **others})
    return replace(verdict, conditions=claim.domain.facts)


def _concrete(claim: Claim, close: Closer | None, thorough: bool) -> Verdict:
    """Without `close`, no proof is tried."""
    search = Search(claim, thorough=thorough)
    # The search comes first even where a proof is likely: it guards the proof, and finds undefined points.
    if (found := search.glance()) is not None:
        return found
    if thorough and close and (how := prove(claim, close)):
        partly = search.holes or search.gaps
        return Verdict(
            "proved", how + (search.caveat() or ", wherever both sides are defined" * bool(partly))
        )
    for look in (search.first_look, search.second_look):
        if (found := look()) is not None:
            return found
    return search.conclusion()


def _general(claim: Claim, close: Closer, thorough: bool) -> Verdict:
    if thorough and (how := prove(claim, close)):
        return Verdict("proved", f"{how}, for every law")
    # Several laws make up for fewer points under each, and a proof for one law would settle nothing.
    brief = claim.relation == "=" and claim.has(sp.Sum, sp.Integral)
    verdict = for_each_law(
        claim, lambda concrete: _concrete(solved(concrete)[0], None, thorough and not brief)
    )
    if verdict and not claim.has(sp.core.function.AppliedUndef):
        # A claim about moments alone can be tried at far more values than there are laws to hand.
        free = _concrete(solved(replace(claim, instances=()))[0], close, thorough)
        if not free:
            return Verdict("undecided", f"it holds for the laws tried, but with free moments: {free.reason}")
    return verdict


def for_each_law(claim: Claim, judge: Callable[[Claim], Verdict]) -> Verdict:
    """Judge a claim about a general law under each concrete law that meets its conditions."""
    held, doubts = [], []
    for instance in claim.instances:
        name, concrete = getattr(instance, "name", "a concrete law"), claim.under(instance)
        if any(not f.free_symbols and Domain().decide(f) is False for f in concrete.domain.facts):
            continue
        if concrete.has(sp.core.function.AppliedUndef):
            doubts.append(f"it holds a function that {name} does not define")
            continue
        verdict = judge(concrete)
        if verdict.status == "refuted":
            return replace(verdict, reason=f"for the law {name}, {verdict.reason}")
        if verdict:
            held.append(name)
        elif not verdict.reason.startswith("no point"):
            doubts.append(f"for the law {name}, {verdict.reason}")
    if doubts or len(held) < 2:
        return Verdict(
            "undecided", doubts[0] if doubts else "too few of the laws to hand meet the conditions"
        )
    return Verdict(
        "confirmed", f"it holds for {len(held)} concrete laws, among them {held[0]} and {held[-1]}"
    )
