"""Sums, products, integrals, limits and cases: forms whose body is read under a condition.

The body is derived with its variable's range assumed. A condition that the range implies is then
dropped, so that it does not become a condition on the whole.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symrenew.core import limits
from symrenew.core.assumptions import ambient, assuming
from symrenew.core.errors import SymrenewError
from symrenew.core.printing import text
from symrenew.core.result import Result
from symrenew.core.symbols import name_dummies, root_sum
from symrenew.language import long_run, sizes
from symrenew.language.conditions import listed, related, truth
from symrenew.language.definitions import variable_name
from symrenew.language.derivatives import density, derivative
from symrenew.language.errors import LanguageError, Unsettled
from symrenew.language.tokens import Node, fault
from symrenew.language.values import Formula, applied, expr_of

if TYPE_CHECKING:
    from symrenew.language.interpreter import Interpreter

_LONGEST_WRITTEN_SUM = 30
_LONGEST_EXACT_SUM = 400  # up to here, terms that are rational numbers are added up exactly


def _under(
    facts: Sequence[sp.Basic], read: Callable[[], Formula], variable: sp.Symbol | None = None
) -> Formula:
    """Return what `read` gives with `facts` assumed, less the conditions that those discharge."""
    outside = ambient()
    with assuming(*facts):
        value, inside = read(), ambient()
    if not isinstance(value, Result):
        return value
    kept = tuple(c for c in value.conditions if c in outside.facts or inside.decide(c) is not True)
    for condition in kept:
        if variable in condition.free_symbols:
            raise SymrenewError(
                f"this needs {text(condition)}, which is not known for every {variable} in the range"
            )
    return replace(value, conditions=kept)


def _ranged(node: Node) -> tuple[Node, str, Node, Node]:
    """Read (body, k, low, high) or (body, (k, low, high), …), of which the last range is the outermost."""
    body, *rest = node.children or (node,)
    if rest and all(part.kind == "brackets" and len(part.children) == 3 for part in rest):
        body = replace(node, children=node.children[:-1]) if rest[1:] else body
        rest = list(rest[-1].children)
    if len(rest) != 3:
        raise SymrenewError(f"write {node.value[0]}(formula, variable, from, to)")
    return body, variable_name(rest[0]), rest[1], rest[2]


def _range(x: sp.Symbol, low: sp.Expr, high: sp.Expr, strict: bool = False) -> list[sp.Basic]:
    sign = "<" if strict else "<="
    return [related(sign, *pair) for pair in ((low, x), (x, high)) if not any(e.is_infinite for e in pair)]


def _renamed(expr: sp.Expr, variable: sp.Symbol, name: str) -> sp.Expr:
    """Give a letter to a bound variable that had to give up its own `name`."""
    if variable.name == name:
        return expr
    taken = {name, *(symbol.name for fact in ambient().facts for symbol in fact.free_symbols)}
    return name_dummies(expr.xreplace({variable: sp.Dummy(name)}), taken)


def _repeated(run: Interpreter, node: Node, kind: type, join: Callable[..., sp.Expr]) -> Formula:
    body, name, *places = _ranged(node)
    ends = [run.formula(place) for place in places]
    low, high = map(expr_of, ends)
    for end, place, infinity in zip((low, high), places, (-sp.oo, sp.oo), strict=True):
        if end is not infinity and ambient().is_integer(end) is False:
            raise fault(f"this limit must be a whole number, not {text(end)}", place)
    if ambient().decide(related("<", high, low)):
        return join()
    if low.is_Integer and high.is_Integer and high - low < _LONGEST_WRITTEN_SUM:
        terms = [run.binding(name, sp.Integer(k)).formula(body) for k in range(low, high + 1)]
        return applied(lambda _, __, *parts: join(*parts), *ends, *terms)
    k = run.fresh(name, *ends)
    facts = [sp.Contains(k, sp.S.Integers), *_range(k, low, high)]
    with assuming(*(sp.Contains(end, sp.S.Integers) for end in (low, high) if end.free_symbols)):
        term = _under(facts, lambda: run.binding(name, k).formula(body), k)
    if low.is_Integer and high.is_Integer and high - low < _LONGEST_EXACT_SUM and isinstance(term, sp.Basic):
        for end in (low, high):
            run.binding(name, end).formula(body)  # refuses a term that is undefined or too large
    return applied(lambda f, a, b: _renamed(kind(f, (k, a, b)), k, name), term, *ends)


def _integral(run: Interpreter, node: Node) -> Formula:
    body, name, *places = _ranged(node)
    ends = [run.formula(place) for place in places]
    low, high = map(expr_of, ends)
    x = run.fresh(name, *ends)
    if ambient().decide(related("=", low, high)):
        return sp.S.Zero
    if ambient().decide(related("<=", high, low)):
        low, high = high, low
    integrand = _under(_range(x, low, high, strict=True), lambda: run.binding(name, x).formula(body), x)
    if isinstance(integrand, Result) and ambient().decide(ordered := related("<=", low, high)) is None:
        integrand = replace(integrand, conditions=(*integrand.conditions, ordered))
    return applied(lambda f, a, b: _renamed(sp.Integral(f, (x, a, b)), x, name), integrand, *ends)


def _limit(run: Interpreter, node: Node) -> Formula:
    from symrenew.language.approach import limit_of

    if len(node.children) not in (3, 4):
        raise SymrenewError("write limit(formula, variable, point), with '+' or '-' last for one side")
    body, variable, place, *side = node.children
    name, point = variable_name(variable), expr_of(run.formula(place))
    if side and (side[0].kind != "string" or side[0].value not in ("+", "-")):
        raise fault("the side of a limit is '+' or '-'", side[0])
    x = run.fresh(name, point)

    def approached(direction: int) -> Result:
        near = direction * x < 0 if point.is_infinite else direction * (x - point) > 0
        value = _under([near], lambda: run.binding(name, x).formula(body), x)
        result = limit_of(value, x, point, direction)
        if result is None:
            raise Unsettled(
                "this limit could not be found; it may depend on a sign that is not assumed",
                node.start,
                node.end - node.start,
            )
        return result

    if point is sp.oo:
        try:
            return approached(-1)
        except SymrenewError as error:
            return _in_the_long_run(run, body, name, x, error)
    if point.is_infinite or side:
        return approached(-1 if point is not -sp.oo and side[0].value == "-" else 1)
    right = approached(1)
    try:
        left = approached(-1)
    except LanguageError as error:
        if isinstance(error, Unsettled) or point != 0:
            raise
        return right  # a function of time, which has no values below 0
    if sp.simplify(left.expr - right.expr) != 0 and left.expr != right.expr:
        raise SymrenewError(f"the limit is {left} from the left and {right} from the right; add '-' or '+'")
    return right


def _in_the_long_run(run: Interpreter, body: Node, name: str, x: sp.Symbol, failure: SymrenewError) -> Result:
    """Return the limit by the limit theorems, where the formula has given `failure`."""
    for kind in (long_run.RoughlyFar, long_run.Far):
        far = kind(f"{x.name}_far")
        try:
            with assuming(far > 0):
                value = run.binding(name, far).formula(body)
        except LanguageError as error:
            if not isinstance(failure, LanguageError):
                failure = Unsettled(error.message, error.column, error.length, error.text)
            continue
        if (found := long_run.limit_of(value, far, name)) is not None:
            return found
    raise failure


def _between(run: Interpreter, node: Node) -> Formula:
    """Read [F] from a to b, which is F(b) - F(a). Where F has no value, its limit from inside is taken."""
    body, name, low, high = _ranged(node)

    def at(place: Node, side: str) -> Formula:
        end = run.formula(place)
        if not expr_of(end).is_infinite:
            with suppress(LanguageError):
                return run.binding(name, end).formula(body)
        variable, sign = (
            Node(*leaf, (), place.start, place.end) for leaf in (("name", name), ("string", side))
        )
        return _limit(run, replace(node, children=(body, variable, place, sign)))

    return applied(lambda upper, lower: upper - lower, at(high, "-"), at(low, "+"))


def _piecewise(run: Interpreter, node: Node) -> Formula:
    parts: list[Formula] = []
    excluded: list[sp.Basic] = []
    for case in node.children:
        if case.kind != "brackets" or len(case.children) < 2:
            raise fault("each case is written (value, condition); the last condition may be True", case)
        when = applied(sp.And, *(truth(run, item) for item in listed(case.children[1:])))
        domain = ambient().given(*excluded)
        holds = domain.decide(expr_of(when))
        if holds is False:
            continue
        facts = [fact for fact in domain.given(expr_of(when)).facts if fact not in ambient().facts]
        parts += [_under(facts, lambda: run.formula(case.children[0])), sp.true if holds else when]  # noqa: B023
        if holds:
            break
        excluded.append(sp.Not(expr_of(when)))
    if not parts:
        raise SymrenewError("none of these cases applies")
    return applied(lambda *flat: sp.Piecewise(*zip(flat[::2], flat[1::2], strict=True)), *parts)


def _of_condition(run: Interpreter, node: Node, build: Callable[[sp.Basic], sp.Basic]) -> Formula:
    if len(node.children) != 1:
        raise SymrenewError(f"write {node.value[0]}(condition)")
    (inner,) = node.children
    while inner.kind in ("group", "brackets") and len(inner.children) == 1:
        (inner,) = inner.children
    return applied(build, truth(run, inner))


def _polynomial(expr: sp.Expr, root: sp.Symbol) -> sp.Expr:
    for power in expr.atoms(sp.Pow):
        limits.at_most(power.exp, limits.HIGHEST_DEGREE, "the degree")
    if not expr.has(root) or not expr.is_polynomial(root):
        raise SymrenewError(f"a polynomial in {root} is needed here")
    return expr


def _root_sum(run: Interpreter, node: Node) -> Formula:
    function = node.children[-1] if len(node.children) == 2 else node
    if function.kind != "call" or function.value[0] != "Lambda" or len(function.children) != 2:
        raise SymrenewError("write RootSum(polynomial in r, Lambda(r, formula))")
    name = variable_name(function.children[0])
    root = run.fresh(name)
    parts = (run.binding(name, root).formula(part) for part in (node.children[0], function.children[1]))
    return applied(lambda p, body: root_sum(_polynomial(p, root), sp.Lambda(root, body), root), *parts)


def _root_of(run: Interpreter, node: Node) -> Formula:
    parts = [expr_of(run.formula(part)) for part in node.children]
    if len(parts) != 2 or len(parts[0].free_symbols) != 1 or not parts[1].is_Integer:
        raise SymrenewError("write CRootOf(polynomial in one variable, number of the root)")
    return sp.CRootOf(_polynomial(parts[0], *parts[0].free_symbols), parts[1])


def _compared(run: Interpreter, node: Node, sign: str) -> Formula:
    if len(node.children) != 2:
        raise SymrenewError(f"{node.value[0]} takes 2 arguments, not {len(node.children)}")
    return applied(lambda a, b: related(sign, a, b), *map(run.formula, node.children))


def _hypergeometric(run: Interpreter, node: Node) -> Formula:
    if len(node.children) != 3 or any(part.kind != "brackets" for part in node.children[:2]):
        raise SymrenewError("write hyper([a, …], [b, …], x)")
    top, bottom, x = node.children
    count, parts = len(top.children), map(run.formula, (*top.children, *bottom.children))
    return applied(lambda z, *rest: sp.hyper(rest[:count], rest[count:], z), run.formula(x), *parts)


RULES: dict[str, Callable[[Interpreter, Node], Formula]] = {
    "sum": lambda run, node: _repeated(run, node, sp.Sum, sizes.total),
    "product": lambda run, node: _repeated(run, node, sp.Product, sizes.product),
    "integral": _integral,
    "derivative": derivative,
    "∂": density,
    "limit": _limit,
    "between": _between,
    "piecewise": _piecewise,
    "indicator": lambda run, node: _of_condition(run, node, lambda when: sp.Piecewise((1, when), (0, True))),
    "not": lambda run, node: _of_condition(run, node, sp.Not),
    "RootSum": _root_sum,
    "CRootOf": _root_of,
    "Eq": lambda run, node: _compared(run, node, "="),
    "Ne": lambda run, node: _compared(run, node, "!="),
    "hyper": _hypergeometric,
}
