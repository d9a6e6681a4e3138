"""Handouts from worksheets.

`composing` turns a worksheet that has been run into a `document`, with `formulas` broken to the page
and figures laid out by `drawing`. `rendering` writes it through the `templates` as LaTeX, Typst or
HTML, `engines` makes the PDF, and `publishing` decides which files a worksheet gives.
"""
