import random

import mpmath
import pytest

from metaplectic.arithmetic.precision import ball_to_fraction, working_precision
from metaplectic.circuits.exact import enclose_word
from metaplectic.errors import InputError
from reference import GATES, mpmath_unitary


@pytest.mark.parametrize("length", [0, 1, 2, 30, 170, 900])
@pytest.mark.parametrize("bits", [70, 400])
def test_a_word_is_enclosed_tightly_at_each_precision(length, bits):
    word = random.Random(length).choices([*GATES, "R", "R", "R"], k=length)
    with mpmath.workdps(160):
        wanted = mpmath_unitary(word)
        with working_precision(bits):
            made = enclose_word(word)
        for place, ball in enumerate(made.entries()):
            value = wanted[divmod(place, 3)]
            for part, true in ((ball.real, value.real), (ball.imag, value.imag)):
                middle, radius = (
                    mpmath.mpf(x.numerator) / x.denominator
                    for x in map(ball_to_fraction, (part, part.rad()))
                )
                assert abs(middle - true) <= radius + mpmath.mpf("1e-150")
                assert radius < mpmath.mpf(2) ** (8 - bits)


@pytest.mark.parametrize("name", ["H H", "", "R,", "RZ", "HR", "T"])
def test_a_name_that_only_looks_like_gates_is_refused(name):
    with pytest.raises(InputError, match=r"is not a single-qutrit Clifford\+R gate"):
        enclose_word(["H", name, "R"])
