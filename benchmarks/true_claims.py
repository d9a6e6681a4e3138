"""True claims for the mutation measure. Each formula is the textbook's, and none comes from symrenew."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import sympy as sp
from sympy import Integral, Piecewise, Sum, binomial, cos, erf, exp, factorial, floor, log, pi, sin, sqrt

R = sp.Rational
t, x, T, s, z, n, k, a, b, p, c = sp.symbols("t x T s z n k a b p c")
mu1, mu2, mu3 = sp.symbols("mu_1:4")
F = sp.Function("F")

RATES = (a, *map(R, ("1", "2", "1/2", "3", "1/50", "5/2", "40", "2/3", "1/1000")))
WIDTHS = (b, *map(R, ("1", "2", "10", "1/25", "1000", "7/3")))
CHANCES = (p, *map(R, ("1/2", "1/3", "3/4", "1/10", "99/100", "2/7")))


@dataclass(frozen=True)
class TrueClaim:
    """``quantity relation formula`` under `assume`, where the text `quantity` has the value `truth`.

    `values` lists, for a symbol, numbers inside the domain. `too_wide` is a range on which the claim is
    known to be false. With `digits`, the formula is printed as a decimal.
    """

    quantity: str
    truth: sp.Expr
    assume: tuple[str, ...] = ()
    values: dict = field(default_factory=dict)
    too_wide: tuple[str, ...] | None = None
    relation: str = "="
    bound: sp.Expr | None = None
    digits: int = 0

    @property
    def formula(self) -> sp.Expr:
        return self.truth if self.bound is None else self.bound


def _exponential_and_erlang() -> Iterator[TrueClaim]:
    for r in RATES:
        one, two, three, four = (f"RenewalProcess(Erlang({order}, rate={r}))" for order in (1, 2, 3, 4))
        near = {t: [u / r for u in (R(1, 3), 1, 3)], x: [u / r for u in (R(1, 5), 2)]}
        renewals, angle = r * t / 2 - R(1, 4) + exp(-2 * r * t) / 4, sqrt(3) * r * t / 2
        wave, half = cos(angle) + sqrt(3) * sin(angle), 1 + erf(sqrt(r * t)) + exp(-r * t) / sqrt(pi * r * t)
        up = (7 + r * exp(-(r + 7) * t)) / (r + 7)
        for quantity, truth in {
            f"{one}.renewal_function(t)": r * t,
            f"{one}.count(t).moment(2)": r * t + (r * t) ** 2,
            f"{one}.count(t).pmf(n)": (r * t) ** n * exp(-r * t) / factorial(n),
            f"{one}.age(t).mean()": (1 - exp(-r * t)) / r,
            f"{one}.residual_life(t).sf(x)": exp(-r * x),
            f"{one}.total_life(t).mean()": (2 - exp(-r * t)) / r,
            f"{two}.renewal_function(t)": renewals,
            f"{two}.renewal_density(t)": r * (1 - exp(-2 * r * t)) / 2,
            f"{two}.renewal_transform(s)": r**2 / (s**2 * (s + 2 * r)),
            f"{two}.residual_life(t).mean()": (3 + exp(-2 * r * t)) / (2 * r),
            f"{two}.variance_asymptote(t)": r * t / 4 + R(1, 16),
            f"{three}.renewal_density(t)": r * (1 - exp(-3 * r * t / 2) * wave) / 3,
            f"{four}.renewal_density(t)": r * (1 - exp(-2 * r * t) - 2 * exp(-r * t) * sin(r * t)) / 4,
            f"RenewalProcess.stationary(Erlang(2, rate={r})).renewal_function(t)": r * t / 2,
            f"RenewalProcess(Gamma(1/2, rate={r})).renewal_density(t)": r * half,
            f"Erlang(2, rate={r}).hazard(x)": r**2 * x / (1 + r * x),
            f"AlternatingRenewal(Exponential({r}), Exponential(7)).availability(t)": up,
        }.items():
            yield TrueClaim(quantity, truth, ("t > 0",) * truth.has(erf, factorial), near)
        quantity, near = f"{two}.renewal_function(t)", {t: [0, *near[t], 60 / r]}
        yield TrueClaim(quantity, renewals, (), near, relation="<=", bound=r * t / 2)
        yield TrueClaim(quantity, renewals, (), near, relation=">", bound=r * t / 2 - R(1, 4))
        if r.is_number:
            yield TrueClaim(f"{two}.renewal_function({1 / r})", renewals.subs(t, 1 / r), digits=5)
            yield TrueClaim(f"Erlang(3, rate={r}).cdf({2 / r})", 1 - 5 * exp(-2), digits=3)
            yield TrueClaim(f"Exponential({r}).quantile(9/10)", log(10) / r, digits=7)


def _piecewise_laws() -> Iterator[TrueClaim]:
    for w in WIDTHS:
        law, u = f"Uniform(0, {w})", t / w
        process = f"RenewalProcess({law})"
        shares = ((0, R(1, 2), 1), (1, R(3, 2), 2), (R(1, 2), 2, R(7, 2)))
        first, second, anywhere = ({t: [w * share for share in row]} for row in shares)
        early, before, late = (f"0 <= t <= {w}",), (f"0 <= t < {w}",), (f"{w} <= t <= {2 * w}",)
        wide, renewals = (f"0 <= t <= {w * R(1001, 1000)}",), f"{process}.renewal_function(t)"
        general = Sum((-1) ** k * (u - k) ** k * exp(u - k) / factorial(k), (k, 0, floor(u))) - 1
        yield TrueClaim(renewals, exp(u) - 1, early, first, wide)
        yield TrueClaim(renewals, exp(u) - 1 - (u - 1) * exp(u - 1), late, second, (f"t >= {w}",))
        yield TrueClaim(renewals, general, (), anywhere)
        yield TrueClaim(f"{process}.renewal_density(t)", exp(u) / w, before, {t: [w / 3]}, ("t >= 0",))
        yield TrueClaim(f"{process}.asymptote(t)", 2 * u - R(1, 3))
        yield TrueClaim(f"{process}.arrival_time(2).cdf(t)", u**2 / 2, early, first, wide)
        yield TrueClaim(f"{law}.cdf(t)", Piecewise((u, t < w), (1, True)), (), anywhere)
        yield TrueClaim(f"{law}.equilibrium().cdf(t)", 2 * u - u**2, early, first, wide)
        yield TrueClaim(f"{law}.transform(s)", (1 - exp(-s * w)) / (s * w), ("s > 0",))
        yield TrueClaim(f"RenewalProcess(Deterministic({w})).renewal_function(t)", floor(u), (), anywhere)
        yield TrueClaim(f"Deterministic({w}).cdf(t)", sp.S.Zero, before, {t: [w / 2]}, early)
        yield TrueClaim(f"Pareto({w}, c).mean()", c * w / (c - 1), ("c > 1",), {}, ("c > 1/2",))
        yield TrueClaim(f"Weibull(2, scale={w}).variance()", w**2 * (1 - pi / 4))
        ages, within = {T: [w / 3, w]}, (f"0 < T <= {w}",)
        policy, length = f"AgeReplacement({law}, planned_cost=1, failure_cost=5)", T * (1 - T / (2 * w))
        yield TrueClaim(f"{policy}.cost_rate(T)", (1 + 4 * T / w) / length, within, ages, ("T > 0",))
        yield TrueClaim(f"{policy}.time_between_failures(T).mean()", w - T / 2, within, ages, ("T > 0",))
        yield TrueClaim(f"{policy}.optimal_time()", w / 2)
        if w.is_number:
            figure = general.subs(t, 5 * w / 2).doit()
            yield TrueClaim(f"{process}.renewal_function({5 * w / 2})", figure, digits=6)


def _lattice_laws() -> Iterator[TrueClaim]:
    for q in CHANCES:
        known = ("0 < p < 1",) * (q == p)
        coin, steps = f"RenewalProcess(Geometric({q}))", f"RenewalProcess(TwoPoint(1, 2, {1 - q}))"
        whole, counted = (*known, "n integer", "n >= 0"), (*known, "n integer", "n >= 1")
        yield TrueClaim(f"{coin}.renewal_sequence(n)", q, counted, {n: [1, 2, 5]}, whole)
        yield TrueClaim(
            f"{coin}.renewal_function(t)", q * t, (*known, "t integer"), {t: [1, 4]}, (*known, "t >= 0")
        )
        yield TrueClaim(f"{coin}.count(n).variance()", n * q * (1 - q), whole)
        yield TrueClaim(f"{coin}.count(6).pmf(n)", binomial(6, n) * q**n * (1 - q) ** (6 - n), whole)
        yield TrueClaim(f"Geometric({q}).pmf(n)", q * (1 - q) ** (n - 1), counted, {n: [1, 2, 5]}, whole)
        yield TrueClaim(f"Geometric({q}).variance()", (1 - q) / q**2, known)
        yield TrueClaim(f"{steps}.renewal_sequence(n)", (1 - (-q) ** (n + 1)) / (1 + q), whole)
        yield TrueClaim(
            f"{steps}.renewal_function(n)", Sum((1 - (-q) ** (k + 1)) / (1 + q), (k, 1, n)), whole
        )
        yield TrueClaim(f"{steps}.generating_function(z)", 1 / ((1 - z) * (1 + q * z)), (*known, "0 < z < 1"))
        yield TrueClaim(f"GeometricSum(Exponential(3), {q}).sf(t)", exp(-3 * q * t), known)
        yield TrueClaim(f"sum(k*({q})^k, k, 1, oo)", q / (1 - q) ** 2, known)
        yield TrueClaim(f"sum(({q})^k, k, 0, n)", (1 - q ** (n + 1)) / (1 - q), whole)
        yield TrueClaim(f"Hyperexponential([{q}, {1 - q}], [1, 3]).moment(2)", 2 * q + 2 * (1 - q) / 9, known)


def _models() -> Iterator[TrueClaim]:
    for r, (planned, failure) in product(RATES[:5], ((1, 5), (2, 9), (3, 20))):
        costs = f"planned_cost={planned}, failure_cost={failure}"
        block = (planned + failure * (r * T / 2 - R(1, 4) + exp(-2 * r * T) / 4)) / T
        yield TrueClaim(f"BlockReplacement(Erlang(2, rate={r}), {costs}).cost_rate(T)", block)
        best = sqrt(R(planned, failure)) / r
        yield TrueClaim(f"MinimalRepair(Weibull(2, scale={1 / r}), {costs}).optimal_time()", best)
        yield TrueClaim(
            f"Dispatch(Exponential({r}), waiting_cost={planned}, dispatch_cost={failure}).cost_rate(n)",
            planned * (n - 1) / 2 + failure * r / n,
            values={n: [1, 2, 5]},
        )


def _general_laws() -> Iterator[TrueClaim]:
    line, slope = t / mu1 + mu2 / (2 * mu1**2) - 1, (mu2 - mu1**2) / mu1**3
    any_law, lattice = "RenewalProcess(GeneralLifetime())", "RenewalProcess(GeneralLifetime(discrete=True))"
    yield TrueClaim(f"{any_law}.asymptote(t)", line)
    yield TrueClaim(f"{lattice}.asymptote(t)", line + 1 / (2 * mu1))
    yield TrueClaim(
        f"{any_law}.variance_asymptote(t)",
        slope * t + 5 * mu2**2 / (4 * mu1**4) - 2 * mu3 / (3 * mu1**3) - mu2 / (2 * mu1**2),
    )
    yield TrueClaim("GeneralLifetime().variance()", mu2 - mu1**2)
    yield TrueClaim("GeneralLifetime().equilibrium().mean()", mu2 / (2 * mu1))
    yield TrueClaim("GeneralLifetime().equilibrium().pdf(x)", (1 - F(x)) / mu1)
    for planned, failure in ((1, 5), (2, 3)):
        yield TrueClaim(
            f"AgeReplacement(GeneralLifetime(), planned_cost={planned}, failure_cost={failure}).cost_rate(T)",
            (planned + (failure - planned) * F(T)) / Integral(1 - F(x), (x, 0, T)),
        )


def _calculus() -> Iterator[TrueClaim]:
    for r in RATES[:6]:
        positive = ("a > 0",) * (r == a)
        yield TrueClaim(f"integrate(x^2*exp(-({r})*x), x, 0, oo)", 2 / r**3, positive)
        yield TrueClaim(f"integrate(exp(-({r})*x^2), x, 0, oo)", sqrt(pi / r) / 2, positive)
        yield TrueClaim(f"Exponential({r}).cap(T).mean()", Integral(exp(-r * x), (x, 0, T)))
        yield TrueClaim(f"diff(t*exp(-({r})*t), t)", (1 - r * t) * exp(-r * t), positive)
        yield TrueClaim(
            f"exp(({r})*t)", exp(r * t), positive, {t: [0, 1, -1]}, relation=">=", bound=1 + r * t
        )


def true_claims() -> list[TrueClaim]:
    families = (_exponential_and_erlang, _piecewise_laws, _lattice_laws, _models, _general_laws, _calculus)
    return [claim for family in families for claim in family()]
