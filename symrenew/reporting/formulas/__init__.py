"""LaTeX mathematics as a tree.

Every formula, the author's or the engine's, is read into a tree and written out again. Only the
commands that `parser` knows get through, so no formula can reach TeX's files or macros. The same
tree is measured, broken into lines, and written as LaTeX, Typst and MathML.
"""
