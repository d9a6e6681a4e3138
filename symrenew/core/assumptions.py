"""Assumptions that hold for a block of code."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import sympy as sp

from symrenew.core.domain import Domain

_FACTS: ContextVar[tuple[sp.Basic, ...]] = ContextVar("symrenew_assumptions", default=())


def ambient() -> Domain:
    """Return what the enclosing `assuming` blocks assume."""
    return Domain(_FACTS.get())


@contextmanager
def assuming(*facts: sp.Basic) -> Iterator[None]:
    """Derive under assumptions. An answer lists those that concern it in its ``conditions``.

    Parameters
    ----------
    *facts
        SymPy relations, or ``Contains(n, Integers)``.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrenew import RenewalProcess, Uniform, assuming
    >>> t = Symbol("t")
    >>> with assuming(t < 1):
    ...     print(RenewalProcess(Uniform(0, 1)).renewal_function(t))
    exp(t) - 1
    """
    token = _FACTS.set(ambient().assume(*facts).facts)
    try:
        yield
    finally:
        _FACTS.reset(token)
