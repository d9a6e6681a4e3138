"""Setting out derivations, answers and verdicts."""

import re
from collections.abc import Iterator
from itertools import takewhile

from symrenew.core.verdict import Verdict
from symrenew.reporting.document import (
    Claim,
    Derivation,
    Display,
    Paragraph,
    Part,
    Piece,
    Result,
    Step,
    Text,
    inline,
    length,
    plain,
)
from symrenew.reporting.formulas.breaking import Line, extent, fitted, has_names, hung, sides
from symrenew.reporting.formulas.tree import Row
from symrenew.reporting.formulas.widths import height, width
from symrenew.reporting.prose import Setter, display
from symrenew.worksheets.answers import Answer, Equation, Judgement

# The share of a step's width that its equation has, when the reason stands beside it.
_BESIDE = 0.63
_LONGEST_HANG = 7.0
_LONGEST_REASON = 46.0  # ems, which make about four lines of the narrow column
_TALLEST = 16.0  # ems of formula that stay together; a slide holds little more
_PADDING = 2.5


class Results:
    """Sets what the statement on `line` gave, within `room` ems."""

    def __init__(self, setter: Setter, line: int, room: float) -> None:
        self._setter, self._line, self._room = setter, line, room

    def _formula(self, source: str) -> Row:
        return self._setter.formula(source, self._line)

    def _sentence(self, words: str) -> Text:
        words = words.strip()
        words = re.sub(r"^[a-z](?=[a-z]* [a-z]|[a-z]+\b(?![(_]))", lambda first: first[0].upper(), words)
        return (*self._setter.sentence(words.rstrip("."), self._line), *plain("."))

    def _equation(self, equation: Equation, name: Row) -> Row:
        if not name:
            return self._formula(str(equation))
        return (*name, *self._formula(" ".join(f"{sign} {side}" for sign, side in equation.links)))

    def _listed(self, formulas: tuple[str, ...]) -> Text:
        pieces: list[Piece] = []
        for position, source in enumerate(formulas):
            joint = "" if not position else " and " if position == len(formulas) - 1 else ", "
            pieces += [*plain(joint), *inline(self._formula(source))]
        return tuple(pieces)

    def answer(self, answer: Answer, name: Row) -> Iterator[Part]:
        """Yield the parts of a ``show`` or a ``derive``. `name` is the author's, if any."""
        row = self._equation(answer.equation, name)
        notes = tuple(map(self._sentence, answer.notes))
        if answer.verdict is None:
            yield from self._shown(row, answer.conditions)
            yield from (Paragraph((Piece("emphasis", parts=note),)) for note in notes)
        else:
            yield self._derivation(answer)
            valid = [(*plain("For "), *self._listed(answer.conditions), *plain(". "))] * bool(
                answer.conditions
            )
            remarks = (sum(valid, ()) + self._evidence(answer.verdict), *notes)
            *early, last = _portions(fitted(row, self._room - _PADDING))
            yield from (Result(portion, ()) for portion in early)
            yield Result(last, remarks)
        if answer.worked is not None:
            yield Paragraph((*plain("With "), *self._listed(answer.given), *plain(":")))
            yield from self._shown(self._equation(answer.worked, name), ())

    def _shown(self, row: Row, conditions: tuple[str, ...]) -> Iterator[Part]:
        whole = (*row, *self._formula(r", \qquad " + r",\ ".join(conditions))) if conditions else row
        if width(whole) <= self._room:
            yield display([sides(whole)], self._room)
            return
        lines = fitted(row, self._room)
        if conditions:
            valid = Line((), self._formula(r"\quad \text{for } " + r",\ ".join(conditions)))
            lines += hung(valid, self._room - width(lines[0].left))
        yield from (display(list(portion), self._room) for portion in _portions(lines))

    def _evidence(self, verdict: Verdict) -> Text:
        lead = {"proved": "Proved", "confirmed": "Verified", "undecided": "Not verified"}
        return (
            *plain(f"{lead[verdict.status]}: "),
            *self._setter.sentence(verdict.reason.rstrip("."), self._line),
            *plain("."),
        )

    def _abridged(self, steps: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
        """Start from the last of the opening steps that the reader has seen. A solution stands alone."""
        if self._setter.series:
            return steps
        seen = len(list(takewhile(lambda step: step[0] in self._setter.derived, steps[:-2])))
        self._setter.derived |= {equation for equation, _ in steps}
        return steps if seen < 2 else ((steps[seen - 1][0], "As derived above"), *steps[seen:])

    def _derivation(self, answer: Answer) -> Derivation:
        fresh = self._abridged(answer.steps)
        rows = [self._formula(equation) for equation, _ in fresh]
        reasons = [self._sentence(reason) for _, reason in fresh]
        column = self._room * _BESIDE
        lefts = [width(sides(row).left) for row in rows if width(row) <= column]
        hang = round(max((left for left in lefts if left <= _LONGEST_HANG), default=4.0) + 0.2, 1)
        steps = []
        # The box that follows is the last step's equation.
        repeated = sides(rows[-1]).right[1:] == self._formula(answer.equation.links[0][1])
        repeated |= rows[-1] == self._formula(answer.equation.links[0][1])
        for number, (row, reason) in enumerate(zip(rows, reasons, strict=True), 1):
            if repeated and number == len(rows):
                steps.append(Step(f"{number}.", reason, (), True))
            elif length(reason) <= _LONGEST_REASON and (lines := _beside(row, hang, column)):
                steps.append(Step(f"{number}.", reason, tuple(lines), False))
            else:
                first, *rest = _portions(fitted(row, self._room - _PADDING))
                steps += [Step(f"{number}.", reason, first, True), *(Step("", (), p, True) for p in rest)]
        return Derivation(tuple(steps), hang)

    def judgement(self, judgement: Judgement) -> Iterator[Part]:
        verdict = judgement.verdict
        row = self._formula(judgement.claim)
        remarks = [self._sentence(verdict.reason)]
        if judgement.conditions:
            conditions = self._formula(r", \qquad " + r",\ ".join(judgement.conditions))
            if width(row + conditions) <= self._room - _PADDING:
                row += conditions
            else:
                remarks[0] = (*plain("For "), *self._listed(judgement.conditions), *plain(". "), *remarks[0])
        if verdict.diagnosis:
            remarks[0] += (*plain(" "), *self._sentence(verdict.diagnosis))
        right, corrected = self._formula(judgement.correction), list[Line]()
        if right and width(right) < 8 and height(right) < 1.5:
            remarks[0] += (*plain(" The right value is "), *inline(right), *plain("."))
        elif right:
            remarks[0] += plain(" The right value is")
            corrected = fitted(right, self._room - _PADDING)
        title = {"proved": "Proved", "confirmed": "Confirmed numerically"}.get(
            verdict.status, "This is wrong"
        )
        yield Claim(title, tuple(fitted(row, self._room - _PADDING)), tuple(remarks), tuple(corrected))


def stacked(parts: list[Part], room: float) -> list[Part]:
    """Join short equations that follow one another into one aligned display."""
    joined: list[Part] = []
    for part in parts:
        # A worked example belongs to the line before it alone.
        last = joined[-1] if joined and not any(isinstance(each, Paragraph) for each in joined[-2:]) else None
        if isinstance(last, Display) and isinstance(part, Display):
            lines = [*last.lines, *part.lines]
            if all(line.left for line in lines) and extent(lines) <= room and len(_portions(lines)) == 1:
                joined[-1] = Display(tuple(lines))
                continue
        joined.append(part)
    return joined


def _beside(row: Row, hang: float, column: float) -> list[Line] | None:
    """Return the lines of an equation that is short enough to stand beside its reason."""
    line = sides(row)
    if width(line.left) > hang or not line.left:
        # It starts at the edge of the column, and is not aligned with the others.
        return [Line((), row)] if width(row) <= column else None
    lines = hung(line, column - hang)
    fits = all(width(each.right) <= column - hang for each in lines)
    chain = all(each.right[0].kind == "relation" for each in lines)
    opened = len(lines) > 1 and any(
        node.kind in ("sized", "grid") for node in sum((e.right for e in lines), row)
    )
    return lines if fits and not has_names(lines) and not opened and len(lines) <= 2 + chain else None


def _portions(lines: list[Line]) -> list[tuple[Line, ...]]:
    """Cut a very long formula into portions, between which a page may end."""
    portions, tall = [list[Line]()], 0.0
    for line in lines:
        tall += height(line.right) + 0.5
        if tall > _TALLEST and portions[-1]:
            portions.append([])
            tall = height(line.right)
        portions[-1].append(line)
    return list(map(tuple, portions))
