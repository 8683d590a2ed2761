import math
import pickle
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy

from metaplectic import InputError, TooLargeError
from metaplectic.arithmetic.numbers import to_epsilon, to_matrix, to_number, to_real, to_vector
from metaplectic.arithmetic.precision import ball_to_fraction


@pytest.mark.parametrize(
    ("value", "real", "imag"),
    [
        (0.1, Fraction(3602879701896397, 2**55), 0),
        (5e-324, Fraction(1, 2**1074), 0),
        (10**50, 10**50, 0),
        (0.5 - 0.25j, "1/2", "-1/4"),
        (Fraction(-1, 3), "-1/3", 0),
        (Decimal("1E-7"), "1/10000000", 0),
        (np.float32(0.1), Fraction(13421773, 2**27), 0),
        (np.longdouble(0.75), "3/4", 0),
        (np.uint8(200), 200, 0),
        (np.complex64(1 + 0.5j), 1, "1/2"),
        (np.array(0.5), "1/2", 0),
        (mpmath.ldexp(-3, -2000), Fraction(-3, 2**2000), 0),
        (mpmath.mpc(2, -0.5), 2, "-1/2"),
        (sympy.Rational(1, 3) + sympy.I / 7, "1/3", "1/7"),
        (sympy.Float(0.1) * sympy.I, 0, Fraction(0.1)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_number_and_its_text_keep_the_exact_value(value, real, imag):
    number = to_number(value)
    for each in (number, to_number(number.text), pickle.loads(pickle.dumps(number))):
        assert (each.as_exact().real, each.as_exact().imag) == (Fraction(real), Fraction(imag))


def test_symbolic_constants_are_not_rounded():
    difference = f"({to_number(sympy.exp(sympy.I * sympy.pi / 7))}) - exp(i*pi/7)"
    assert abs(to_number(difference).ball(300)) < 1e-80


def test_mpmath_keeps_digits_beyond_the_current_precision():
    with mpmath.workprec(200):
        value = 1 + mpmath.ldexp(1, -150)
    assert to_number(value).as_fraction() == 1 + Fraction(1, 2**150)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (math.nan, "not finite"),
        (complex(0, math.inf), "not finite"),
        (np.float32("inf"), "not finite"),
        (Decimal("NaN"), "not finite"),
        (mpmath.inf, "not finite"),
        (sympy.oo, "not finite"),
        (2 * sympy.Symbol("theta"), "symbol theta"),
        (True, "not True"),
        (None, "not NoneType"),
        ([1], "not list"),
        (1j, "must be real"),
        ("sqrt(-2)", "must be real"),
        ("pi + 1e-400i", "must be real"),
        pytest.param(10**100_000, "too many digits", id="long"),
    ],
)
def test_an_angle_must_be_a_real_finite_number(value, cause):
    with pytest.raises(InputError, match=f"the angle.*{cause}"):
        to_real(value, "the angle")


def test_an_imaginary_part_may_cancel():
    assert complex(to_real("omega + omega^2", "x")).real == pytest.approx(-1)


def test_epsilon_is_exact_or_rounded_down():
    assert to_epsilon("1e-300") == Fraction(1, 10**300)
    assert to_epsilon(1e-300) == Fraction(1e-300)
    assert 2 * (1 - Fraction(1, 10**30)) < to_epsilon("sqrt(2)") ** 2 < 2


@pytest.mark.parametrize("value", [0, -1e-3, math.nan, math.inf, "9e-301", "sin(pi)", "1e-3i", ""])
def test_a_bad_epsilon_is_a_value_error(value):
    with pytest.raises(ValueError, match="epsilon"):
        to_epsilon(value)


@pytest.mark.parametrize(
    "make",
    [
        list,
        iter,
        np.array,
        sympy.Matrix,
        mpmath.matrix,
        lambda v: [v],
        lambda v: np.array(v)[:, None],
    ],
)
def test_a_vector_may_be_a_row_or_a_column(make):
    assert [complex(x) for x in to_vector(make([1, 0.5j, -2]), "v")] == [1, 0.5j, -2]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([], "v is empty"),
        ("123", "v must be a list"),
        ({1, 2, 3}, "v must be a list"),
        ([1, "x", 3], "v, entry 2"),
        (np.eye(3), "not a 3x3 matrix"),
        (iter(int, 1), "too large"),
    ],
)
def test_a_bad_vector_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        to_vector(value, "v")


@pytest.mark.parametrize(
    "make", [list, np.array, sympy.Matrix, mpmath.matrix, scipy.sparse.csr_array]
)
def test_matrices_of_other_libraries_keep_their_orientation(make):
    rows = [[0, 1j, 0], [0, 0, -1], [0.5, 0, 0]]
    assert [[complex(x) for x in row] for row in to_matrix(make(rows))] == rows


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 0], [0]], "ragged: row 2 has length 1"),
        ([[1, 0, 0], [0, 1, 0]], "not square: it is 2x3"),
        ([[1, 0], [math.nan, 1]], "row 2, column 1: cannot use nan"),
        ([1, 0, 0], "row 1 of the matrix must be a list"),
        (np.zeros((2, 2, 2)), "row 1, column 1: expected a number"),
        ([[]], "empty"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_place(value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        to_matrix(value)


def test_a_huge_matrix_is_refused_before_it_is_built():
    with pytest.raises(TooLargeError):
        to_matrix(scipy.sparse.coo_array((10**7, 10**7)))


@pytest.mark.parametrize(
    "value",
    [
        Fraction(2**53 - 1, 2**999),
        Fraction(2**53 + 1, 4),
        Fraction(3, 2**1075),
        Fraction(-1, 3),
        Fraction(-(10**400), 7),
        Fraction(0),
    ],
)
@pytest.mark.parametrize("bits", [10, 3000])
def test_a_fraction_is_enclosed_whether_or_not_a_float_holds_it(value, bits):
    ball = to_number(value).ball(bits).real
    radius = ball_to_fraction(ball.rad())
    assert abs(ball_to_fraction(ball) - value) <= radius <= Fraction(1, 2**bits)
