import numpy as np
import pytest
from flint import arb, ctx, fmpq

from symrenew import PrecisionError
from symrenew.numerics import roots


@pytest.mark.parametrize("bits", [30, 200])
@pytest.mark.parametrize("scale", [fmpq(1, 10**30), fmpq(1), fmpq(10**30)])
def test_a_crossing_is_enclosed_to_the_bits_asked(scale, bits):
    found = roots.crossing(lambda x, _: arb(x / scale).exp() - 2, scale / 1000, 50 * scale, bits)
    with ctx.workprec(400):
        assert found.contains(arb(2).log() * scale)
    assert found.rel_accuracy_bits() >= bits - 2


def test_a_blurred_function_gives_a_wider_ball_that_still_holds_the_zero():
    found = roots.crossing(lambda x, _: arb(x) ** 2 - 2 + arb(0, 1e-9), fmpq(1), fmpq(2), 100)
    assert found.contains(arb(2).sqrt())
    assert 20 < found.rel_accuracy_bits() < 40


def test_ends_with_the_wrong_signs_are_refused():
    with pytest.raises(PrecisionError):
        roots.crossing(lambda x, _: arb(x) - 5, fmpq(1), fmpq(2), 50)


def test_a_scan_finds_a_dip_far_narrower_than_its_grid():
    """A rises by 10 within 1e-5 of t = 3, and is flat elsewhere."""

    def table(times):
        step = np.tanh((times - 3) * 1e6)
        return (
            (5 * (1 + step), 0 * times + 1e-14),
            (times, 0 * times),
            (5e6 * (1 - step**2), 0 * times + 1e-8),
        )

    found = roots.scan(table, 1.0, 0.1, 10.0, np.empty(0), np.inf)
    (valley,) = found.valleys(np.empty(0))
    # The slope is 0 where 2e7·exp(2e6(t − 3))·t is 1, nearly.
    assert valley.low < 3 - np.log(6e7) / 2e6 < valley.high
    assert valley.high - valley.low < 0.07
