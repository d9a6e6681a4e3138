"""Deciding a relation between two expressions.

`decision` holds the order of work. `search` looks for a counterexample at the `points` of a plan, in
ball arithmetic. `proof` splits the domain into cases and brings each to a `normal` form. `rounding`
judges printed decimals, and `equivalence` compares the solutions of two equations.
"""

from symrenew.core.equality.claim import Claim
from symrenew.core.equality.decision import decide

__all__ = ["Claim", "decide"]
