"""Class 2 for every t: a finite sum whose general term is found by the multinomial theorem.

It applies when each delayed part of the denominator is a constant times a power of one s − p. That
covers uniform, two-point, deterministic, shifted Erlang and capped exponential laws, among others.
"""

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.polynomials import Fraction, coefficients
from symrenew.core.symbols import TIME, S, index, substitute
from symrenew.transforms.delayed import Quotient, Series, from_time
from symrenew.transforms.inversion import Inversion
from symrenew.transforms.powers import spread, with_power
from symrenew.transforms.rational import in_time
from symrenew.transforms.residues import degree, irreducible_factors, modes
from symrenew.transforms.textbook import factored

_INDEX_NAMES = {1: "k", 2: "ij", 3: "ijk", 4: "ijkl"}


def invert_general_term(quotient: Quotient, domain: Domain) -> Inversion | None:
    field = quotient.field
    shape = _common_pole(quotient)
    if shape is None or len(quotient.ratios) not in _INDEX_NAMES:
        return None
    pole, orders = shape
    delays = domain.ordered(quotient.ratios) or sorted(quotient.ratios, key=sp.default_sort_key)
    if len(delays) != len(quotient.ratios):
        return None
    domain = domain.given(*(delay > 0 for delay in delays))

    def show(value: Fraction) -> sp.Expr:
        return factored(field, value, domain)

    counts = [index(name) for name in _INDEX_NAMES[len(delays)]]
    constant, order, lag = sp.S.One, sp.S.Zero, sp.S.Zero
    for position, (delay, count) in enumerate(zip(delays, counts, strict=True)):
        weight = show(quotient.ratios[delay] * (field.variable() - pole) ** orders[delay])
        constant *= _power(weight, count) * sp.binomial(sp.Add(*counts[: position + 1]), count)
        order, lag = order + orders[delay] * count, lag + delay * count
    constant = constant.replace(lambda e: isinstance(e, sp.binomial) and e.args[0] == e.args[1], lambda e: 1)

    outside, top = _divided(quotient)
    # Where the term for no delay only cancels what stands outside the sum, the sum starts at 1.
    first = int(len(delays) == 1 and list(top) == [0] and not outside + top[sp.S.Zero])
    outside = field.constant(0) if first else outside
    inner = domain.given(counts[0] >= first)
    function, form = in_time(field, modes(field, outside), domain), show(outside)
    for start, part in top.items():
        term = with_power(field.expr(part), show(pole), order, inner)
        if term is None:
            return None
        limits, left = [], TIME - start
        for delay, count in zip(delays, counts, strict=True):
            limits.insert(0, (count, first, sp.floor(left / delay)))
            left -= delay * count
        total = sp.Sum(substitute(spread(term, constant), {TIME: left}), *limits)
        function += from_time(start, total, domain)
        image = constant * show(part) * sp.exp(-(start + lag) * S) / (S - show(pole)) ** order
        form += sp.Sum(image, *((count, first, sp.oo) for count in reversed(counts)))
    return Inversion(
        function,
        ((form, "Expand as a geometric series in the delayed part"),),
        "Invert term by term: exp(−ds) delays a function by d, so only finitely many terms start before t",
        domain,
    )


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    top, bottom = base.as_numer_denom() if base.free_symbols else (base, sp.S.One)
    if isinstance(base, sp.exp):
        return sp.exp(base.exp * exponent)
    return top**exponent / bottom**exponent


def _common_pole(quotient: Quotient) -> tuple[Fraction, dict[sp.Expr, int]] | None:
    """Return p and each m, if every ratio is a constant times (s − p)^(−m)."""
    field, roots, orders = quotient.field, [], {}
    for delay, ratio in quotient.ratios.items():
        factors = irreducible_factors(field, ratio.bottom)
        if degree(ratio.top) > 0 or any(degree(factor) > 1 for factor, _ in factors):
            return None
        for factor, _ in factors:
            parts = coefficients(factor)
            roots.append(Fraction.of(-parts.get(0, 0 * factor), parts[1]))
        orders[delay] = degree(ratio.bottom)
    if any(root - roots[0] for root in roots):
        return None
    return (roots[0] if roots else field.constant(0)), orders


def _divided(quotient: Quotient) -> tuple[Fraction, Series]:
    """Take a rational function out of the quotient, if that leaves no delay in the numerator."""
    zero = quotient.field.constant(0)
    for delay, ratio in quotient.ratios.items():
        outside = -quotient.top.get(delay, zero) / ratio
        top = {**quotient.top, sp.S.Zero: quotient.top.get(sp.S.Zero, zero) - outside}
        for other, other_ratio in quotient.ratios.items():
            top[other] = top.get(other, zero) + outside * other_ratio
        top = {start: part for start, part in top.items() if part}
        if list(top) == [0]:
            return outside, top
    return zero, quotient.top
