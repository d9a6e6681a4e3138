"""Numbers from SymPy expressions, in ball arithmetic.

`compiler` turns an expression into a function of its symbols' values, `sums` and `quadrature` serve
it, and `digits` raises the precision until the ball is as narrow as was asked.
"""

from symrenew.core.evaluation.digits import enclose, evaluate, sign, to_float

__all__ = ["enclose", "evaluate", "sign", "to_float"]
