"""True values for the benchmarks, by mpmath alone."""

import mpmath as mp


def gamma_renewals(shape: float, t: float) -> float:
    """M(t) as the sum of the distribution functions of all the arrival times."""
    with mp.workdps(25):
        terms = range(1, int((3 * t + 60) / shape))
        return float(mp.fsum(mp.gammainc(n * mp.mpf(str(shape)), 0, t, regularized=True) for n in terms))


def _weibull_series(shape: mp.mpf, count: int) -> list[mp.mpf]:
    """The coefficients of M in powers of t^shape, by the recursion of Smith and Leadbetter."""
    moments = [mp.gamma(k * shape + 1) / mp.factorial(k) for k in range(count + 1)]
    found = [mp.mpf(0)]
    for k in range(1, count + 1):
        found.append(moments[k] - mp.fdot(moments[1:k], found[k - 1 : 0 : -1]))
    return [(-1) ** (k + 1) * a / mp.gamma(k * shape + 1) for k, a in enumerate(found)]


def weibull_renewals(shape: float, times: list[float]) -> list[float]:
    reach = int(max(times) ** shape)
    with mp.workdps(40 + reach):
        beta = mp.mpf(str(shape))
        series = _weibull_series(beta, 150 + 4 * reach)[::-1]
        return [float(mp.polyval(series, mp.mpf(t) ** beta)) for t in times]


def best_age(shape: float, planned: int, failure: int) -> mp.mpf:
    """For scale 1: the root of h(T)·∫F̄ − F(T) = planned/(failure − planned)."""
    with mp.workdps(30):

        def gap(age: mp.mpf) -> mp.mpf:
            mean = mp.gammainc(1 / mp.mpf(shape), 0, age**shape) / shape
            return (
                shape * age ** (shape - 1) * mean
                + mp.expm1(-(age**shape))
                - mp.mpf(planned) / (failure - planned)
            )

        return mp.findroot(gap, 0.5)


def best_block(shape: float, planned: int, failure: int) -> mp.mpf:
    """For scale 1: the first root of T·m(T) − M(T) = planned/failure."""
    with mp.workdps(30):
        series = [a * (k * shape - 1) for k, a in enumerate(_weibull_series(mp.mpf(shape), 40))][::-1]
        return mp.findroot(lambda age: mp.polyval(series, age**shape) - mp.mpf(planned) / failure, 0.5)
