import math

import pytest

from metaplectic import InputError, MetaplecticWarning
from metaplectic.arithmetic.numbers import released_grammar, to_number

SLIPS = {
    "1.5 E-3": 1.5 * math.e - 3,
    "5 e-10": 5 * math.e - 10,
    "5 e + 2": 5 * math.e + 2,
    "1e^-3": math.exp(-3),
    "1e^3": math.exp(3),
    "0.123(4)": 0.492,
    "0.123 (0.004)": 0.000492,
    "0.3 +- 0.01": 0.29,
    "1/2/2026": 1 / 4052,
    "1/2/26": 1 / 52,
    "2026-01-02": 2023,
    "DEGREES(1)": math.pi / 180,
    "Im(2)": 2j,
}
DOUBTFUL = {
    "2(3)": 6,
    "3(0.1)": 0.3,
    "pi/2+-0.3": math.pi / 2 - 0.3,
    "2*(1+-0.25)": 1.5,
    "2e^(-3)": 2 * math.exp(-3),
    "deg(30)": math.pi / 6,
}
SPELLINGS = {
    r"\frac{\pi}{7}": math.pi / 7,
    r"$-\dfrac{2\pi}{7}$": -2 * math.pi / 7,
    r"\frac\pi7": math.pi / 7,
    r"\frac12 \cdot \left(1 + \sqrt2\right)": (1 + math.sqrt(2)) / 2,
    r"30^\circ": math.pi / 6,
    "PI()/7": math.pi / 7,
    "=2*PI()/7": 2 * math.pi / 7,
    "np.deg2rad(30)": math.pi / 6,
    "np.radians(30)": math.pi / 6,
    "-2*math.radians(15) + numpy.radians(60)": math.pi / 6,
    "=RADIANS(30)": math.pi / 6,
    "2 radians(15)": math.pi / 6,
    "radians (30)": math.pi / 6,
    "2 radians (1/4)": 0.5,
    "np.float64(0.3)": 0.3,
    "1.5D-03": 0.0015,
    "pi/2/3": math.pi / 6,
    "2e^2": 2 * math.e**2,
    "+-121": -121,
    "2 e": 2 * math.e,
    "2*e-3": 2 * math.e - 3,
    "2e^(i pi)": -2,
    "2(1+3)": 8,
    "1+-2j": 1 - 2j,
    "30 Degree": math.pi / 6,
}


@pytest.mark.parametrize("text", SLIPS)
def test_a_slip_is_refused_but_keeps_its_value_in_a_saved_result(text):
    with released_grammar():
        assert complex(to_number(text)) == pytest.approx(SLIPS[text])
    with pytest.raises(InputError, match=r"ambiguous|date"):
        to_number(text)


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings_from_other_programs_are_read(text):
    assert complex(to_number(text)) == pytest.approx(SPELLINGS[text])


@pytest.mark.parametrize("text", [r"2\frac{1}{2}", r"\sqrt[3]{2}", r"\sqrt23", r"\frac{1}", "="])
def test_unclear_latex_is_refused(text):
    with pytest.raises(InputError):
        to_number(text)


@pytest.mark.parametrize("text", DOUBTFUL)
def test_likely_arithmetic_is_read_with_a_warning(text):
    with pytest.warns(MetaplecticWarning, match="read as arithmetic"):
        assert complex(to_number(text)) == pytest.approx(DOUBTFUL[text])


def test_radians_means_the_same_once_saved_and_keeps_its_old_value_in_old_results():
    text = to_number("np.radians(30)").text
    with released_grammar():
        assert complex(to_number(text)) == pytest.approx(math.pi / 6)
        assert complex(to_number("np.radians(30)")) == 30
