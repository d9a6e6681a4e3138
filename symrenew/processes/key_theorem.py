"""How the solution of Z = g + w·(Z ∗ dF) ends: the key renewal theorem, and exponential tilting for w ≠ 1."""

import sympy as sp

from symrenew.core.printing import text
from symrenew.core.refinement import refine
from symrenew.core.result import Result
from symrenew.core.symbols import K, S, X, substitute
from symrenew.core.unevaluated import Unevaluated, computed
from symrenew.lifetimes import quantiles, references
from symrenew.lifetimes.derivation import Derivation
from symrenew.lifetimes.law import AGE, Law
from symrenew.lifetimes.quantity import Checked
from symrenew.processes.current_cycle import by_cases
from symrenew.processes.process import period_of, require_limit
from symrenew.transforms import abstract, moments
from symrenew.transforms.calculus import final_value, integral
from symrenew.transforms.forward import transform_or_integral
from symrenew.transforms.moments import finite_part
from symrenew.transforms.reshaping import stieltjes
from symrenew.transforms.summation import sequence

_LIMIT, _g, _KAPPA = sp.Function("Z")(sp.oo), sp.Function("g"), sp.Symbol("kappa")


_TOO_SLOW = "the theorem needs a forcing that is small beside exp(κt); use solution(t) or limit() instead"


def _is_slower(forcing: sp.Expr, rate: sp.Expr, work: Derivation) -> bool:
    """Whether the forcing is seen to vanish beside exp(rate·t), for a rate that is known only numerically."""
    from symrenew.core.evaluation import evaluate

    below = sp.Dummy("kappa", real=True)
    if not rate.free_symbols:
        rounded = sp.Rational(str(evaluate(rate, 8)))
        below = rounded - abs(rounded) / 10**6
    return bool(final_value(sp.exp(-below * X) * _far_out(forcing), X, work.domain) == 0)


def _far_out(forcing: sp.Expr) -> sp.Expr:
    return forcing.xreplace({node: sp.S.Zero for node in forcing.atoms(sp.KroneckerDelta) if node.has(X)})


def _end(forcing: sp.Expr, work: Derivation) -> sp.Expr:
    """Return the limit of the forcing, recording what that needs of the parameters."""
    tail = _far_out(forcing)
    end = final_value(tail, X, work.domain)
    if end is None and tail.has(sp.floor):
        end = final_value(tail.replace(sp.floor, lambda inner: inner), X, work.domain)
        end = end if end == 0 and not tail.replace(sp.floor, lambda _: K).has(X) else None
    if end is None and forcing.has(sp.core.function.AppliedUndef):
        work.notes.append("The forcing is taken to be directly Riemann integrable.")
        return sp.S.Zero
    if end is None:
        raise work.fail("the forcing was not shown to have a limit, which the theorem needs")
    if isinstance(end, sp.Piecewise):
        work.require(end.args[0].cond, "the forcing has no finite limit")
        return end.args[0].expr
    return end


def _total(function: sp.Expr, span: sp.Expr | None, work: Derivation) -> Checked:
    """Return the integral of a function over [0, ∞), or span times its sum over the lattice."""
    if span is None:
        value, check = integral(function, X, sp.oo, work.domain), sp.Integral(function, (X, 0, sp.oo))
    else:
        term = substitute(function, {X: K * span})
        value = span * moments.moment(sequence(term, sp.S.Zero, span, work.domain), sp.S.Zero, work.domain)
        check = span * sp.Sum(term, (K, 0, sp.oo))
    if value.has(sp.Integral, sp.Sum) and not function.has(sp.core.function.AppliedUndef):
        work.notes.append("The forcing is taken to be integrable: its total has no closed form.")
    return value, check


def limit(law: Law, forcing: sp.Expr, weight: sp.Expr, work: Derivation) -> Result:
    side = work.domain.sign(weight - 1)
    if side is None:
        raise work.fail(
            f"the limit depends on whether {text(weight)} is below, at or above 1; assume one of them"
        )
    if side == 1:
        with work.quietly():
            rate = _rate(law, weight, work)[0]
        direction = _sign_of(forcing, work)
        if not direction and _is_slower(forcing, rate, work):
            direction = work.domain.sign(_total(sp.exp(-rate * X) * forcing, period_of(law, work), work)[0])
        if not direction:
            raise work.fail("the equation is excessive, and the sign of its growing term was not settled")
        work.step(_KAPPA, rate, "The equation is excessive: Z grows like exp(κt), where w·E exp(−κX) = 1")
        return work.answer(_LIMIT, direction * sp.oo, None)
    end = _end(forcing, work)
    if side == -1:
        work.step(
            _LIMIT,
            _g(sp.oo) / (1 - weight),
            "The equation is defective: the renewal measure has mass 1/(1 − w)",
        )
        check = sp.Sum(end * weight**K, (K, 0, sp.oo))
        return work.answer(
            _LIMIT, work.tidy(end / (1 - weight)), check, "the series of the convolution powers"
        )
    if end != 0:
        direction = work.domain.sign(end)
        if not direction:
            raise work.fail(f"the limit depends on the sign of {text(end)}, the limit of the forcing")
        work.step(_g(sp.oo), end, "The forcing does not die out, so every renewal adds to Z")
        return work.answer(_LIMIT, direction * sp.oo, None)
    return _proper_limit(law, forcing, work)


def _sign_of(forcing: sp.Expr, work: Derivation) -> int | None:
    signs = work.domain.given(X >= 0).signs(forcing) - {0}
    return next(iter(signs)) if len(signs) == 1 else None


