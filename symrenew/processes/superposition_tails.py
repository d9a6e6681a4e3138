"""The chances P(N(t) ≥ n) = P(Sₙ ≤ t) of one process, for every n at which they are neither 0 nor 1.

`by_balls` asks `numerics` for one n at a time. `by_spectrum` finds all n at once in double precision,
for densities with no kinks: the transform of Sₙ is a power of the law's, and one matrix of exponentials
serves every law. That takes milliseconds, so a thousand different laws take seconds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import sympy as sp
from flint import arb, ctx

from symrenew.core import evaluation, measures
from symrenew.core.arrays.functions import EPS, Array
from symrenew.core.errors import PrecisionError
from symrenew.core.measures import Combination, Density, Measure, Power, Product
from symrenew.numerics import leaves, values

_MOST_RENEWALS = 10**12
_MOST_TERMS = 200_000
# In units of t: the period of the Fourier series, the damping over a period, and the reach of the window.
_PERIOD, _DAMPING, _REACH = 12, 34.0, 2
_CUTOFFS = (76, 116, 230, 460)
_SETTLED = 3e-13


@dataclass(frozen=True)
class Tails:
    """P(N ≥ start + i) for i = 1, 2, ...; it is taken as 1 before them and 0 after them.

    None of the chances is off by more than `slack`, beyond its own radius.
    """

    start: int
    chances: list[arb]
    slack: arb


def arrival(first: Measure, law: Measure, n: int) -> Measure:
    if first == law:
        return measures.power(law, sp.S(n))
    return measures.convolve(first, measures.power(law, sp.S(n - 1)))


def tail_by_balls(first: Measure, law: Measure, t: sp.Expr, bits: int) -> Callable[[int], arb]:
    """Return n ↦ P(Sₙ ≤ t). A sum of gamma lifetimes is gamma, which spares an inversion."""
    gamma = _gamma_parameters(law) if first == law else None
    if gamma is None:
        return lambda n: values.enclose(arrival(first, law, n), "cumulative", t, bits)
    shape, rate = gamma

    def regularised(n: int) -> arb:
        for precision in (bits + 32, 4 * bits + 256):
            with ctx.workprec(precision):
                order, place = (evaluation.enclose(x, precision) for x in (n * shape, rate * t))
                found = place.gamma_lower(order, regularized=1)
            if found.rad() < arb(2) ** -bits:
                return found
        return values.enclose(arrival(first, law, n), "cumulative", t, bits)

    return regularised


def _gamma_parameters(law: Measure) -> tuple[sp.Expr, sp.Expr] | None:
    """The logarithm of the transform (λ/(λ + s))ᵃ has the slope −a/(λ + s)."""
    if not isinstance(law, Density) or law.transform is None or law.breaks:
        return None
    (s,), image = law.transform.variables, law.transform.expr
    if not all(factor.is_Pow or not factor.has(s) for factor in sp.Mul.make_args(image)) or image.has(sp.exp):
        return None
    line = sp.together(-image / image.diff(s))
    slope = line.diff(s)
    return None if slope.has(s) or slope == 0 else (1 / slope, line.xreplace({s: 0}) / slope)


def walked(tail: Callable[[int], arb], depth: int, last: int | None = None) -> Tails:
    """Walk out from the median until the chances are within 2^(−depth) of 0 and of 1, or pass `last`."""
    tail, small = cache(tail), arb(2) ** -depth
    low, high = 0, 1
    while (last is None or high <= last) and tail(high).mid() > 0.5:
        low, high = high, 2 * high
        if high > _MOST_RENEWALS:
            raise PrecisionError("no digit could be guaranteed: there are too many renewals by this time")
    high = high if last is None else min(high, last + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if tail(middle).mid() > 0.5 else (low, middle)
    while low and 1 - tail(low) > small:
        low -= 1
        _require_few(high - low)
    while (last is None or high <= last) and tail(high) > small:
        high += 1
        _require_few(high - low)
    slack = (1 - tail(low)).abs_upper() if low else arb(0)
    if last is not None and high > last:
        return Tails(low, [tail(n) for n in range(low + 1, high + 1)], slack)
    return Tails(low, [tail(n) for n in range(low + 1, high)], slack.max(tail(high).abs_upper()))


def _require_few(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise PrecisionError("no digit could be guaranteed: the count is spread over too many values")


def is_smooth(measure: Measure) -> bool:
    """Whether a law is a density, or sums and mixtures of such, with cheap formulas and no kinks."""
    if isinstance(measure, Combination):
        return all(is_smooth(term) for _, term in measure.terms)
    if isinstance(measure, Product | Power):
        return all(map(is_smooth, measure.factors if isinstance(measure, Product) else [measure.base]))
    return isinstance(measure, Density) and not measure.breaks and not leaves.is_costly(measure.cumulative)


@dataclass(frozen=True)
class _Spectrum:
    """`matrix` takes a distribution function at `places` to the transform; `weights` invert at time 1."""

    places: Array
    matrix: Array
    weights: Array


@lru_cache(maxsize=len(_CUTOFFS))
def _spectrum(cutoff: int) -> _Spectrum:
    from scipy.special import erfc

    blur = 12 / (_REACH - 1)
    count = int((cutoff + 6 * blur) * _PERIOD / (2 * np.pi))
    frequencies = 2 * np.pi * np.arange(count) / _PERIOD
    s = _DAMPING / _PERIOD + 1j * frequencies
    weights = erfc((frequencies - cutoff) / blur) * np.exp(s) / (s * _PERIOD)
    weights[0] /= 2
    # Panels shrink towards 0, where a law may be singular, and elsewhere span a few waves.
    width = 14 / frequencies[-1]
    even = np.linspace(width, _REACH, int(_REACH / width) + 1)
    edges = np.concatenate([[0], width * (2 + 100 / cutoff) ** -np.arange(36.0, 0, -1), even])
    nodes, shares = np.polynomial.legendre.leggauss(18)
    half = np.diff(edges)[:, None] / 2
    places = (edges[:-1, None] + half * (nodes + 1)).ravel()
    matrix = np.exp(-np.outer(s, places)) * s[:, None] * (half * shares).ravel()
    return _Spectrum(np.append(places, _REACH), np.concatenate([matrix.real, matrix.imag]), weights)


def _transform(measure: Measure, t: float, spectrum: _Spectrum) -> Array:
    """Return the transform of the law cut off at the window's reach, which time t cannot tell from it."""
    if isinstance(measure, Combination):
        parts = [
            float(evaluation.enclose(w, 60)) * _transform(term, t, spectrum) for w, term in measure.terms
        ]
        return np.sum(parts, axis=0)
    if isinstance(measure, Product):
        return np.prod([_transform(factor, t, spectrum) for factor in measure.factors], axis=0)
    if isinstance(measure, Power):
        return _transform(measure.base, t, spectrum) ** int(measure.exponent)
    assert isinstance(measure, Density)
    cdf = leaves.sample(measure.cumulative, spectrum.places * t, 1e-13, 1e-13)[0]
    real, imaginary = np.split(spectrum.matrix @ (cdf[-1] - cdf[:-1]), 2)
    return cdf[-1] - real - 1j * imaginary


