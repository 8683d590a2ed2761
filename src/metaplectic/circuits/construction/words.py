"""Exact synthesis of single-qutrit states and unitaries in Clifford+R, at the least R-count."""

from collections.abc import Sequence
from functools import cache
from itertools import chain

from metaplectic.arithmetic.eisenstein import UNITS, coordinates, from_coordinates
from metaplectic.circuits.cliffords import shortest_preparation, word_clifford
from metaplectic.circuits.exact import ExactState, ExactUnitary, Word
from metaplectic.circuits.normal_form import (
    SHIFTS,
    SIGN_FLIPS,
    invert_word,
    simplify_word,
    unit_diagonal_word,
)

# The six units are the six invertible classes modulo 3.
_UNIT_BY_RESIDUE = {(unit.a % 3, unit.b % 3): j for j, unit in enumerate(UNITS)}


@cache
def permutation_word(images: tuple[int, ...]) -> Word:
    """Return a shortest Clifford word that sends each |j⟩ to |images[j]⟩ exactly."""
    negation = () if (images[1] - images[0]) % 3 == 1 else ("H", "H")
    return simplify_word(negation + SHIFTS[images[0]])


def state_word(state: ExactState) -> Word:
    """Return a word of the least R-count that makes the state from |0⟩, up to phase.

    At level k ≥ 1 that count is k − 1 if the entries agree modulo χ, and k otherwise.
    """
    return simplify_preparation(unsimplified_state_word(state))


def unsimplified_state_word(state: ExactState) -> Word:
    """Return a word that makes the state from |0⟩, for the caller to simplify in context."""
    state = state.reduced()
    tail, rest = _lower_to_level_zero(coordinates(state.entries), state.level)
    start = next(j for j, entry in enumerate(from_coordinates(rest)) if entry)
    return SHIFTS[start] + tail


def column_word(column: ExactState) -> Word:
    """Return a word that takes (1, −1, 0) to a vector of the norm 2·3^level, up to phase."""
    column = column.reduced()
    tail, rest = _lower_to_level_zero(coordinates(column.entries), column.level)
    (i, first), (j, second) = [item for item in enumerate(from_coordinates(rest)) if item[1]]
    units = unit_diagonal_word((UNITS.index(first), UNITS.index(-second), 0))
    return units + permutation_word((i, j, 3 - i - j)) + tail


def simplify_preparation(word: Sequence[str]) -> Word:
    """Return a word of the least R-count that makes the same state from |0⟩, up to phase."""
    word = simplify_word(word)
    while "R" in word:
        first = word.index("R")
        if word_clifford(word[:first])[0] > 2:
            return shortest_preparation(word[:first]) + word[first:]
        word = simplify_word(word[:first] + word[first + 1 :])  # On a basis state R is a phase.
    return shortest_preparation(word)


def unitary_word(unitary: ExactUnitary) -> Word:
    """Return a word of the least R-count for the unitary, up to phase."""
    unitary = unitary.reduced()
    # All entries have the same exponent, so the steps that lower the first column lower them all.
    # Each row rides in one number, in a base that keeps the first column's residues modulo 3.
    base = 3 ** (unitary.exponent + 2)
    rows = [unitary.entries[i : i + 3] for i in (0, 3, 6)]
    packed = [first + second * base + third * base**2 for first, second, third in rows]
    tail, rest = _lower_to_level_zero(coordinates(packed), unitary.exponent)
    images, exponents = [0, 0, 0], [0, 0, 0]
    for row, value in enumerate(from_coordinates(rest)):
        column = next(j for j in (2, 1, 0) if value // base**j)
        images[column], exponents[column] = row, UNITS.index(value // base**column)
    monomial = unit_diagonal_word(tuple(exponents)) + permutation_word(tuple(images))
    return simplify_word(monomial + tail)


def reflection_word(axis: ExactState) -> Word:
    """Return a word of the least R-count for I − 2|axis⟩⟨axis|, up to phase.

    At level k ≥ 1 that count is 2k − 1 if the entries agree modulo χ, and 2k + 1 otherwise.
    """
    preparation = unsimplified_state_word(axis)
    return simplify_word(invert_word(preparation) + SIGN_FLIPS[0] + preparation)


def _lower_to_level_zero(vector: tuple[int, ...], level: int) -> tuple[Word, tuple[int, ...]]:
    """Return (word, rest), where the word takes the level-0 vector `rest` to `vector`."""
    steps = []
    a, b, c, d, e, f = vector
    for _ in range(level):
        p, q, r, s, raising = _lowering_step((a % 3, b % 3, c % 3, d % 3, e % 3, f % 3))
        steps.append(raising)
        c, d, e, f = p * c - q * d, q * c + (p - q) * d, r * e - s * f, s * e + (r - s) * f
        # The entries are now equal modulo 3. These are their images under H, divided by 3.
        x, y, p, q = (a - e) // 3, (b - f) // 3, (c - e) // 3, (d - f) // 3
        a, b, c, d, e, f = x + p + e, y + q + f, x - q, y + p - q, x - p + q, y - p
    return tuple(chain.from_iterable(reversed(steps))), (a, b, c, d, e, f)


@cache
def _lowering_step(residues: tuple[int, ...]) -> tuple[int, int, int, int, Word]:
    """Return two units that make the later entries equal to the first modulo 3, and a word.

    The word undoes those units and an H after them.
    """
    units = [_UNIT_BY_RESIDUE[pair] for pair in zip(residues[::2], residues[1::2], strict=True)]
    second, third = (UNITS[units[0] - unit] for unit in units[1:])
    return second.a, second.b, third.a, third.b, ("Hdg", *unit_diagonal_word(tuple(units)))