def _proper_limit(law: Law, forcing: sp.Expr, work: Derivation) -> Result:
    span = period_of(law, work)
    require_limit(span, work, "the solution")
    if (
        law.has_atoms
        and span is None
        and not forcing.has(sp.core.function.AppliedUndef)
        and stieltjes(forcing, work.domain) is None
    ):
        raise work.fail(
            "the forcing was not shown to be bounded, which the theorem needs for a law with atoms"
        )
    total, check = _total(forcing, span, work)
    shown = sp.Integral(_g(X), (X, 0, sp.oo)) if span is None else span * sp.Sum(_g(K * span), (K, 0, sp.oo))
    kind = (
        "on no lattice and a directly Riemann integrable" if span is None else "on a lattice and a summable"
    )
    work.step(_LIMIT, shown / abstract.MEAN, f"Key renewal theorem, for a law {kind} forcing g")
    work.step(shown, total, "The total of the forcing")
    mean = law.moment(1, work)
    work.step(abstract.MEAN, mean, "The mean lifetime")
    if total.is_infinite:
        law.finite_moment(1, work, "a forcing that is not integrable")
        return work.answer(_LIMIT, total, None)
    total, integrable = finite_part(total)
    work.require(integrable, "the forcing is not integrable")
    value, finite = finite_part(mean)
    reference = check / references.moment(law, sp.S.One, mean, work)
    found = by_cases(finite, lambda: (work.tidy(total / value), reference), (sp.S.Zero, sp.nan), work)
    return work.answer(_LIMIT, *found, "quadrature of the forcing and of the mean")


def _rate(law: Law, weight: sp.Expr, work: Derivation) -> Checked:
    """Return κ. The equation's left side falls in κ, so there is at most one where it is finite."""
    side = work.domain.sign(weight - 1)
    work.require(weight > 0, "the weight must be positive")
    if side == 0:
        return sp.S.Zero, sp.S.Zero
    image = transform_or_integral(law.measure, work.domain)
    work.step(weight * abstract.F_STAR(_KAPPA), sp.S.One, "The tilted law w·exp(−κx)dF(x) must have mass 1")
    work.step(abstract.F_STAR(S), image, "The transform of the law")
    check = None
    if side is not None and (side == 1 or law.high is not sp.oo):
        rising = side * (1 - weight * references.expectation(law, sp.exp(-side * AGE * X), work))
        check = side * computed(_KAPPA, quantiles.search, sp.Lambda(AGE, rising), sp.S.Zero)
    root = _exact_root(work.tidy(1 - weight * image), work)
    if root is not None:
        root = work.tidy(root)
        return root, root - 1 + weight * references.expectation(law, sp.exp(-root * X), work)
    if check is None:
        raise work.fail(
            "no growth rate was found: it needs a rational transform, a bounded law or a weight above 1"
        )
    rising = side * (1 - weight * substitute(image, {S: side * AGE}))
    function = sp.Lambda(AGE, sp.Piecewise((side * (1 - weight), sp.Eq(AGE, 0)), (rising, True)))
    return side * computed(
        _KAPPA if side == 1 else sp.Symbol("R"), quantiles.search, function, sp.S.Zero
    ), check


def _exact_root(gap: sp.Expr, work: Derivation) -> sp.Expr | None:
    """The greatest real zero of 1 − w·f*, for a rational transform."""
    if not gap.is_rational_function(S):
        return None
    top = sp.Poly(sp.numer(sp.cancel(gap)), S)
    if top.domain.is_ZZ or top.domain.is_QQ:
        return max(top.real_roots(), default=None)
    if top.degree() > 2:
        return None
    roots = work.domain.ordered([work.tidy(root) for root in sp.roots(top)])
    return roots[-1] if roots else None


def growth_rate(law: Law, weight: sp.Expr, work: Derivation) -> Result:
    return work.answer(_KAPPA, *_rate(law, weight, work), "the defining equation by quadrature")


def exponential_asymptote(
    law: Law, forcing: sp.Expr, weight: sp.Expr, t: sp.Expr, work: Derivation
) -> Result:
    rate, span = _rate(law, weight, work)[0], period_of(law, work)
    work.step(_KAPPA, rate, "Solve for κ")
    if span is not None:
        work.require(
            sp.Contains(t / span, sp.S.Integers), f"t must be a multiple of the law's span, {text(span)}"
        )
    if rate.has(Unevaluated, sp.CRootOf) and not _is_slower(forcing, rate, work):
        raise work.fail(_TOO_SLOW)
    tilted = sp.exp(-rate * X) * forcing
    total, check = _total(tilted, span, work)
    total, integrable = finite_part(total)
    work.require(integrable, _TOO_SLOW)
    if total.is_infinite or work.domain.sign(total) == 0:
        raise work.fail("the tilted forcing has no finite total other than 0, so the theorem does not apply")
    mean = -weight * transform_or_integral(law.measure, work.domain).diff(S)
    mean = law.finite_moment(1, work) if rate == 0 else refine(substitute(mean, {S: rate}), work.domain)
    constant = work.tidy(total / mean)
    work.step(
        sp.Symbol("C"), constant, "Key renewal theorem for exp(−κt)Z(t), which solves a proper equation"
    )
    reference = check / (weight * references.expectation(law, X * sp.exp(-rate * X), work)) * sp.exp(rate * t)
    label = sp.Symbol("C") * sp.exp(_KAPPA * t)
    return work.answer(
        label, constant * sp.exp(rate * t), reference, "quadrature", times=(t,), kind="asymptotic"
    )
