"""Limits at infinity by the limit theorems, for quantities whose formula does not give them.

The text is read again with its variable marked as far away. A method that is asked about a far time
answers with its asymptote, or its value at infinity, plus an unknown error that tends to 0. The limit is
accepted only if it is the same however those errors behave.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any

import sympy as sp

from symrenew.core.assumptions import ambient
from symrenew.core.errors import SymrenewError
from symrenew.core.result import Result, answer
from symrenew.core.vocabulary import Vocabulary
from symrenew.language.definitions import digest
from symrenew.language.values import Formula, as_result, expr_of, is_number

_OF_THE_CYCLE = ("age", "residual_life", "total_life")


class Far(sp.Symbol):
    """A time that tends to infinity, at which M(t) is taken to its constant term."""


class RoughlyFar(Far):
    """The same with M(t) taken to its leading term, which asks less of the law."""


class _Error(sp.Symbol):
    """What tends to 0."""


def _nearly(value: Result, *source: object) -> Result:
    if not is_number(value) or value.expr.has(sp.oo, -sp.oo):
        raise SymrenewError("this has no finite limit")
    return value + _Error(f"error_{digest(*map(str, source))[:12]}")


class _FarCount(Vocabulary):
    def __init__(self, process: Any, t: sp.Expr) -> None:
        self._process, self._t = process, t

    def mean(self) -> Result:
        if self._t.atoms(RoughlyFar):
            return _nearly(self._process.rate(), self) * self._t
        return self.moment(1)

    def moment(self, k: Any) -> Result:
        return _nearly(self._process.asymptote(self._t, moment=k), self, k)

    def variance(self) -> Result:
        return _nearly(self._process.variance_asymptote(self._t), self, "variance")


class _FarCycle(Vocabulary):
    def __init__(self, steady: Any, t: sp.Expr) -> None:
        self._steady = steady

    def mean(self) -> Result:
        return _nearly(self._steady.mean(), self)

    def sf(self, x: Any) -> Result:
        if expr_of(x).atoms(Far):
            raise SymrenewError("only the time may tend to infinity")
        return _nearly(self._steady.sf(x), self, x)

    def cdf(self, x: Any) -> Result:
        return 1 - self.sf(x)


def aware(owner: Any, name: str) -> Callable[..., Any]:
    """Return the method `name` of `owner`, made to answer for a far time as well."""
    method = getattr(owner, name)

    @wraps(method)
    def ask(*arguments: Any, **keywords: Any) -> Any:
        t = expr_of(arguments[0]) if len(arguments) == 1 and not keywords else None
        if not isinstance(t, sp.Expr) or not t.atoms(Far) or isinstance(owner, _FarCycle):
            return method(*arguments, **keywords)
        far, *others = t.atoms(Far)
        if others or far.name in repr(owner) or t.diff(far).has(far) or ambient().sign(t.diff(far)) != 1:
            raise SymrenewError(
                "the limit theorems need a fixed law, and a time that grows with the variable"
            )
        if name in ("count", "renewal_function") and hasattr(owner, "asymptote"):
            return _FarCount(owner, t) if name == "count" else _FarCount(owner, t).mean()
        if name in _OF_THE_CYCLE and owner._process.law.span is None:
            return _FarCycle(method(sp.oo), t)
        return _nearly(owner.limit() if name == "solution" else method(sp.oo), owner, name, t)

    return ask


def limit_of(value: Formula, far: Far, name: str) -> Result | None:
    """Return the limit of a rational function of `far` and the errors, or None if it depends on them."""
    body = as_result(value)
    errors = dict.fromkeys(body.expr.atoms(_Error), sp.S.Zero)
    if not errors or not body.expr.is_rational_function(far, *errors):
        return None
    domain = ambient().given(*(fact for fact in body.conditions if not fact.has(far)))
    whole = [fact for fact in body.conditions if isinstance(fact, sp.Contains) and fact.has(far)]
    if not all(domain.given(sp.Contains(far, sp.S.Integers)).decide(fact) for fact in whole):
        return None
    top, bottom = (sp.Poly(part, far) for part in sp.together(body.expr).as_numer_denom())
    above, below = (part.LC().xreplace(errors) for part in (top, bottom))
    if 0 in domain.signs(below):
        return None
    if top.degree() <= bottom.degree():
        found = sp.expand(above / below) if top.degree() == bottom.degree() else sp.S.Zero
    elif sign := domain.sign(above / below):
        found = sign * sp.oo
    else:
        return None
    notes = (*body.notes, *[f"The limit is taken along whole {name}."] * bool(whole))
    return answer(None, found, domain, (), None, notes=notes)
