"""Answers as plain data, which can leave the process that computed them, and how they are printed."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from symrenew.core.errors import PrecisionError, SymrenewError

if TYPE_CHECKING:
    from symrenew.core.result import Result

_USUAL_DIGITS = 10
_LONGEST_SHOWN = 2000


@dataclass(frozen=True)
class Answer:
    """A Result written out. `value` is its decimal form, if it has one or digits were asked for."""

    label: str | None
    text: str
    latex: str
    kind: str
    value: str | None
    conditions: tuple[str, ...]
    notes: tuple[str, ...]
    steps: tuple[dict[str, str], ...]
    lines: tuple[str, ...]

    def data(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "lines"}


def written(result: Result, *, steps: bool, digits: int | None, latex: bool, labelled: bool) -> Answer:
    from symrenew.core import printing

    value, notes = _decimal(result, digits)
    write = printing.latex if latex else printing.text
    exact = write(result.expr)
    label = None if result.label is None or result.label == result.expr else result.label
    if value is None:
        main = exact
    elif digits or (result.kind == "numeric" and result.expr.is_Float) or len(exact) > _LONGEST_SHOWN:
        main = write(value)
    else:
        main = exact + (r" \approx " if latex else " ≈ ") + write(value)
    if labelled and label is not None and not result.expr.is_Relational and write(label) != main:
        inexact = result.kind in ("asymptotic", "approximation") and "o(1)" not in printing.text(label)
        close = inexact or (value is not None and main == write(value))
        main = write(label) + (" = " if not close else r" \approx " if latex else " ≈ ") + main
    conditions = printing.text_conditions(result.conditions)
    if latex:
        lines = [result.latex(steps=True)] if steps and result.steps else []
        lines += [main] if not lines or value is not None else []
        lines += [f"% for {conditions}"] * bool(conditions) + [f"% {note}" for note in notes]
    else:
        lines = [*_derivation(result), main] if steps else [main]
        lines += [f"  for {conditions}"] * bool(conditions) + [f"  note: {note}" for note in notes]
    return Answer(
        None if label is None else printing.text(label),
        printing.text(result.expr),
        exact if latex else "",
        result.kind,
        None if value is None else printing.text(value),
        tuple(map(printing.text, result.conditions)),
        notes,
        tuple(
            {
                "text": printing.text(line.equation),
                "latex": printing.latex(line.equation),
                "reason": line.reason,
            }
            for line in (result.steps if steps and latex else ())
        ),
        tuple(lines),
    )


def _derivation(result: Result) -> list[str]:
    from symrenew.core.printing import text

    lines = []
    for number, line in enumerate(result.steps, 1):
        lines += [f"{number}. {line.reason}", f"     {text(line.equation)}"]
    return [*lines, ""] if lines else []


def _decimal(result: Result, digits: int | None) -> tuple[Any, tuple[str, ...]]:
    """Return the value in decimals, where that adds something, and the notes to print."""
    import sympy as sp

    parts = result.expr.args if isinstance(result.expr, sp.Tuple | sp.FiniteSet) else (result.expr,)
    if not all(isinstance(part, sp.Expr) for part in parts):
        return (result.evalf(digits) if digits and result.expr.is_Relational else None), result.notes
    plain = all(part.is_Integer or part.is_Float or part in (sp.oo, -sp.oo) for part in parts)
    if digits:
        value = result.evalf(digits)
        return (None if result.free_symbols and value == result.expr else value), result.notes
    if plain or result.free_symbols or result.expr.has(sp.core.function.AppliedUndef):
        return None, result.notes
    if all(part.is_Rational and part.q < 1000 for part in parts):
        return None, result.notes
    try:
        return result.evalf(_USUAL_DIGITS), result.notes
    except SymrenewError as error:
        fewer = error.digits if isinstance(error, PrecisionError) else 0
        return (result.evalf(fewer), result.notes) if fewer else (None, (*result.notes, str(error)))


def show_heading(heading: str) -> None:
    if sys.stdout.isatty():
        from rich.console import Console

        Console().print(heading, style="bold", markup=False, highlight=False, emoji=False, soft_wrap=True)
    else:
        print(heading)


def show_json(data: Any) -> None:
    import json

    print(json.dumps(data, indent=2))
