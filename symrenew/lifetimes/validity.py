"""Whether a measure that a user typed is a probability law: total mass 1, and nowhere negative."""

import sympy as sp

from symrenew.core import measures
from symrenew.core.domain import Domain
from symrenew.core.errors import SymrenewError
from symrenew.core.measures import Density, Lattice, Measure
from symrenew.core.polynomials import is_zero
from symrenew.core.printing import text
from symrenew.core.sampling import samples
from symrenew.core.symbols import K, X, apply, substitute
from symrenew.core.unevaluated import Computed
from symrenew.lifetimes.derivation import Derivation
from symrenew.transforms.moments import finite_part

_LADDER = [sp.Rational(n, 8) * sp.S(10) ** e for e in range(-3, 5) for n in (1, 2, 3, 5, 7)]


def require_unit_mass(total: sp.Expr, work: Derivation, complaint: str) -> None:
    """Refuse a total other than 1. `complaint` has a ``{}`` for it."""
    from symrenew.core.evaluation import enclose

    value, finite = finite_part(total)
    work.require(finite, complaint.format("oo"))
    if is_zero(value - 1):
        return
    points = samples(work.domain, value.free_symbols, 3)
    try:
        balls = [enclose(substitute(value, point), 48) for point in points]
    except SymrenewError as error:
        raise work.fail(f"{complaint.format(text(value))}, as far as can be told: {error}") from None
    if not balls or not all(
        abs(ball - 1) < 2.0**-36 if value.has(sp.Integral) else ball.contains(1) for ball in balls
    ):
        numeric = balls and value.has(sp.Integral) and not value.free_symbols
        raise work.fail(complaint.format(f"{float(balls[0]):.10g}" if numeric else text(value)))


def require_positive(measure: Measure, work: Derivation, complaint: str) -> None:
    """Refuse a measure that is seen to be negative somewhere. `complaint` has a ``{}`` for the place."""
    density, breaks = sp.S.Zero, [sp.S.Zero]
    for weight, leaf in measures.terms_of(measure):
        if isinstance(leaf, Density):
            density, breaks = density + weight * apply(leaf.density, X), [*breaks, *leaf.breaks]
        elif isinstance(leaf, Lattice):
            places = {sp.S(k): leaf.offset + k * leaf.span for k in range(24)}
            _scan(weight * apply(leaf.mass, K), K, places, work, complaint)
        else:
            work.require(weight >= 0, complaint.format(text(leaf.args[0])))
    gaps = zip(ends := work.domain.ordered(breaks) or breaks, ends[1:], strict=False)
    inner = [low + (high - low) * sp.Rational(i, 32) for low, high in gaps for i in range(1, 32, 2)]
    _scan(
        density,
        X,
        {place: place for place in [*inner, *(ends[-1] + step for step in _LADDER)]},
        work,
        complaint,
    )


def _scan(
    function: sp.Expr, variable: sp.Symbol, places: dict[sp.Expr, sp.Expr], work: Derivation, complaint: str
) -> None:
    if function.has(Computed):
        work.notes.append("The density, known only numerically, is taken to be nowhere negative.")
        return
    if _is_nonnegative(function, work.domain.given(variable > 0 if variable == X else sp.true)):
        return
    parameters = function.free_symbols - {variable}
    found = [_negative_at(function, variable, places, point) for point in samples(work.domain, parameters, 6)]
    if found and all(place is not None for place in found):
        raise work.fail(complaint.format(text(found[0])))
    if any(place is not None for place in found):
        names = ", ".join(sorted(map(text, parameters)))
        work.notes.append(f"This is a law only for those values of {names} at which it is nowhere negative.")


def _is_nonnegative(function: sp.Expr, domain: Domain) -> bool:
    if not isinstance(function, sp.Piecewise):
        return -1 not in domain.signs(function)
    for piece, condition in function.args:
        if not _is_nonnegative(piece, domain.given(condition)):
            return False
        domain = domain.given(sp.Not(condition))
    return True


def _negative_at(function: sp.Expr, variable: sp.Symbol, places: dict, point: dict) -> sp.Expr | None:
    from symrenew.core.evaluation import enclose

    for argument, place in places.items():
        try:
            if enclose(substitute(function, {**point, variable: substitute(argument, point)}), 16) < 0:
                return place
        except SymrenewError:
            continue
    return None
