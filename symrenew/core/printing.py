"""Text and LaTeX in the order a book prints: what grows, the constant, then what decays."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symrenew.core.steps import Step


def book_order(expr: sp.Add) -> list[sp.Expr]:
    """Return the terms of a sum in the order to print them."""

    def rank(term: sp.Expr) -> int:
        factors = sp.Mul.make_args(term)
        if any(isinstance(f, sp.exp) and f.exp.could_extract_minus_sign() for f in factors):
            return 1
        return 0

    terms = sorted(expr.as_ordered_terms(), key=rank)
    if len(terms) == 2 and terms[0].could_extract_minus_sign() and not terms[1].could_extract_minus_sign():
        terms.reverse()
    return terms


class _Text(StrPrinter):
    def _as_ordered_terms(self, expr: sp.Add, order: Any = None) -> list[sp.Expr]:
        return book_order(expr)

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_Relational(self, expr: sp.Rel) -> str:
        relation = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {relation} {self._print(expr.rhs)}"

    def _print_Contains(self, expr: sp.Contains) -> str:
        element, where = expr.args
        return f"{self._print(element)} " + ("integer" if where == sp.S.Integers else f"in {where}")


class _Latex(LatexPrinter):
    def _as_ordered_terms(self, expr: sp.Add, order: Any = None) -> list[sp.Expr]:
        return book_order(expr)


def text(expr: sp.Basic) -> str:
    """Return `expr` as plain text."""
    return str(_Text().doprint(expr))


def latex(expr: sp.Basic) -> str:
    """Return `expr` as LaTeX mathematics."""
    return str(_Latex().doprint(expr))


def latex_steps(steps: Iterable[Step]) -> str:
    """Return a derivation as an ``aligned`` block."""
    lines = [rf"&{latex(line.equation)} && \text{{{line.reason}}}" for line in steps]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
