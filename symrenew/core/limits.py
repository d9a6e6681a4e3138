"""How large an input may be. Each limit lies far above real use; docs/language.md lists them."""

import sympy as sp

from symrenew.core.errors import SymrenewError

# Text
LONGEST_FILE = 1_000_000  # bytes of a worksheet
LONGEST_TEXT = 20_000  # characters of a statement
DEEPEST_BRACKETS = 50
DEEPEST_TREE = 100  # operations inside one another, such as a tower of powers
MOST_CONDITIONS = 100  # after one statement
MOST_INTEGRALS = 100  # in one statement; and as many formulas evaluated between limits
LONGEST_NUMBER = 4_000  # digits as typed

# Arithmetic
MOST_DIGITS = 100_000  # of an exact number that typed arithmetic makes
LONGEST_RADICAND = 1_000  # digits under a root, which SymPy tries to factor
LARGEST_EXPONENT = 100_000
LARGEST_ARGUMENT = 1_000  # digits before the point, in the argument of a function
LARGEST_FACTORIAL = 20_000
LARGEST_INDEX = 1_000  # of zeta, polygamma, harmonic and the incomplete gamma functions
HIGHEST_DERIVATIVE = 20
HIGHEST_DEGREE = 100  # of a polynomial whose roots are named


def at_most(value: sp.Expr, limit: int, what: str) -> None:
    """Refuse a number whose size is past `limit`. A symbol passes."""
    if value.is_Rational and abs(value) > limit:
        raise SymrenewError(f"{what} is too large: the limit is {limit:,}")
