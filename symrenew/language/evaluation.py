"""Evaluating text."""

from typing import Any

from symrenew.core.domain import Domain
from symrenew.core.result import Result
from symrenew.language.definitions import names_in
from symrenew.language.functions import BINDERS
from symrenew.language.scope import Assumptions, Scope
from symrenew.language.values import as_result, described, is_number


def evaluate(text: str, assume: Assumptions = ()) -> Any:
    r"""Evaluate an expression of the language that the command line and worksheets use.

    Parameters
    ----------
    text
        Mathematics in plain text, Unicode or LaTeX between dollars, with the public vocabulary. It is
        never run as Python.
    assume
        Conditions such as ``"0 < p < 1"`` or ``"n integer"``: one, or several. The answer is derived
        under them.

    Returns
    -------
    Result
        Or, if the text names a law, a process or a model and asks nothing of it, that object.

    Raises
    ------
    SymrenewError
        If the text is ambiguous, cannot be read, or asks for the impossible. It shows the place.

    Examples
    --------
    >>> from symrenew import evaluate
    >>> evaluate(r"$\frac{\lambda t}{2}$ - λt/4")
    lambda*t/4
    >>> evaluate("RenewalProcess(Uniform(0, 1)).renewal_function(t)", assume="t < 1")
    exp(t) - 1
    """
    side = Scope.of(assume).side(text)
    value = side.value
    if callable(value) and not isinstance(value, Result):
        raise side.fault(f"this is {described(value)}")
    if isinstance(value, Result) and {BINDERS.get(name) for name in names_in(side.tree)} & {
        "sum",
        "integral",
    }:
        return _closed(value)
    several = isinstance(value, list | tuple) and all(map(is_number, value))
    return as_result(value) if several or isinstance(value, bool) else value


def _closed(result: Result) -> Result:
    """Work out the integrals and series that the text wrote, where they have a closed form."""
    from symrenew.language.checking.closed_forms import close

    domain = Domain(result.conditions)
    found = close(result.expr, domain)
    if found == result.expr:
        return result
    return result._rewritten(found, domain, result.label, result._route, "Work out the integrals and series")
