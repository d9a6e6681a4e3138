"""Transforms that are rational in s and in delay factors exp(−ds), and functions that start late."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from flint import fmpq_mpoly

from symrenew.core.domain import Domain
from symrenew.core.polynomials import Field, Fraction, grouped
from symrenew.core.symbols import TIME, S
from symrenew.transforms.exponents import delay_of
from symrenew.transforms.textbook import factored, tidy

Series = dict[sp.Expr, Fraction]  # delay -> the rational function of s that it multiplies


@dataclass(frozen=True)
class Quotient:
    """(Σ top[d]·exp(−ds)) / (1 − Σ ratios[d]·exp(−ds)), with rational functions of s as values."""

    field: Field
    top: Series
    ratios: Series

    @staticmethod
    def of(transform: sp.Expr, domain: Domain) -> Quotient | None:
        """Return None if the transform is of another class, or its delays have no known least."""
        field = Field([transform], [S])
        positions = field.depending_on(S)
        delays = [delay_of(field.generators[position]) for position in positions]
        if any(delay is None for delay in delays):
            return None

        def series(poly: fmpq_mpoly) -> Series:
            total: Series = {}
            for powers, part in grouped(poly, positions).items():
                delay = sp.Add(*(n * d for n, d in zip(powers, delays, strict=True)))
                total[delay] = total.get(delay, field.constant(0)) + Fraction.of(part)
            return {delay: part for delay, part in total.items() if field.reduced(part)}

        function = field.unreduced(transform)
        top, bottom = series(function.top), series(function.bottom)
        least = next((d for d in bottom if all(domain.decide(other >= d) for other in bottom)), None)
        if least is None:
            return None
        head = bottom.pop(least)
        return Quotient(
            field,
            {delay - least: part / head for delay, part in top.items()},
            {delay - least: -part / head for delay, part in bottom.items()},
        )

    def written(self, series: Series, domain: Domain) -> sp.Expr:
        return sp.Add(*(factored(self.field, part, domain) * sp.exp(-d * S) for d, part in series.items()))


def by_delay(transform: sp.Expr, domain: Domain) -> dict[sp.Expr, sp.Expr] | None:
    """Write a transform as a finite sum Σ R(s)·exp(−ds), if it is one."""
    quotient = Quotient.of(transform, domain)
    if quotient is None or quotient.ratios:
        return None
    return {delay: quotient.field.expr(part) for delay, part in quotient.top.items()}


def from_time(start: sp.Expr, function: sp.Expr, domain: Domain, variable: sp.Symbol = TIME) -> sp.Expr:
    """Return `function` from `start` on, and 0 before."""
    if function == 0 or domain.decide(start <= 0):
        return function
    return sp.Piecewise((0, variable < start), (function, True))


def assemble(onsets: Mapping[sp.Expr, sp.Expr], domain: Domain, variable: sp.Symbol = TIME) -> sp.Expr:
    """Return the sum of functions that each begin at their key, as one Piecewise if the keys have an order."""
    order = domain.ordered([sp.S.Zero, *onsets])
    if order is None:
        return sp.Add(*(from_time(start, function, domain, variable) for start, function in onsets.items()))
    merged = dict.fromkeys(order, sp.S.Zero)
    for start, function in onsets.items():
        merged[start if start in merged else next(o for o in order if domain.sign(o - start) == 0)] += (
            function
        )
    branches, total = [], sp.S.Zero
    for start, end in zip(order, [*order[1:], None], strict=True):
        total += merged[start]
        if branches:
            total = tidy(total, domain, variable)
        if end is None or not domain.decide(end <= 0):
            branches.append((total, True if end is None else variable < end))
    return sp.Piecewise(*branches)
