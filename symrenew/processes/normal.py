"""The central limit theorem for counts."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symrenew.core.steps import expectation, variance
from symrenew.lifetimes import references
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import Law
from symrenew.lifetimes.quantity import Checked, Quantity

_THEOREM = "Central limit theorem for renewals, which needs a finite positive variance and a large t"


class Normal(Quantity):
    """A normal law that stands in for a count. Every answer is marked as an approximation.

    No continuity correction is made: ask ``sf(89.5)`` for P(N ≥ 90).
    """

    _signed = True
    _kind: Any = "approximation"
    _route = _moment_route = "quadrature of the normal density, with the lifetime's moments by quadrature"

    def __init__(
        self, mean: Checked, spread: Checked, t: sp.Expr, origin: Derivation, description: str
    ) -> None:
        self._mean, self._spread, self._origin, self._description = mean, spread, origin, description
        self._symbol, self._times = sp.Function("N")(t), (t,)

    def _work(self, method: str) -> Derivation:
        work = Derivation(f"normal.{method}")
        work.inherit(*self._origin.domain.facts)
        work.laws += self._origin.laws
        work.steps += self._origin.steps
        work.notes += self._origin.notes
        return work

    def _density(self, x: sp.Expr, side: int) -> sp.Expr:
        mean, spread = self._mean[side], self._spread[side]
        return sp.exp(-((x - mean) ** 2) / (2 * spread)) / sp.sqrt(2 * sp.pi * spread)

    def _tail(self, x: sp.Expr, side: int, method: str, work: Derivation) -> Checked:
        scores = [
            side * (x - mean) / sp.sqrt(spread) for mean, spread in zip(self._mean, self._spread, strict=True)
        ]
        score, y = work.tidy(scores[0]), sp.Dummy("y", nonnegative=True)
        work.step(
            self._name(method, x), sp.Function("Phi")(score), "Standardise; Φ is the standard normal cdf"
        )
        value = (1 + sp.erf(work.tidy(score / sp.sqrt(2)))) / 2
        return value, sp.Integral(sp.exp(-((scores[1] - y) ** 2) / 2), (y, 0, sp.oo)) / sp.sqrt(2 * sp.pi)

    def _cdf(self, x: sp.Expr, work: Derivation) -> Checked:
        return self._tail(x, 1, "cdf", work)

    def _sf(self, x: sp.Expr, work: Derivation) -> Checked:
        return self._tail(x, -1, "sf", work)

    def _pdf(self, x: sp.Expr, work: Derivation) -> Checked:
        return work.tidy(self._density(x, 0)), self._density(x, 1)

    def _pmf(self, x: sp.Expr, work: Derivation) -> Checked:
        (high, high_check), (low, low_check) = (self._cdf(x + side * sp.S.Half, work) for side in (1, -1))
        work.notes.append("This is the normal mass from x − 1/2 to x + 1/2.")
        return high - low, high_check - low_check

    def _moment(self, order: sp.Expr, work: Derivation) -> Checked:
        if not order.is_Integer:
            raise work.fail(f"the order must be a whole number, not {order}")
        mean, spread = self._mean[0], self._spread[0]
        terms = (
            sp.binomial(order, j) * sp.factorial2(j - 1) * spread ** (j // 2) * mean ** (order - j)
            for j in range(0, order + 1, 2)
        )
        found = [sp.S.One, self._mean[1]]
        for k in range(1, order):
            found.append(self._mean[1] * found[-1] + k * self._spread[1] * found[-2])
        return work.tidy(sp.Add(*terms), self._times[0]), found[-1]

    def _quantile(self, level: sp.Expr, work: Derivation) -> Checked:
        score = sp.sqrt(2) * sp.erfinv(2 * level - 1)
        work.step(sp.Symbol("z"), score, "The quantile of the standard normal law")
        value, reference = (m + score * sp.sqrt(v) for m, v in zip(self._mean, self._spread, strict=True))
        return value, reference


def normal_count(laws: Sequence[Law], t: sp.Expr, work: Derivation, description: str) -> Normal:
    """Return the normal law for the total count of independent processes with these lifetimes."""
    work.require(t > 0, "the normal approximation needs a positive time")
    means: list[list[sp.Expr]] = [[], []]
    spreads: list[list[sp.Expr]] = [[], []]
    for law in dict.fromkeys(laws):
        moments = [law.finite_moment(k, work, "the central limit theorem") for k in (2, 1)]
        checks = [
            references.moment(law, sp.S(k), value, work) for k, value in zip((2, 1), moments, strict=True)
        ]
        for side, (second, first) in enumerate((moments, checks)):
            means[side].append(laws.count(law) * t / first)
            spreads[side].append(laws.count(law) * t * (second - first**2) / first**3)
    mean, spread = work.tidy(sp.Add(*means[0])), work.tidy(sp.Add(*spreads[0]))
    if work.domain.sign(spread) == 0:
        raise work.fail("the central limit theorem needs a positive variance, and the lifetime has none")
    count = sp.Function("N")(t)
    work.step(expectation(count), mean, f"{_THEOREM}: the mean is about t/μ")
    work.step(variance(count), spread, "By the same theorem the variance is about tσ²/μ³")
    return Normal((mean, sp.Add(*means[1])), (spread, sp.Add(*spreads[1])), t, work, description)
