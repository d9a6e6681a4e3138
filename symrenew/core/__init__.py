"""Answers, assumptions, evaluation and errors: what every other layer stands on."""
