"""Exact synthesis of single-qutrit states and unitaries in Clifford+R, at the least R-count."""

from collections.abc import Sequence
from functools import cache

from metaplectic.arithmetic.eisenstein import UNITS, coordinates, from_coordinates
from metaplectic.circuits.cliffords import inverse_clifford
from metaplectic.circuits.construction.words import permutation_word, simplify_preparation
from metaplectic.circuits.exact import ExactState, ExactUnitary, Word, apply_word
from metaplectic.circuits.normal_form import (
    SHIFTS,
    SIGN_FLIPS,
    Cut,
    cut_at_r,
    joined,
    normal_word,
    unit_diagonal_word,
)
from metaplectic.lattice.reduction import Vector
from metaplectic.search import native

# The six units are the six invertible classes modulo 3.
_UNIT_BY_RESIDUE = {(unit.a % 3, unit.b % 3): j for j, unit in enumerate(UNITS)}


def state_word(state: ExactState) -> Word:
    """Return a word of the least R-count that makes the state from |0⟩, up to phase.

    At level k ≥ 1 that count is k − 1 if the entries agree modulo χ, and k otherwise.
    """
    return simplify_preparation(normal_word(_state_cut(state)))


def _state_cut(state: ExactState) -> Cut:
    state = state.reduced()
    tail, rest = _lower_to_level_zero(coordinates(state.entries), state.level)
    start = next(j for j, x in enumerate(rest) if x) // 2
    return joined([cut_at_r(SHIFTS[start]), tail])


def column_word(column: ExactState) -> Word:
    """Return a normal word that takes (1, −1, 0) to a vector of the norm 2·3^k, up to phase."""
    column = column.reduced()
    tail, rest = _lower_to_level_zero(coordinates(column.entries), column.level)
    (i, first), (j, second) = [item for item in enumerate(from_coordinates(rest)) if item[1]]
    units = unit_diagonal_word((UNITS.index(first), UNITS.index(-second), 0))
    return normal_word(joined([cut_at_r(units + permutation_word((i, j, 3 - i - j))), tail]))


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
    return normal_word(joined([cut_at_r(monomial), tail]))


def reflection_word(axis: ExactState, before: Word = (), after: Word = ()) -> Word:
    """Return a word of the least R-count for I − 2|axis⟩⟨axis| between two words, up to phase.

    At level k ≥ 1 the reflection takes 2k − 1 if the entries agree modulo χ, and 2k + 1 otherwise.
    """
    preparation = _state_cut(axis)
    undoing = list(map(inverse_clifford, reversed(preparation)))
    first, flip, last = map(cut_at_r, (before, SIGN_FLIPS[0], after))
    return normal_word(joined([first, undoing, flip, preparation, last]))


def _lower_to_level_zero(vector: Vector, level: int) -> tuple[Cut, Sequence[int]]:
    """Return (cut, rest), where that word takes the level-0 vector `rest` to `vector`."""
    steps, rest = (native.kernel.lower if native.HAS_KERNEL else _lower)(vector, level)
    return joined(map(_raising_cut, reversed(steps))), rest


def _lower(vector: Sequence[int], level: int, /) -> tuple[list[int], list[int]]:
    """Return the steps that lower a vector to level 0, and what they leave of it.

    Each entry is a unit modulo 3. A step turns the later entries to the unit of the first, applies
    H and divides by 3. Its number has the exponents of those three units as its digits in base 6.
    """
    steps, entries = [], from_coordinates(vector)
    for _ in range(level):
        first, second, third = (_UNIT_BY_RESIDUE[x.a % 3, x.b % 3] for x in entries)
        steps.append(36 * first + 6 * second + third)
        turned = entries[0], entries[1] * UNITS[first - second], entries[2] * UNITS[first - third]
        entries = from_coordinates([x // 3 for x in apply_word(("H",), coordinates(turned))])
    return steps, list(coordinates(entries))


@cache
def _raising_cut(step: int) -> Cut:
    """Return the word that undoes a step."""
    return cut_at_r(("Hdg", *unit_diagonal_word((step // 36, step // 6 % 6, step % 6))))
