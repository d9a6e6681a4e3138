"""Best times against formulas worked by hand, against mpmath, and against brute force in SciPy."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from symrenew import (
    AgeReplacement,
    BlockReplacement,
    Deterministic,
    Discrete,
    Erlang,
    Exponential,
    Gamma,
    Geometric,
    Hyperexponential,
    Lifetime,
    Lognormal,
    MinimalRepair,
    Mixture,
    Pareto,
    Poisson,
    SymrenewError,
    Triangular,
    TwoPoint,
    Uniform,
    Weibull,
    assuming,
)

a, b, k, lam, p, x, c_w, c_f = sp.symbols("a b k lambda p x c_w c_f")
R = sp.Rational
POLICIES = (AgeReplacement, BlockReplacement, MinimalRepair)


def policy(kind, law, planned=1, failure=5, **more):
    return kind(law, planned_cost=planned, failure_cost=failure, **more)


def is_stock(expr):
    return not any(type(node).__module__.startswith("symrenew") for node in sp.preorder_traversal(expr))


@pytest.mark.parametrize(
    ("kind", "law", "costs", "time", "cost"),
    [
        (AgeReplacement, Uniform(0, 1), (1, 5), R(1, 2), 8),
        (AgeReplacement, Uniform(0, 10), (3, 15), 5, R(12, 5)),
        (AgeReplacement, Uniform(0, 10), (3, 3.5), 40 * sp.sqrt(3) - 60, R(7, 20) + sp.sqrt(3) / 5),
        (AgeReplacement, Uniform(1, 3), (3, 4), 2 * sp.sqrt(14) - 5, 1 / (8 - 2 * sp.sqrt(14))),
        (AgeReplacement, Uniform(1, 2), (1, 5), 1, 1),
        (AgeReplacement, Pareto(1, 3), (1, 5), 1, 1),
        (AgeReplacement, Pareto(1, 3), (4, 5), sp.oo, R(10, 3)),
        (AgeReplacement, Exponential(1).shift(1), (1, 2), sp.oo, 1),  # a tie with T = 1
        (AgeReplacement, Erlang(2, rate=1), (1, 2), sp.oo, 1),  # on the threshold
        (AgeReplacement, Pareto(1, 0.9), (1, 5), sp.oo, 0),
        (AgeReplacement, Weibull(3, scale=1), (5, 5), sp.oo, 5 / sp.gamma(R(4, 3))),
        (BlockReplacement, Erlang(2, rate=1), (1, 4), sp.oo, 2),
        (BlockReplacement, Uniform(0, 1), (9, 20), sp.oo, 40),  # a local minimum that loses
        (BlockReplacement, Uniform(1, 2), (1, 5), 1, 1),
        (BlockReplacement, Uniform(0, 1), (7, 5), sp.oo, 10),
        (MinimalRepair, Weibull(3, scale=10), (1, 4), 5, R(3, 10)),
        (MinimalRepair, Weibull(2, scale=1), (9, 1), 3, 6),
        (MinimalRepair, Lifetime.from_hazard(1 + x, x), (2, 1), 2, 3),
        (MinimalRepair, Lognormal(0, 0.25), (1, 5), sp.oo, 0),
        (MinimalRepair, Lifetime.from_hazard(1 + sp.sin(x), x), (1, 20), sp.oo, 20),
        *((kind, Exponential(2), (1, 5), sp.oo, 10) for kind in POLICIES),
    ],
    ids=str,
)
def test_exact_optima(kind, law, costs, time, cost):
    rule = policy(kind, law, *costs)
    for found, expected in ((rule.optimal_time(), time), (rule.optimal_cost_rate(), cost)):
        assert is_stock(found.expr)
        assert found.expr == expected or abs(sp.N(found.expr - expected, 30)) < 1e-25


def test_symbolic_optima_hold_their_range_and_branch():
    block = policy(BlockReplacement, Erlang(2, rate=lam), c_w, c_f).optimal_time()
    assert block.expr.args[0].cond == (c_f > 4 * c_w)
    assert block.subs({lam: 2, c_w: 1, c_f: 4}) == sp.oo
    with mpmath.workdps(30):
        root = mpmath.findroot(lambda t: 1 - (1 + 4 * t) * mpmath.exp(-4 * t) - mpmath.mpf(2) / 5, 0.3)
        assert abs(block.subs({lam: 2, c_w: 1, c_f: 10}).evalf(25) - root) < 1e-23
    uniform = policy(BlockReplacement, Uniform(0, b), c_w, 1).optimal_time()
    assert uniform.subs({b: 1, c_w: 0.3863}) == sp.oo  # the threshold is 2 log 2 − 1 = 0.386294
    assert float(uniform.subs({b: 1, c_w: 0.38629})) == pytest.approx(np.log(2), abs=1e-4)
    repair = policy(MinimalRepair, Weibull(k, scale=a), c_w, c_f).optimal_time()
    assert repair.expr == sp.Piecewise((a * (c_w / (c_f * (k - 1))) ** (1 / k), k > 1), (sp.oo, True))
    with assuming(c_f > c_w):
        age = policy(AgeReplacement, Uniform(0, b), c_w, c_f).optimal_time().expr
    assert sp.simplify(age - b * (sp.sqrt(c_w * (2 * c_f - c_w)) - c_w) / (c_f - c_w)) == 0


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        (AgeReplacement, Uniform(1, 3)),
        (AgeReplacement, Erlang(2, rate=1)),
        (AgeReplacement, Pareto(1, 3)),
        (AgeReplacement, Exponential(1).cap(2)),
        (BlockReplacement, Uniform(1, 3)),
        (BlockReplacement, TwoPoint(2, 5, 0.3)),
        (MinimalRepair, Uniform(1, 3)),
    ],
    ids=str,
)
def test_cases_on_symbolic_costs_agree_with_the_search_on_numbers(kind, law):
    general = policy(kind, law, c_w, 10).optimal_time()
    assert is_stock(general.expr)
    for planned in (0.7, 4.1, 8.3, 12):
        expected = float(policy(kind, law, planned, 10).optimal_time())
        assert float(general.subs(c_w, planned)) == pytest.approx(expected, rel=1e-12)


def test_a_symbolic_law_with_no_closed_form_keeps_its_unit_and_its_range():
    best = policy(AgeReplacement, Weibull(k, scale=a)).optimal_time()
    assert best.kind == "numeric"
    assert best.subs({k: 0.5, a: 7}) == sp.oo
    assert float(best.subs({k: 2.5, a: 7})) == pytest.approx(7 * 0.4930469575966341, rel=1e-14)
    assert policy(BlockReplacement, Hyperexponential([0.5, 0.5], [a, b]), c_w, c_f).optimal_time() == sp.oo


@pytest.mark.parametrize("scale", [R(1, 10**6), 10**6])
def test_thirty_digits_at_any_scale(scale):
    with mpmath.workdps(40):
        shape = mpmath.mpf(5) / 2

        def gap(t):
            area = mpmath.gammainc(1 / shape, 0, t**shape) / shape
            return shape * t ** (shape - 1) * area + mpmath.expm1(-(t**shape)) - 0.25

        age = mpmath.findroot(gap, 0.5)
        rule = policy(AgeReplacement, Weibull(2.5, scale=scale))
        assert abs(rule.optimal_time().evalf(32) / scale - age) < 1e-30
        assert abs(rule.optimal_cost_rate().evalf(32) * scale - 4 * shape * age ** (shape - 1)) < 1e-29


def test_a_block_interval_against_the_series_of_gamma_convolutions():
    with mpmath.workdps(35):

        def gap(t):
            orders = [mpmath.mpf(5 * n) / 2 for n in range(1, 18)]
            slope = sum(t**n * mpmath.exp(-t) / mpmath.gamma(n) for n in orders)
            return slope - sum(mpmath.gammainc(n, 0, t, regularized=True) for n in orders) - mpmath.mpf(1) / 5

        found = policy(BlockReplacement, Gamma(2.5, rate=1)).optimal_time().evalf(30)
        assert abs(found - mpmath.findroot(gap, 1.4)) < 1e-28


def test_an_optimum_far_in_the_tail_is_not_mistaken_for_never():
    expected = (1.25 / (1.01 * float(mpmath.gamma(1 + 1 / 1.01)))) ** 100
    assert float(policy(AgeReplacement, Weibull(1.01, scale=1)).optimal_time()) == pytest.approx(expected)


def _brute_force(kind, cdf, planned, failure, end, count=3000):
    """Return the cost on a grid; M comes from the renewal equation by the midpoint rule."""
    times = np.linspace(0, end, count + 1)
    F = cdf(times)
    if kind is AgeReplacement:
        return times[1:], (planned + (failure - planned) * F[1:]) / cumulative_trapezoid(1 - F, times)
    M, rises = np.zeros(count + 1), np.diff(F)
    for n in range(1, count + 1):
        known = rises[:n] @ (M[:n][::-1] + M[1 : n + 1][::-1]) / 2
        M[n] = (F[n] + known) / (1 - rises[0] / 2)
    return times[1:], (planned + failure * M[1:]) / times[1:]


@pytest.mark.parametrize("kind", [AgeReplacement, BlockReplacement])
@pytest.mark.parametrize("failure", [8, 60])
def test_the_deeper_of_two_valleys_wins(kind, failure):
    law = Mixture([0.1, 0.9], [Weibull(8, scale=1), Weibull(8, scale=5)])
    times, costs = _brute_force(
        kind, lambda t: 1 - 0.1 * np.exp(-(t**8)) - 0.9 * np.exp(-((t / 5) ** 8)), 1, failure, 8
    )
    assert (times[costs.argmin()] < 1) == (failure == 60)
    assert float(policy(kind, law, 1, failure).optimal_time()) == pytest.approx(
        times[costs.argmin()], abs=4e-3
    )


@pytest.mark.parametrize("kind", [AgeReplacement, BlockReplacement])
@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        (Lognormal(0, 0.25), stats.lognorm(0.25)),
        (Triangular(0, 1, 3), stats.triang(1 / 3, scale=3)),
        (Weibull(1.5, scale=2).shift(0.2), stats.weibull_min(1.5, loc=0.2, scale=2)),
    ],
    ids=["lognormal", "triangular", "shifted Weibull"],
)
def test_least_costs_against_brute_force(kind, law, frozen):
    costs = _brute_force(kind, frozen.cdf, 1, 6, 4)[1]
    assert float(policy(kind, law, 1, 6).optimal_cost_rate()) == pytest.approx(costs.min(), rel=2e-5)


def test_the_best_time_may_be_just_before_an_atom():
    rule = policy(AgeReplacement, Exponential(1).cap(2))
    best = rule.optimal_time()
    assert best == 2 and "just before" in best.notes[-1]
    assert float(rule.optimal_cost_rate()) == pytest.approx(4 + 1 / (1 - np.exp(-2)))
    assert rule.cost_rate(2) > rule.optimal_cost_rate()
    assert policy(BlockReplacement, TwoPoint(1, sp.sqrt(2), 0.01)).optimal_time() == sp.sqrt(2)
    assert policy(AgeReplacement, Deterministic(2), discrete=False).optimal_cost_rate() == R(1, 2)


def _lattice_costs(kind, masses, planned, failure):
    """Exact costs at 1, 2, ..., from the masses at 1, 2, ..."""
    alive, length, hazard, u, costs = 1, 0, 0, [1], []
    for n, mass in enumerate(masses, 1):
        length, hazard, alive = length + alive, hazard + mass / alive, alive - mass
        u.append(sum(masses[j] * u[n - 1 - j] for j in range(n)))
        totals = {
            AgeReplacement: (planned * alive + failure * (1 - alive)) / length,
            BlockReplacement: (planned + failure * sum(u[1:])) / n,
            MinimalRepair: (planned + failure * hazard) / n,
        }
        costs.append(totals[kind])
    return costs


@pytest.mark.parametrize("kind", POLICIES)
@pytest.mark.parametrize("seed", range(4))
def test_tables_against_exact_enumeration(kind, seed):
    weights = [*np.random.default_rng(seed).integers(0, 4, 6) ** 2, 9, 20]
    masses = [R(int(weight), int(sum(weights))) for weight in weights]
    law, failure = Discrete({3 * n: mass for n, mass in enumerate(masses, 1)}), 2 + 2 * seed
    costs = _lattice_costs(kind, masses, 1, failure)
    never = sp.oo if kind is MinimalRepair else failure / sum(n * mass for n, mass in enumerate(masses, 1))
    rule = policy(kind, law, 1, failure)
    assert rule.optimal_cost_rate() == min(*costs, never) / 3
    assert rule.optimal_time() == (3 * (costs.index(min(costs)) + 1) if min(costs) < never else sp.oo)


@pytest.mark.parametrize(("kind", "failure"), [*((kind, 5) for kind in POLICIES), (AgeReplacement, 1.4)])
def test_an_endless_lattice(kind, failure):
    with mpmath.workdps(60):
        masses = [mpmath.exp(-3) * mpmath.mpf(3) ** n / mpmath.factorial(n) for n in range(35)]
        costs = _lattice_costs(kind, masses, 1, mpmath.mpf(str(failure)))
    assert policy(kind, Poisson(3).shift(1), 1, failure).optimal_time() == costs.index(min(costs)) + 1
    assert policy(kind, Geometric(p), c_w, c_f).optimal_time() == sp.oo


def test_discounting_against_the_present_value_by_quadrature():
    def value(t):
        failures = mpmath.quad(lambda y: mpmath.exp(-y / 10), [0, t]) / 10
        planned = mpmath.exp(-t / 10) * (1 - t / 10)
        return (5 * failures + planned) / (1 - failures - planned)

    rule = policy(AgeReplacement, Uniform(0, 10), discount_rate=0.1)
    best = mpmath.findroot(lambda t: mpmath.diff(value, t, h=1e-5), 5, tol=1e-18)
    assert float(rule.optimal_time()) == pytest.approx(float(best), rel=1e-8)
    assert float(rule.expected_cost(4, sp.oo)) == pytest.approx(float(value(mpmath.mpf(4))))
    assert float(rule.optimal_cost_rate()) == pytest.approx(float(value(best)) / 10)


@pytest.mark.parametrize(
    "rule",
    [
        policy(AgeReplacement, Uniform(0, b)),
        policy(AgeReplacement, Weibull(2.5, scale=1000), discount_rate=0.001),
        policy(BlockReplacement, Weibull(2.5, scale=1000)),
        policy(BlockReplacement, TwoPoint(1, 4, 0.1)),
        policy(MinimalRepair, Erlang(2, rate=1)),
    ],
    ids=str,
)
def test_verify_accepts_an_optimum_and_rejects_its_neighbours(rule):
    for answer in (rule.optimal_time(), rule.optimal_cost_rate()):
        assert answer.verify().status == "confirmed"
        for wrong in (answer.expr * R(1001, 1000), answer.expr / 3, sp.oo):
            assert replace(answer, expr=wrong).verify().status == "refuted"


def test_verify_rejects_a_local_minimum_that_is_not_global():
    answer = policy(BlockReplacement, Uniform(0, 1), 9, 20).optimal_time()
    assert answer.verify().status == "confirmed"
    assert replace(answer, expr=1 + sp.LambertW(-R(11, 20) / sp.E)).verify().status == "refuted"


def test_a_free_planned_replacement():
    assert policy(AgeReplacement, Uniform(2, 3), 0).optimal_time() == 2
    assert policy(BlockReplacement, Uniform(0, 2), 0).optimal_cost_rate() == R(5, 2)
    with pytest.raises(SymrenewError, match="planned cost of 0"):
        policy(AgeReplacement, Lognormal(0, 1), 0).optimal_time()
