"""Second routes to what a law answers, for `verify()`. None uses the formula it checks."""

import sympy as sp

from symrenew.core.measures import Density, Lattice, Part
from symrenew.core.symbols import X, apply, index, substitute
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import Law
from symrenew.transforms.calculus import derivative
from symrenew.transforms.direct import as_leaves, last_index
from symrenew.transforms.moments import finite_part
from symrenew.transforms.reshaping import flattened


def part_of(law: Law, part: Part, x: sp.Expr, answer: sp.Expr, work: Derivation) -> sp.Expr:
    """A density is checked as the slope of the cumulative function, and that as the density's integral."""
    leaves, total = as_leaves(law.measure), sp.S.Zero
    if leaves is None or part == "atom":
        return work.reference(law.measure, part, x, answer)
    for weight, leaf in leaves:
        value = None
        if isinstance(leaf, Density) and part == "cumulative":
            value = _integral(leaf, x)
        elif isinstance(leaf, Density) and not law.is_general:
            slope = derivative(apply(leaf.cumulative, X), X, work.domain)
            value = None if slope is None or slope.has(sp.meijerg) else substitute(slope, {X: x})
        total += weight * (work.reference(leaf, part, x, answer) if value is None else value)
    return total


def _integral(leaf: Density, end: sp.Expr) -> sp.Expr:
    y = sp.Dummy("y", nonnegative=True)
    return sp.Integral(apply(leaf.density, y), (y, 0, end))


def expectation(law: Law, function: sp.Expr, work: Derivation) -> sp.Expr:
    """Return E g(X), for a function of X, as plain integrals and sums."""
    total, k, y = sp.S.Zero, index(), sp.Dummy("y", nonnegative=True)
    for weight, leaf in flattened(law.measure, work.domain):
        if isinstance(leaf, Density):
            value = sp.Integral(substitute(function, {X: y}) * apply(leaf.density, y), (y, law.low, law.high))
        elif isinstance(leaf, Lattice):
            term = substitute(function, {X: leaf.offset + k * leaf.span}) * apply(leaf.mass, k)
            value = sp.Sum(term, (k, 0, last_index(leaf)))
        else:
            value = substitute(function, {X: leaf.args[0]})
        total += weight * value
    return total


def moment(law: Law, order: sp.Expr, answer: sp.Expr, work: Derivation) -> sp.Expr:
    """The tail formula. Quadrature cannot show that a moment is infinite, so that case is not checked."""
    scratch = Derivation(work.owner, law)
    nested = isinstance(law.measure, Density) and law.measure.cumulative.has(sp.Integral)
    if nested or (law.has_atoms and law.high is sp.oo):
        value = expectation(law, X**order, scratch)
    else:
        y = sp.Dummy("y", nonnegative=True)
        value = sp.Integral(order * y ** (order - 1) * law.sf(y, scratch), (y, 0, law.high))
    return sp.Piecewise((value, finite_part(answer)[1]), (sp.nan, True))


def transform(law: Law, s: sp.Expr, work: Derivation) -> sp.Expr:
    """By parts, E exp(−sX) is 1 − s ∫ exp(−sx) P(X > x) dx."""
    scratch, y = Derivation(work.owner, law), sp.Dummy("y", nonnegative=True)
    if law.has_atoms and law.high is sp.oo:
        return expectation(law, sp.exp(-s * X), scratch)
    return 1 - s * sp.Integral(sp.exp(-s * y) * law.sf(y, scratch), (y, 0, law.high))


def generating(law: Law, z: sp.Expr, work: Derivation) -> sp.Expr:
    return expectation(law, z**X, work)
