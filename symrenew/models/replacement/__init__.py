"""Replacement policies.

Each has a cost rate (a + b·A(T))/L(T), with A the expected failures in a cycle and L the cycle's mean
length; `curves`, `cycles` and `repairs` give them. `optimum` finds the least rate: `search` decides
where it is for numbers, `regimes` for symbols, and `equations` solves for it in closed form. `checks`
holds the independent routes of `verify()`.
"""
