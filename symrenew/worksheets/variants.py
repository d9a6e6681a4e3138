"""Choosing the values of the ``pick`` statements for each variant of a worksheet."""

import hashlib
import itertools
import math
from collections.abc import Iterator

from symrenew.worksheets.sheet import Worksheet
from symrenew.worksheets.statements import choices

# The index of the choice that each pick makes, by the position of its statement.
Picks = dict[int, int]


def _sizes(sheet: Worksheet) -> dict[int, int]:
    return {each.position: len(choices(each)) for each in sheet.statements if each.keyword == "pick"}


def possibilities(sheet: Worksheet) -> int:
    """Return how many different variants there are."""
    return math.prod(_sizes(sheet).values())


def draw(sheet: Worksheet, seed: int) -> Iterator[Picks]:
    """Yield variants without end. None comes twice until all have come.

    The draws are hashes, since the `random` module does not promise the same ones in every Python.
    """
    sizes, total = _sizes(sheet), possibilities(sheet)
    used: set[tuple[int, ...]] = set()
    for attempt in itertools.count():
        hashes = (hashlib.sha256(f"{seed} {attempt} {n}".encode()).digest() for n in range(len(sizes)))
        drawn = tuple(int.from_bytes(each) % size for each, size in zip(hashes, sizes.values(), strict=True))
        if drawn not in used:
            used.add(drawn)
            yield dict(zip(sizes, drawn, strict=True))
        if len(used) == total:
            used.clear()
