"""One value of M(t) to 30 digits, beside the same value to 12."""

from collections.abc import Iterator

from timing import Row, shown, side_by_side

from symrenew import evaluate

_CASES = (
    ("Weibull(2.5, scale=1)", 4),
    ("Weibull(2.5, scale=1)", 10_000),
    ("Gamma(2.5, rate=1)", 10_000),
    ("Lognormal(0, 1)", 10),
    ("Pareto(1, 1.5)", 4),
    ("Weibull(2, scale=1).cap(1)", 4),
)


def rows() -> Iterator[Row]:
    for law, t in _CASES:
        answer = evaluate(f"RenewalProcess({law}).renewal_function({t})")
        works = [lambda digits=digits, answer=answer: answer.evalf(digits) for digits in (30, 12)]
        (many, _), (few, _) = side_by_side(*works, repeats=2)
        yield Row(
            f"30 digits of M({t}), `{law}`", shown(many), f"12 digits {shown(few)}", f"{many / few:.1f}"
        )
