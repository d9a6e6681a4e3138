"""A whole run of the command, beside importing SymPy."""

import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from timing import Row, shown

_REPEATS = 7


def _cpu_time(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def rows() -> Iterator[Row]:
    commands = (
        [str(Path(sys.executable).with_name("symrenew")), "solve", "Erlang(2, rate=1)"],
        [sys.executable, "-c", "import sympy"],
    )
    runs = [[_cpu_time(command) for command in commands] for _ in range(_REPEATS)]
    ours, theirs = map(min, zip(*runs, strict=True))
    work = '`symrenew solve "Erlang(2, rate=1)"`'
    yield Row(
        work,
        shown(ours),
        f"`import sympy` {shown(theirs)}",
        f"{ours / theirs:.2f}",
        "≤ 2",
        ours <= 2 * theirs,
    )
