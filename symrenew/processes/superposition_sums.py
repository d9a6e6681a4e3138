"""The law of a sum of independent counts, as a product of polynomials in ball arithmetic.

Only the values that a count is likely to take are kept. What is dropped goes into one bound on the error
of the distribution function, and such bounds add up under convolution.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import arb, arb_poly, ctx
from sympy.core.symbol import Str

from symrenew.core.errors import PrecisionError
from symrenew.core.evaluation import balls
from symrenew.core.measures import Measure
from symrenew.numerics import values
from symrenew.processes.superposition_tails import Tails, arrival, by_spectrum, tail_by_balls, walked

# With more different laws than this, those with smooth densities are worked out in double precision.
MOST_IN_BALLS = 25
_DOUBLE_BITS = 30
_DEEPEST = 40_000
# The law of the first renewal, that of the later ones, and the number of such processes.
Group = tuple[Measure, Measure, sp.Expr]


@dataclass(frozen=True)
class Masses:
    """P(N = start + i) is coefficient i. The distribution function is off by at most `slack` more."""

    start: int
    terms: arb_poly
    slack: arb

    @staticmethod
    def of(tails: Tails) -> Masses:
        edges = [arb(1), *tails.chances, arb(0)]
        return Masses(tails.start, arb_poly([a - b for a, b in pairwise(edges)]), tails.slack)

    def times(self, other: Masses, depth: int, last: int | None) -> Masses:
        start, terms = self.start + other.start, (self.terms * other.terms).coeffs()
        terms = terms if last is None else terms[: max(0, last + 1 - start)]
        small, slack, low, high = arb(2) ** -depth, self.slack + other.slack, 0, len(terms)
        while low < high and abs(terms[low].mid()) < small:
            slack, low = slack + terms[low].abs_upper(), low + 1
        while low < high and abs(terms[high - 1].mid()) < small:
            slack, high = slack + terms[high - 1].abs_upper(), high - 1
        return Masses(start + low, arb_poly(terms[low:high]), slack)

    def between(self, low: int, high: int | None) -> arb:
        """Return P(low ≤ N ≤ high)."""
        kept = self.terms.coeffs()[
            max(0, low - self.start) : high if high is None else max(0, high + 1 - self.start)
        ]
        return balls.widened(sum(kept, arb(0)), self.slack * (2 if 0 < low == high else 1))

    def moment(self, order: int, central: bool) -> arb:
        terms = self.terms.coeffs()
        places = [arb(self.start + i) for i in range(len(terms))]
        if central:
            mean = sum((x * mass for x, mass in zip(places, terms, strict=True)), arb(0)).mid()
            places = [x - mean for x in places]
        total = sum((x**order * mass for x, mass in zip(places, terms, strict=True)), arb(0))
        reach = abs(places[0]).max(abs(places[-1])) + 1
        return balls.widened(total, 2 * self.slack * reach**order)


_NONE = Masses(0, arb_poly([1]), arb(0))


@lru_cache(maxsize=4096)
def _in_doubles(first: Measure, law: Measure, t: sp.Expr) -> Tails | None:
    return by_spectrum(first, law, t)


@lru_cache(maxsize=16)
def _total(groups: tuple[Group, ...], t: sp.Expr, bits: int, depth: int, last: int | None) -> Masses:
    factors, doubles = [], bits <= _DOUBLE_BITS or len(groups) > MOST_IN_BALLS
    extra = int(sum(copies for *_, copies in groups)).bit_length() + 8
    with ctx.workprec(bits + extra + 64):
        for first, law, copies in groups:
            tails = _in_doubles(first, law, t) if doubles else None
            tails = tails or walked(tail_by_balls(first, law, t, bits + extra), depth + extra, last)
            one, power = Masses.of(tails), _NONE
            for digit in f"{int(copies):b}":
                power = power.times(power, depth + extra + 16, last)
                power = power.times(one, depth + extra + 16, last) if digit == "1" else power
            factors.append(power)
        while len(factors) > 1:
            pairs = zip(factors[::2], [*factors[1::2], _NONE], strict=False)
            factors = [a.times(b, depth + extra + 16, last) for a, b in pairs]
    return factors[0]


def _read(total: Masses, question: str, n: int) -> arb:
    if question in ("moment", "variance"):
        return total.moment(n, central=question == "variance")
    return total.between(*{"pmf": (n, n), "cdf": (0, n), "sf": (n + 1, None)}[question])


def enclose(groups: tuple[Group, ...], t: sp.Expr, question: Str, n: sp.Expr, bits: int) -> arb:
    """Return the pmf, cdf or sf at n, the moment of order n, or the variance, of the total count."""
    groups, best = tuple(map(tuple, groups)), balls.unknown()
    bits = bits if bits <= _DOUBLE_BITS else -(-bits // 32) * 32
    depth, last = max(bits, _DOUBLE_BITS) + 16, None
    while True:
        precision = max(bits, _DOUBLE_BITS) if last is None else min(depth, 4 * bits + 512)
        total = _total(groups, t, precision, depth, last)
        with ctx.workprec(precision + 64):
            value = _read(total, question.name, int(n))
        if not 16 * balls.radius(value) < balls.radius(best):
            return best
        best = value
        # Looking further into a tail helps only if what was dropped there is what limits the value.
        if balls.accuracy(best) >= bits - 16 or depth > _DEEPEST or total.slack > arb(2) ** (16 - depth):
            return best
        depth, last = 4 * depth, int(n) if question.name in ("pmf", "cdf") else None


def rough_quantile(groups: tuple[Group, ...], t: sp.Expr, level: float) -> int:
    """Return about the least n with P(N ≤ n) ≥ level."""
    total = _total(groups, t, _DOUBLE_BITS, _DOUBLE_BITS + 16, None)
    running = np.cumsum([float(mass.mid()) for mass in total.terms.coeffs()])
    return total.start + int(np.count_nonzero(running < level))


@lru_cache(maxsize=4)
def _by_roots_of_unity(groups: tuple[Group, ...], t: sp.Expr) -> Masses:
    """Each count comes from another route than in `enclose`, and the product from a Fourier transform."""
    rows, slack = [], 0.0
    for first, law, copies in groups:

        def tail(n: int, first: Measure = first, law: Measure = law) -> arb:
            if len(groups) > MOST_IN_BALLS and _in_doubles(first, law, t):
                return values.enclose(arrival(first, law, n), "cumulative", t, 44)
            return values.cross_check(arrival(first, law, n), "cumulative", t, numeric=True)

        tails = walked(tail, 44)
        edges = np.array([1, *(float(chance.mid()) for chance in tails.chances), 0])
        error = float(tails.slack.upper()) + max((float(chance.rad()) for chance in tails.chances), default=0)
        rows.append((tails.start, -np.diff(edges), int(copies)))
        slack += int(copies) * (error + 1e-14)
    size = 1 + sum((len(masses) - 1) * copies for _, masses, copies in rows)
    if size > 2**24:
        raise PrecisionError("no digit could be guaranteed: the count is spread over too many values")
    image = np.ones(size // 2 + 1, dtype=complex)
    for _, masses, copies in rows:
        image *= np.fft.rfft(masses, size) ** copies
    masses = np.fft.irfft(image, size)
    kept = np.flatnonzero(masses > 1e-15)
    terms = arb_poly(masses[kept[0] : kept[-1] + 1].tolist())
    return Masses(sum(start * copies for start, _, copies in rows) + int(kept[0]), terms, arb(slack + 1e-13))


def cross_check(groups: tuple[Group, ...], t: sp.Expr, question: Str, n: sp.Expr, bits: int) -> arb:
    return _read(_by_roots_of_unity(tuple(map(tuple, groups)), t), question.name, int(n))
