"""An SU(2) block on levels 0 and 1, as two reflections.

The block is cos a − i·sin a·(m·σ). For any n ⊥ m, taking away the reflection n·σ leaves another.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import reflection_matrix
from metaplectic.arithmetic.precision import precision_for, root_below, to_fixed, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.synthesis.one_qutrit.forms import Alphabet
from metaplectic.synthesis.one_qutrit.remaining_error import (
    WiderTolerance,
    distance,
    remainder,
    remaining_error,
    word_distance,
)

Bloch = tuple[arb, arb, arb]
Reflect = Callable[[Sequence[acb], Fraction, WiderTolerance], Word]
"""Finds a word for the reflection about an axis whose last entry is zero."""


def determinant_fix(matrix: acb_mat, alphabet: Alphabet, bits: int) -> Word:
    """Return the unit on level 0 that brings the block nearest to determinant 1, with corner 1."""
    with working_precision(bits):
        turn = (matrix.det() / matrix[2, 2] ** 3).mid().arg()
        power = to_fixed(alphabet.roots * turn / (2 * arb.pi()), 0)
    return alphabet.unit_word((power % alphabet.roots, 0, 0))


def nearest_block(matrix: acb_mat, bits: int) -> acb_mat:
    """Return an SU(2) block with corner 1 that is close to the matrix up to phase, if any is."""
    with working_precision(bits):
        scaled = matrix / matrix[2, 2]
        a, b = scaled[0, 0] + scaled[1, 1].conjugate(), scaled[1, 0] - scaled[0, 1].conjugate()
        a, b = _unit([a, b])
        return acb_mat([[a, -b.conjugate(), 0], [b, a.conjugate(), 0], [0, 0, 1]])


def approximate_block(
    matrix: acb_mat, epsilon: Fraction, reflect: Reflect, alphabet: Alphabet, axes: int = 1
) -> Word:
    """Find a word within ε of a matrix that is well within ε of `nearest_block`.

    It keeps the cheapest first reflection of so many `axes`.
    """
    bits = precision_for(epsilon)
    block = nearest_block(matrix, bits)
    spent = distance(matrix, block, bits)
    halfway = root_below((epsilon * epsilon + spent * spent) / 2)

    def second_axis(rest: acb_mat) -> tuple[list[acb], Fraction]:
        with working_precision(bits):
            axis = _axis_of(_bloch_vector(rest / rest[2, 2]))
            return axis, distance(rest, reflection_matrix(acb_mat(3, 1, axis)), bits)

    sure, wider = remaining_error(
        halfway, spent, lambda word: second_axis(remainder(matrix, word, bits))[1]
    )
    tried = []
    for choice in range(axes):
        axis = _first_axis(block, choice, bits)
        tried.append((reflect(axis, sure, wider), axis))
    later, axis = min(tried, key=lambda pair: alphabet.cost(pair[0]))
    rest = remainder(matrix, later, bits)
    with working_precision(bits):
        # The axis first planned is sure to be within `halfway`. Aiming afresh nearly always wins.
        ideal = reflection_matrix(acb_mat(3, 1, axis)) * block
        planned = _axis_of(_bloch_vector(ideal)), distance(rest, ideal, bits)
    axis, spent = min(second_axis(rest), planned, key=lambda pair: pair[1])
    sure, wider = remaining_error(epsilon, spent, lambda word: word_distance(rest, word, bits))
    return reflect(axis, sure, wider) + later


def _first_axis(block: acb_mat, choice: int, bits: int) -> list[acb]:
    """Return one of a sequence of axes normal to the block's, in no special place."""
    with working_precision(bits):
        x, y, z = _bloch_vector(block * acb(0, 1))
        # Three directions with no pattern. The block's axis cannot be close to all of them.
        steps = [(arb(prime) * (choice + 1)).sqrt() for prime in (1009, 2003, 3001)]
        p, q, r = (step - step.floor() + (j == 0) for j, step in enumerate(steps))
        normals = [
            (y * c - z * b, z * a - x * c, x * b - y * a) for a, b, c in ((p, q, r), (-q, r, p))
        ]
        return _axis_of(max(normals, key=lambda n: (n[0] ** 2 + n[1] ** 2 + n[2] ** 2).mid()))


def _bloch_vector(matrix: acb_mat) -> Bloch:
    """Return twice the n for which n·σ is the traceless Hermitian part of the block."""
    across = (matrix[1, 0] + matrix[0, 1].conjugate()).mid()
    return across.real, across.imag, (matrix[0, 0] - matrix[1, 1]).real.mid()


def _axis_of(bloch: Bloch) -> list[acb]:
    """Return the vector that n·σ negates."""
    x, y, z = (value.mid() for value in bloch)
    length = (x * x + y * y + z * z).sqrt()
    pair = [acb(-x, y), acb(length + z)] if z > 0 else [acb(length - z), -acb(x, y)]
    return [*_unit(pair), acb(0)]


def _unit(pair: Sequence[acb]) -> list[acb]:
    """Scale the midpoints to length 1. If both are zero, any answer will do."""
    a, b = (entry.mid() for entry in pair)
    square = (a * a.conjugate() + b * b.conjugate()).real
    return [a * square.rsqrt(), b * square.rsqrt()] if square > 0 else [acb(1), acb(0)]
