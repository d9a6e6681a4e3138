"""The central limit theorem for the total count of independent processes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp

from symrenew.core.steps import expectation, variance
from symrenew.core.unevaluated import computed
from symrenew.lifetimes import references
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import Law
from symrenew.processes.normal import Normal
from symrenew.processes.process import Process

if TYPE_CHECKING:
    from flint import arb

_MOST_IN_FORMULA = 25
_THEOREM = "Central limit theorem for renewals, with a large t and finite variances"
Weighted = tuple[tuple[Law, sp.Expr], ...]


def _rates(moments: Sequence[tuple[sp.Expr, sp.Expr, sp.Expr]]) -> tuple[sp.Expr, sp.Expr]:
    """Return Σ n/μ and Σ nσ²/μ³ from the triples (n, E X, E X²)."""
    return (
        sp.Add(*(n / first for n, first, _ in moments)),
        sp.Add(*(n * (second - first**2) / first**3 for n, first, second in moments)),
    )


def _by_quadrature(laws: Weighted, work: Derivation) -> tuple[sp.Expr, sp.Expr]:
    return _rates(
        [(n, *(references.moment(law, sp.S(k), sp.S.One, work) for k in (1, 2))) for law, n in laws]
    )


def _held(value: sp.Expr, bits: int) -> arb:
    from symrenew.core.evaluation import enclose

    return enclose(value, bits)


def _checked_later(laws: Weighted, position: int, bits: int) -> arb:
    return _held(_by_quadrature(laws, Derivation("verify"))[position], bits)


def total_normal(
    groups: Sequence[tuple[Process, sp.Expr]], t: sp.Expr, work: Derivation, description: str
) -> Normal:
    """Return the normal law for the total count. A first renewal of another law does not change it."""
    work.require(t > 0, "the normal approximation needs a positive time")
    laws = tuple((process.law, n) for process, n in groups)
    purpose = "the central limit theorem"
    moments = [(n, *[law.finite_moment(k, work, purpose) for k in (2, 1)][::-1]) for law, n in laws]
    rates = _rates(moments)
    if len(laws) > _MOST_IN_FORMULA and not sp.Tuple(*rates).free_symbols:
        # A sum of so many constants is of no use as a formula, and is slow in every later step.
        names = sp.Symbol("a"), sp.Symbol("b")
        checks = [computed(name, partial(_checked_later, laws, i)) for i, name in enumerate(names)]
        flat = rates[1] == 0
        rates = tuple(
            rate if rate.is_Rational and rate.q < 10**30 else computed(name, partial(_held, rate))
            for name, rate in zip(names, rates, strict=True)
        )
        work.notes.append("Here a is the sum of 1/μ over the processes, and b the sum of σ²/μ³.")
    else:
        checks, rates = list(_by_quadrature(laws, work)), tuple(map(work.tidy, rates))
        flat = work.domain.sign(rates[1]) == 0
    if flat:
        raise work.fail("the central limit theorem needs a positive variance, and the lifetimes have none")
    mean, spread = (t * rate for rate in rates)
    count = sp.Function("N")(t)
    work.step(expectation(count), mean, f"{_THEOREM}: about Σ t/μ")
    work.step(variance(count), spread, "By the same theorem, and independence: about Σ tσ²/μ³")
    return Normal((mean, t * checks[0]), (spread, t * checks[1]), t, work, description)
