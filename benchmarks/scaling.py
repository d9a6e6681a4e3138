"""Ten times the size, beside itself. Each case runs in a process of its own, to measure its memory."""

import multiprocessing
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import sympy as sp
from timing import Row, shown, side_by_side

from symrenew import Discrete, DiscreteWeibullII, Erlang, Poisson, RenewalProcess, Weibull

_MOST_MEGABYTES = 500
t = sp.Symbol("t")


def _points(size: int) -> None:
    RenewalProcess(Weibull(2.5, scale=1)).renewal_function(t).numeric()(np.linspace(0, 10, size))


def _sequence(law: object, size: int) -> None:
    RenewalProcess(law).renewal_sequence(sp.Symbol("n")).numeric()(np.arange(size + 1))


_CASES = {
    "points": (_points, 10**6),
    "lattice horizon, three atoms": (lambda size: _sequence(Discrete({1: 0.2, 3: 0.5, 4: 0.3}), size), 10**6),
    "lattice horizon, shifted Poisson": (lambda size: _sequence(Poisson(3).shift(1), size), 10**6),
    "lattice horizon, discrete Weibull": (
        lambda size: _sequence(DiscreteWeibullII(0.5, beta=0.25), size),
        10**6,
    ),
    "Erlang order": (
        lambda size: RenewalProcess(Erlang(size, rate=1)).renewal_function(t).subs(t=3 * size).evalf(),
        500,
    ),
}


def _measure(name: str) -> tuple[float, float, float]:
    work, size = _CASES[name]
    (small, _), (large, _) = side_by_side(lambda: work(size // 10), lambda: work(size), repeats=3)
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return small, large, int(peak[1]) / 1024 if peak else float("nan")


def rows() -> Iterator[Row]:
    for name, (_, size) in _CASES.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            small, large, megabytes = pool.apply(_measure, (name,))
        yield Row(
            f"Ten times the {name}: {size:,}",
            f"{shown(large)}, {megabytes:.0f} MB",
            f"a tenth of it {shown(small)}",
            f"{large / small:.1f}",
            f"≤ 15, {_MOST_MEGABYTES} MB",
            large <= 15 * small and not megabytes > _MOST_MEGABYTES,
        )
