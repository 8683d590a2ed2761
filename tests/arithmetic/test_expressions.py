import random
import re
from fractions import Fraction

import mpmath
import pytest

from metaplectic import InputError
from metaplectic.arithmetic.numbers import to_number

BITS = 400
MEANINGS = {
    "π/4": lambda: mpmath.pi / 4,
    "3pi/8": lambda: 3 * mpmath.pi / 8,
    "−3π/8": lambda: -3 * mpmath.pi / 8,
    " 3 * Pi / 8 ": lambda: 3 * mpmath.pi / 8,
    r"3\pi/8": lambda: 3 * mpmath.pi / 8,
    "np.pi/7": lambda: mpmath.pi / 7,
    "45deg": lambda: mpmath.pi / 4,
    "90/2°": lambda: mpmath.pi / 4,
    "1/√2": lambda: 1 / mpmath.sqrt(2),
    "1/Sqrt[2]": lambda: 1 / mpmath.sqrt(2),
    "2^-0.5": lambda: 1 / mpmath.sqrt(2),
    "sqrt(-2)": lambda: 1j * mpmath.sqrt(2),
    "exp(2i*pi/9)": lambda: mpmath.expj(2 * mpmath.pi / 9),
    "e^{2πi/9}": lambda: mpmath.expj(2 * mpmath.pi / 9),
    r"E^((2 I \[Pi])/9)": lambda: mpmath.expj(2 * mpmath.pi / 9),
    "ω²": lambda: mpmath.expj(4 * mpmath.pi / 3),
    "(-1)^(2/3)": lambda: mpmath.expj(2 * mpmath.pi / 3),
    "acos(1/3) + cosh(1) - ln(2)": lambda: mpmath.asec(3) + mpmath.cosh(1) - mpmath.log(2),
    "conj(1+2i)*abs(3-4j)*tan(1)": lambda: (5 - 10j) * mpmath.tan(1),
    "(1e300+pi)-1e300": lambda: +mpmath.pi,
    "sqrt(sin(pi)^2)": lambda: mpmath.mpf(0),
}


@pytest.mark.parametrize("text", MEANINGS)
def test_an_expression_is_enclosed_as_tightly_as_asked(text):
    ball = to_number(text).ball(BITS)
    with mpmath.workprec(4 * BITS):
        parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
        middle = mpmath.mpc(*(mpmath.ldexp(int(m), int(e)) for m, e in parts))
        assert abs(middle - MEANINGS[text]()) <= 2.0**-BITS
    assert ball.rad() <= 2.0**-BITS


@pytest.mark.parametrize(
    ("text", "real", "imag"),
    [
        ("0.1", "1/10", 0),
        ("０．１", "1/10", 0),
        ("−.5E+1", -5, 0),
        ("2^-30", Fraction(1, 2**30), 0),
        ("10⁻³", "1/1000", 0),
        ("3×10**-2", "3/100", 0),
        ("1.5`20*^-7", "15/100000000", 0),
        ("-2^2", -4, 0),
        ("2^3^2", 512, 0),
        ("1-2-3", -4, 0),
        ("8/4/2", 1, 0),
        ("0e999999999999", 0, 0),
        ("0.6-0.8j", "3/5", "-4/5"),
        ("(0.6 - 0.8i)", "3/5", "-4/5"),
        ("-i", 0, -1),
        ("(1+i)/(1-i)", 0, 1),
    ],
)
def test_rational_expressions_stay_exact(text, real, imag):
    exact = to_number(text).as_exact()
    assert (exact.real, exact.imag) == (Fraction(real), Fraction(imag))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("pi/", "ends too early"),
        ("(1+2", "bracket at character 1 is not closed"),
        ("1+2)", "unexpected ')' at character 4"),
        ("1 2", "unexpected '2' at character 3"),
        ("0,3", "the decimal mark is a point"),
        ("2*theta", "unknown name 'theta' at character 3"),
        ("sqrt 2", "sqrt needs brackets"),
        ("1/2pi", "ambiguous at character 4"),
        ("e^2i", "ambiguous"),
        ("1e", "has no digits"),
        ("nan", "not finite"),
        ("-Infinity", "not finite"),
        ("1/0", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("1/sin(pi)", "no definite value"),
        ("log(0)", "no definite value"),
        ("9**9**9", "exceeds 1e4000"),
        ("exp(exp(exp(9)))", "exceeds 1e4000"),
        ("cos(1e9i)", "exceeds 1e4000"),
        ("sinh(1e9)", "exceeds 1e4000"),
        ("1e999999999999", "exceeds 1e4000"),
        ("1e-999999999999", "below 1e-4000"),
        ("__import__('os')", "unexpected '_'"),
        pytest.param("(" * 200 + "1" + ")" * 200, "nested more than 50", id="brackets"),
        pytest.param("-" * 200 + "1", "nested more than 50", id="signs"),
        pytest.param("1+" * 2000 + "1", "more than 1000", id="terms"),
        pytest.param("1" * 30_000, "longer than 20000", id="digits"),
    ],
)
def test_a_bad_expression_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as refusal:
        to_number(text)
    assert len(str(refusal.value)) < 150


def test_random_words_give_a_number_or_an_input_error():
    rng = random.Random(1)
    words = [*"0129+-*/^().ei√²", "pi", "sqrt(", "exp(", "log(", "tan(", "asin(", " ", "1e99", "°"]
    accepted = 0
    for _ in range(4000):
        try:
            number = to_number("".join(rng.choices(words, k=rng.randint(1, 7))))
        except InputError:
            continue
        assert number.ball(100).rad() <= 2.0**-100
        accepted += 1
    assert accepted > 200