def _inverted(first: Measure, law: Measure, t: float, cutoff: int) -> Array | None:
    spectrum = _spectrum(cutoff)
    step = _transform(law, t, spectrum)
    terms = spectrum.weights * (step if first == law else _transform(first, t, spectrum))
    found = []
    # The first term alone bounds the others, and with them the rest of the sequence.
    while abs(terms[0]) > EPS / 1000 and (not found or abs(found[-1]) > EPS / 10):
        found.append(terms.real.sum())
        terms = terms * step
        if len(found) > 8 * cutoff:
            return None
    return np.array(found)


def by_spectrum(first: Measure, law: Measure, t: sp.Expr) -> Tails | None:
    """Return the chances to about 14 decimals, once two resolutions agree; or None if they never do."""
    if t == 0 or not (is_smooth(first) and is_smooth(law)):
        return None
    time, before = float(evaluation.enclose(t, 60)), None
    for cutoff in _CUTOFFS:
        with np.errstate(all="ignore"):
            found = _inverted(first, law, time, cutoff)
        if found is not None and before is not None:
            size = max(len(found), len(before), 1)
            gap = abs(np.pad(found, (0, size - len(found))) - np.pad(before, (0, size - len(before)))).max()
            if gap < _SETTLED:
                # What the series folds back from later periods is the same at every resolution.
                folded = np.exp(-_DAMPING)
                return Tails(0, [arb(float(chance)) for chance in found], arb(float(gap + 4 * folded)))
        before = found
    return None
