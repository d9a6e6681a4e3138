"""Fast repair: the system nearly always fails by n further failures before any repair ends."""

import sympy as sp

from symrenew.core import measures
from symrenew.core.printing import text
from symrenew.core.refinement import refine
from symrenew.core.steps import expectation, notation
from symrenew.core.symbols import index, substitute
from symrenew.lifetimes import references
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import AGE, Law, complement, fold
from symrenew.lifetimes.quantity import Checked
from symrenew.models.comparisons import at_most_one, decimal, exceeds, is_constant, opaque
from symrenew.models.exponential_bounds import at_most
from symrenew.models.standby_parts import ETA, Standby, rate_name
from symrenew.transforms import abstract
from symrenew.transforms.calculus import gathered, integral
from symrenew.transforms.moments import finite_part, infinite_unless
from symrenew.transforms.textbook import shortest

RATIO, BUSY, FIRST_ORDER = sp.symbols("epsilon mu_0 p_0")
_SMALL = sp.Rational(1, 10)
_SURVIVAL, _TAIL = sp.Function("Gbar"), sp.Function("H")
_Y = sp.Dummy("y", nonnegative=True)


def integral_name(system: Standby) -> sp.Expr:
    return notation("F[{}, {}]", r"\mathfrak{{F}}_{{{},{}}}", system.spares, system.channels)


def _integrand(n: sp.Expr, r: sp.Expr, tail: sp.Expr, survival: sp.Expr) -> sp.Expr:
    return AGE ** (n - r) * tail ** (r - 1) * survival / (sp.factorial(n - r) * sp.factorial(r - 1))


def _tail(law: Law, mean: sp.Expr, work: Derivation) -> sp.Expr:
    """Return H(x), the integral of the survival function beyond AGE."""
    if law.measure == abstract.CONTINUOUS:
        return sp.Integral(abstract.SURVIVAL(_Y), (_Y, AGE, sp.oo))
    rest = mean - law.capped_mean(AGE, work)
    if rest.has(sp.Integral):
        return sp.Integral(law.sf(_Y, work), (_Y, AGE, law.high))
    return complement(1 - gathered(fold(rest, AGE, work), AGE, work.domain), AGE, work)


def _over_time(integrand: sp.Expr, law: Law, work: Derivation) -> sp.Expr:
    """Integrate over the repair times. On an endless lattice that is a series, with a term for each step."""
    endless = any(isinstance(leaf, measures.Lattice) for leaf in measures.leaves(law.measure))
    if not endless or law.span is None:
        return sp.Integral(integrand, (AGE, 0, law.high))
    k, rest = index(), sp.Dummy("y", nonnegative=True)
    within = integrand.replace(sp.floor, lambda x: sp.floor(substitute(x, {AGE: k * law.span})))
    within = refine(substitute(within, {AGE: k * law.span + rest}), work.domain)
    term = integral(within, rest, law.span, work.domain)
    return sp.Sum(term, (k, 0, law.high / law.span))


def repair_integral(system: Standby, work: Derivation) -> Checked:
    """Return 𝔉, the volume of the failure times at which no repair has ended by the last one."""
    n, r, law, label = system.spares, system.channels, system.repair, integral_name(system)
    if n == 0:
        return sp.S.One, sp.S.One
    named = sp.Integral(_integrand(n, r, _TAIL(AGE), _SURVIVAL(AGE)), (AGE, 0, sp.oo))
    work.step(label, named, "The first r failed units are all still in repair when the last one fails")
    mean = law.finite_moment(1, work, "the fast-repair formula")
    if r != 1:
        beyond = sp.Integral(_SURVIVAL(_Y), (_Y, AGE, sp.oo))
        work.step(_TAIL(AGE), beyond, "Gbar is the survival function of the repair time η")
    scratch = work.aside()
    tail = _tail(law, mean, scratch) if r != 1 else sp.S.One
    survival = abstract.SURVIVAL(AGE) if law.measure == abstract.CONTINUOUS else law.sf(AGE, scratch)
    integrand = _integrand(n, r, tail, survival)
    reference = _over_time(integrand, law, scratch)
    if r == 1:
        work.step(label, expectation(ETA**n) / sp.factorial(n), "Integrate by parts: it is the tail formula")
        moment = law.finite_moment(n, work, "the fast-repair formula")
        work.step(expectation(ETA**n), moment, "That moment of the repair time")
        return work.tidy(moment / sp.factorial(n)), reference
    if r == n:
        height = sp.Dummy("h", nonnegative=True)
        inner = _integrand(n, r, height, sp.S.One)
        changed = sp.Integral(inner, (height, 0, expectation(ETA)))
        work.step(label, changed, "Substitute h = H(x), which falls from E η to 0 with slope −Gbar")
        work.step(label, expectation(ETA) ** n / sp.factorial(n), "Integrate the power")
        work.step(expectation(ETA), mean, "The mean repair time")
        return work.tidy(mean**n / sp.factorial(n)), reference
    work.step(_TAIL(AGE), tail, "Integrate the survival function")
    closed = None if reference.has(sp.Sum) or tail.has(sp.Integral) else _in_closed_form(integrand, work)
    if closed is not None:
        work.step(label, closed, "Integrate")
        return closed, reference
    value, check = reference, sp.nan
    if work.domain.decide(n > r):
        by_parts = AGE ** (n - r - 1) * tail**r / (sp.factorial(n - r - 1) * sp.factorial(r))
        value, check = _over_time(by_parts, law, scratch), reference
        if law.high is sp.oo and not law.is_general:
            # The integrand is about xⁿ⁻¹·P(η > x)ʳ far out.
            law.finite_moment(n / r, work, "the fast-repair formula")
    work.step(label, value, "Integrate by parts" if check is reference else "Put in the law")
    return value if law.is_general or not value.has(sp.Integral) else opaque(label, value), check


