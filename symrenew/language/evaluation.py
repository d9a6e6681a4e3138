"""Evaluating text."""

from typing import Any

from symrenew.language.scope import Assumptions, Scope
from symrenew.language.values import as_result, is_number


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
    value = Scope.of(assume).value(text)
    several = isinstance(value, list | tuple) and all(map(is_number, value))
    return as_result(value) if several or isinstance(value, bool) else value
