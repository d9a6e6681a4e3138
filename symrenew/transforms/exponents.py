"""Bringing the powers in a transform whose exponent is no whole number to one form."""

import sympy as sp

from symrenew.core.domain import Domain
from symrenew.core.polynomials import Field, Fraction, coefficients, grouped
from symrenew.core.symbols import S
from symrenew.transforms.textbook import factored, positive_powers


def is_open_power(node: sp.Basic) -> bool:
    """Whether `node` is a power of something that holds s, with a symbolic or fractional exponent."""
    return bool(node.is_Pow and not node.exp.is_Integer and node.base.has(S) and not node.exp.has(S))


def delay_of(generator: sp.Expr) -> sp.Expr | None:
    """Return d if `generator` is exp(−ds)."""
    if not isinstance(generator, sp.exp):
        return None
    delay = -generator.exp / S
    return None if delay.has(S) else delay


def split_powers(transform: sp.Expr, domain: Domain) -> sp.Expr:
    """Rewrite (λ/(λ + s))^k as λ^k (s + λ)^(−k), and likewise for every open power.

    Each base is the transform of a positive measure, so its factors can be taken positive for large s.
    """

    def split(node: sp.Pow) -> sp.Expr:
        field = Field([node.base], [S])
        base = field.fraction(node.base)
        constant, powers = base, []
        for poly, count in field.factors(base)[1]:
            factor = Fraction.of(poly)
            if not field.polynomial(poly).has(S):
                continue
            if len(poly) > 1:
                factor = factor / _dominant(field, factor, domain)
            constant = constant / factor**count
            inner, exponent = field.expr(factor).as_base_exp()
            powers.append(sp.expand(inner) ** (exponent * count * node.exp))
        return factored(field, constant, domain) ** node.exp * sp.Mul(*powers)

    if not any(map(is_open_power, transform.atoms(sp.Pow))):
        return transform
    return transform.replace(is_open_power, split).replace(
        lambda node: node.is_Pow and not node.has(S), lambda node: positive_powers(node, domain)
    )


def _dominant(field: Field, factor: Fraction, domain: Domain) -> Fraction:
    """Return the constant coefficient that gives a polynomial its sign at large s."""
    positions = field.depending_on(S)
    delays = [delay_of(field.generators[position]) for position in positions]
    if any(delay is None for delay in delays):
        return field.constant(1)
    terms = {
        sp.Add(*(n * delay for n, delay in zip(powers, delays, strict=True))): part
        for powers, part in grouped(factor.top, positions).items()
    }
    order = domain.ordered(terms)
    if order is None:
        return field.constant(1)
    parts = coefficients(terms[order[0]])
    return Fraction.of(parts[max(parts)])
