"""The main questions to ask of a law, a process or a policy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

import symrenew
from symrenew.core.assumptions import assuming
from symrenew.core.result import Result
from symrenew.core.vocabulary import Vocabulary
from symrenew.language.definitions import names_in
from symrenew.language.scope import Scope
from symrenew.language.values import described

Questions = Mapping[str, Callable[[], Result]]


@dataclass(frozen=True)
class Summary:
    subject: str
    questions: Questions
    facts: tuple[sp.Basic, ...]

    def answer(self, title: str) -> Result:
        with assuming(*self.facts):
            return self.questions[title]()


@lru_cache(maxsize=4)
def summary(text: str, assume: tuple[str, ...]) -> Summary:
    side = Scope.of(assume).side(text)
    subject, taken = side.value, names_in(side.tree)

    def variable(*names: str) -> Any:
        """Return the usual variable, or the next if the law has a parameter of that name."""
        return side.scope.result(next((name for name in names if name not in taken), f"{names[0]}_0"))

    with assuming(*side.scope.facts):
        questions = _questions(subject, variable) if isinstance(subject, Vocabulary) else {}
    if not questions:
        what = str(subject) if isinstance(subject, Vocabulary) else described(subject)
        raise side.fault(
            f"solve takes a law such as Erlang(2, rate=1), a process or a policy, not {what}; try eval"
        )
    return Summary(str(subject), questions, side.scope.facts)


def _questions(subject: Any, variable: Callable[..., Any]) -> Questions:
    if hasattr(subject, "optimal_time"):
        return {
            "cost rate": lambda: subject.cost_rate(variable("T", "A")),
            "optimality condition": lambda: subject.optimality_condition(variable("T", "A")),
            "optimal time": subject.optimal_time,
            "optimal cost rate": subject.optimal_cost_rate,
        }
    if isinstance(subject, symrenew.RenewalProcess):
        return _of_process(subject, variable)
    if not isinstance(subject, symrenew.Lifetime):
        return {}
    return {
        "mean": subject.mean,
        "variance": subject.variance,
        "transform": lambda: subject.transform(variable("s", "w")),
        **_of_process(symrenew.RenewalProcess(subject), variable),
    }


def _of_process(process: Any, variable: Callable[..., Any]) -> Questions:
    t = variable("t", "x")
    return {
        "renewal function": lambda: process.renewal_function(t),
        "renewal density": lambda: process.renewal_density(t),
        "asymptote": lambda: process.asymptote(t),
    }
