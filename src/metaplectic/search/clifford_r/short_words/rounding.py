"""Exact gates and states of few R gates that happen to lie within ε of the target."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.distance import distance_up_to_phase
from metaplectic.arithmetic.eisenstein import ZERO, Eisenstein, from_coordinates, squared_length
from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.exact import (
    ExactState,
    ExactUnitary,
    Word,
    enclose_word,
    word_state,
)
from metaplectic.lattice.reduction import Matrix, Vector
from metaplectic.search.clifford_r.direction import Direction, linear_forms, reduce_stretched
from metaplectic.search.clifford_r.exact_words import state_word, unitary_word
from metaplectic.search.clifford_r.goal import LOG_3
from metaplectic.search.effort import MARGIN

COARSE = Fraction(1, 40)
"""Above this, rounding misses the exponent 4 of a word with 3 R gates, so a table is used too."""


def short_unitary_word(matrix: acb_mat, epsilon: Fraction) -> Word | None:
    """Return a word within ε of a 3×3 unitary if one has an exponent below about 2·log₃(1/ε).

    Any other word within ε has an exponent above `rounding_exponent`, and so at least that many
    R gates.
    """
    bits = precision_for(epsilon)
    if epsilon > COARSE:
        from metaplectic.search.clifford_r.short_words.table import nearby_words

        for word in nearby_words(matrix, epsilon):
            with working_precision(bits):
                if is_within(matrix, enclose_word(word), epsilon):
                    return word
    exponent = rounding_exponent(epsilon)
    with working_precision(bits):
        # An exact determinant is a unit, which leaves three phases, each known to within ε. Over
        # χ^k, the phase i^k is part of the determinant.
        phase = acb(0, arb.pi() * exponent / 2 - matrix.det().mid().arg() / 3).exp()
        scale, ninth = phase * arb(3**exponent).sqrt(), (acb(1) / 9).exp_pi_i()
        values = matrix.entries()
        for _ in range(3):
            entries: list[Eisenstein] = []
            for start in (0, 3, 6):
                entries += round_to_eisenstein([x * scale for x in values[start : start + 3]])
                if sum(entry.norm() for entry in entries[start:]) != 3**exponent:
                    break
            else:
                exact = ExactUnitary(tuple(entries), exponent)
                if exact.is_unitary() and is_within(matrix, exact.ball(), epsilon):
                    return unitary_word(exact)
            scale *= ninth
    return None


def rounding_exponent(epsilon: Fraction) -> int:
    """Return the highest k at which an error of 2ε·√3^k is still under half a lattice step."""
    return max(0, int(-2 * (log_fraction(epsilon) + math.log(4.2)) / LOG_3))


def short_state_word(vector: Sequence[acb], epsilon: Fraction, two_level: bool) -> Word | None:
    """Return a word for a state of low level within ε of a vector, at any phase.

    Near a two-level vector only the basis states have a low level, so no lattice is reduced.
    """
    bits = precision_for(epsilon)
    column = acb_mat(3, 1, vector)
    states = []
    if epsilon > COARSE:
        from metaplectic.search.clifford_r.short_words.table import nearby_words

        states += [word_state(word) for word in nearby_words(column, epsilon)]
    largest = max(range(3), key=lambda j: abs(complex(vector[j])))
    if abs(complex(vector[largest])) > 0.99 - float(min(epsilon, Fraction(1))):
        states.append(ExactState(tuple(Eisenstein(int(j == largest)) for j in range(3)), 0))
    if not two_level:
        for point in _vectors_along(Direction.from_balls(vector, bits), epsilon)[:2]:
            norm = squared_length(point)
            level = round(math.log(norm) / LOG_3)
            if norm == 3**level:
                states.append(ExactState(from_coordinates(point), level))
    with working_precision(bits):
        close = next((s for s in states if is_within(column, s.ball(), epsilon)), None)
    return None if close is None else state_word(close)


def short_state_at_phase(vector: Sequence[acb], epsilon: Fraction) -> ExactState | None:
    """Return the state of least level within ε of the vector itself, if rounding can find it."""
    top = rounding_exponent(epsilon)
    found = []
    with working_precision(precision_for(epsilon)):
        limit = fraction_to_ball(epsilon * (1 - MARGIN))
        for level in range(max(0, top - 1), top + 1):
            entries = round_to_eisenstein([entry * arb(3**level).sqrt() for entry in vector])
            state = ExactState(tuple(entries), level)
            difference = (acb_mat(3, 1, vector) - state.ball()).entries()
            if sum(e.norm() for e in entries) == 3**level and length_above(difference) <= limit:
                found.append(state.reduced_at_phase())
    return min(found, key=lambda state: state.level, default=None)


def is_within(wanted: acb_mat, made: acb_mat, epsilon: Fraction) -> bool:
    """Test closeness up to phase, at the working precision and with room for the certificate."""
    return bool(distance_up_to_phase(wanted, made) <= fraction_to_ball(epsilon * (1 - MARGIN)))


def round_to_eisenstein(values: Sequence[acb]) -> list[Eisenstein]:
    """Return the Eisenstein integer nearest to each value, at the working precision."""
    step = arb(3).rsqrt()
    rounded = []
    for value in values:
        if value.is_zero():
            rounded.append(ZERO)
            continue
        # The two rows of the lattice on either side each offer their nearest point.
        height, across = to_fixed(2 * value.imag * step, 32), to_fixed(value.real, 33)
        options = []
        for b in (height >> 32, (height >> 32) + 1):
            a = across + (b + 1 << 32) >> 33
            gap = (across - (2 * a - b << 32)) ** 2 + 3 * (height - (b << 32)) ** 2
            options.append((gap, a, b))
        rounded.append(Eisenstein(*min(options)[1:]))
    return rounded


def _vectors_along(direction: Direction, epsilon: Fraction) -> Matrix:
    """Reduce Z[ω]³ in a metric that stretches everything orthogonal to x by about 1/ε."""
    x = direction.entries()
    # The three entries of x × y hold the part of y that is orthogonal to x.
    forms: list[Vector] = []
    for j in range(3):
        normal = [(0, 0)] * 3
        normal[j - 2], normal[j - 1] = (x[j - 1][0], -x[j - 1][1]), (-x[j - 2][0], x[j - 2][1])
        forms += linear_forms(normal, direction.bits)
    return reduce_stretched(forms, direction.bits, math.ceil(1 / epsilon))
