"""Making reports from Python."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from symrenew.core.errors import SymrenewError
from symrenew.reporting.lifetime_sheet import lifetime_sheet
from symrenew.reporting.outputs import Style
from symrenew.reporting.publishing import Order, publish
from symrenew.worksheets import Worksheet, find, read

Place = str | os.PathLike[str]


def report(
    worksheets: Place | Iterable[Place] = (),
    output: Place = ".",
    *,
    lifetime: Any = None,
    format: str = "pdf",
    engine: str = "auto",
    template: Place = "handout",
    solutions: bool = False,
    variants: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    jobs: int = 1,
) -> list[Path]:
    """Make handouts, as ``symrenew report`` does, and return the paths written.

    Parameters
    ----------
    worksheets
        A file or a folder, or several.
    output
        The folder to write to. It is made if need be.
    lifetime
        A law, or its text, for a handout that needs no worksheet.
    format
        ``pdf``, which gives the LaTeX too, or ``latex``, ``typst`` or ``html``.
    engine
        ``tex``, ``typst``, or ``auto`` for TeX where it is installed.
    template
        ``handout``, ``exercises``, ``slides``, or a Jinja2 file.
    solutions
        Whether to write ``NAME-solutions`` beside the student's sheet.
    variants, seed
        How many individual sheets to make, with a key, and the seed of their picks.
    timeout, jobs
        The seconds allowed for one statement, and how many sheets are made at a time. Either starts
        processes, so a script that sets one needs the guard ``if __name__ == "__main__":``.

    Raises
    ------
    SymrenewError
        If a check fails or is undecided, naming its line. The other sheets are still written.

    Examples
    --------
    >>> import tempfile
    >>> from symrenew import Exponential, report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in report(output=folder, lifetime=Exponential(2), format="html")]
    ['exponential.html']
    """
    style = Style.chosen(template, format, engine)
    places = [worksheets] if isinstance(worksheets, str | os.PathLike) else list(worksheets)
    order = Order(Path(output), style, solutions, variants, seed, timeout, jobs)
    done = list(publish(gather(places, lifetime, timeout), order))
    for warning in (warning for each in done for warning in each.warnings):
        warnings.warn(warning, stacklevel=2)
    if problems := [problem.message for each in done for problem in each.problems]:
        raise SymrenewError("\n".join(problems))
    return sorted(path for each in done for path in each.paths)


def gather(places: list[Place], lifetime: Any, timeout: float | None) -> dict[str, Worksheet]:
    """Read the worksheets, by the name that their outputs take."""
    if not places and lifetime is None:
        raise SymrenewError('name a worksheet, a folder of them, or a lifetime such as "Erlang(3, rate=2)"')
    if not all(isinstance(place, str | os.PathLike) for place in places):
        raise SymrenewError("a worksheet is given by its path; give a law as lifetime=")
    named = [(path.stem, read(path)) for path in find(places)]
    named += [] if lifetime is None else [lifetime_sheet(lifetime, timeout)]
    # Windows and macOS do not tell capitals apart in file names.
    seen: dict[str, Worksheet] = {}
    for name, sheet in named:
        if (other := seen.setdefault(name.casefold(), sheet)) is not sheet:
            raise SymrenewError(
                f"{other.source} and {sheet.source} would both be written as {name}; rename one"
            )
    return dict(named)