def _in_closed_form(integrand: sp.Expr, work: Derivation) -> sp.Expr | None:
    # Every factor is positive where it is not 0, so a power of a product may be split.
    split = sp.powsimp(sp.powdenest(sp.expand_power_base(integrand, force=True), force=True))
    integrand = integrand if integrand.has(sp.Piecewise) else split
    found = integral(gathered(integrand, AGE, work.domain), AGE, sp.oo, work.domain)
    if found.has(sp.nan, sp.Integral):
        return None
    value, finite = finite_part(found)
    work.require(finite, "the integral diverges: the repair time has too heavy a tail")
    return shortest(value, sp.combsimp(value)) if value.has(sp.factorial) else value


def largest_rate(system: Standby) -> sp.Expr:
    """Return the largest failure rate in a busy period."""
    return system.failure_rate(0 if system.spares == 0 else 1)


def ratio(system: Standby, work: Derivation) -> Checked:
    """Return λ₁·E ηⁿ⁺¹/(E η)ⁿ, and caution if it is not small."""
    n, law = system.spares, system.repair
    named = rate_name(1) * expectation(ETA ** (n + 1)) / expectation(ETA) ** n
    work.step(RATIO, named, "The first-order formula for p is exact in the limit where this tends to 0")
    first, last = law.moment(1, work), law.moment(n + 1, work)
    work.step(expectation(ETA), first, "The mean repair time")
    work.step(expectation(ETA ** (n + 1)), last, "The moment of order n + 1")
    (top, finite), bottom = finite_part(last), finite_part(first)[0]
    value = sp.S.Zero if bottom == 0 else work.tidy(largest_rate(system) * top / bottom**n)
    value = infinite_unless(value, finite, work.domain)
    work.step(RATIO, value, "Put in the rate and the moments")
    large = exceeds(value, _SMALL, work.domain)
    if large:
        size = f" {text(decimal(value))}," if is_constant(value) else ""
        work.notes.append(f"The fast-repair ratio is{size} not small, so the first-order p may be far off.")
    elif large is None:
        work.notes.append("The first-order p needs a small fast-repair ratio, below about 0.1.")
    checks = [references.moment(law, k, last, work) for k in (sp.S.One, n + 1)]
    return value, largest_rate(system) * checks[1] / checks[0] ** n


def first_order(system: Standby, work: Derivation) -> Checked:
    """Return p₀ = 𝔉·λ₁···λₙ, cut off at 1."""
    k = index()
    named = integral_name(system) * sp.Product(rate_name(k), (k, 1, system.spares))
    work.step(FIRST_ORDER, named, "Solovyev's theorem, for fast repair: no repair ends before the failure")
    system.show_rates(work)
    volume, reference = repair_integral(system, work)
    product = system.rate_product(work)
    value = work.tidy(volume * product)
    work.step(FIRST_ORDER, value, "Multiply by the rates")
    if system.spares != 0:
        aside = work.aside()
        ratio(system, aside)
        work.notes += aside.notes
    reference *= sp.Product(system.failure_rate(k), (k, 1, system.spares))
    if beyond := exceeds(value, 1, work.domain):
        work.step(sp.Symbol("p"), sp.S.One, "A probability is at most 1")
        work.notes.append("The first-order formula gives more than 1, and is cut off there.")
        return sp.S.One, at_most_one(reference)
    if beyond is None:
        work.require(value <= 1, "the first-order formula gives more than 1")
    return value, reference


def busy_period_bound(system: Standby, work: Derivation) -> Checked:
    """Return the mean busy period of the queue with one server and the largest arrival rate."""
    law, rate, name = system.repair, largest_rate(system), sp.Symbol("b")
    at_most(BUSY, name, "One channel and a steady rate λ₁ make a busy period, of mean b, no shorter", work)
    mean, named = law.moment(1, work), expectation(ETA)
    work.step(name, named + rate_name(1) * named * name, "Each failure during a repair starts a busy period")
    work.step(named, mean, "The mean repair time")
    value, finite = finite_part(mean)
    if work.domain.decide(sp.And(finite, rate * value < 1)) is False:
        work.step(name, sp.oo, "That queue's load is 1 or more, so the bound says nothing")
        return sp.oo, sp.nan
    work.require(sp.And(finite, rate * value < 1), "the load must be below 1")
    bound = work.tidy(value / (1 - rate * value))
    work.step(name, bound, "Solve for b")
    check = references.moment(law, sp.S.One, value, work)
    return bound, check / (1 - rate * check)
