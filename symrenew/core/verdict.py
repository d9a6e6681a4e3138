"""The outcome of checking a claim or verifying an answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

Status = Literal["proved", "confirmed", "refuted", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """Whether something holds, and on what evidence. It is true if proved or confirmed.

    Attributes
    ----------
    status
        ``proved`` symbolically, ``confirmed`` numerically, ``refuted`` by a counterexample, or
        ``undecided``.
    reason
        The evidence, in a sentence.
    counterexample
        For a refutation, the value of each symbol, by name.
    """

    status: Status
    reason: str
    counterexample: Mapping[str, sp.Expr] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.status in ("proved", "confirmed")

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"
