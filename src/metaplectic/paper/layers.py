"""Depth in the paper's sense: a circuit as layers of H and of monomial matrices, by turns."""

import itertools
from functools import cache

from metaplectic.arithmetic.eisenstein import ONE, UNITS, coordinates, from_coordinates
from metaplectic.circuits.exact import ExactState, Word, apply_word
from metaplectic.circuits.normal_form import SHIFTS, unit_diagonal_word
from metaplectic.lattice.reduction import Vector

_Diagonal = tuple[int, ...]
"""The indices in `UNITS` of its three entries."""


def state_layers(state: ExactState) -> tuple[Word, ...]:
    """Return the fewest layers that make a state from |0⟩, given at its least level over √3.

    Each monomial's word is right up to a unit, and may be empty.
    """
    entries, level = state.entries, state.level
    if level == 0:
        index = next(j for j, entry in enumerate(entries) if entry)
        return () if entries[0] == ONE else (SHIFTS[index],)
    if level == 1 and not all(entries):
        # An H changes the level's parity, and one alone cannot leave a basis state.
        entries, level = tuple(entry * 3 for entry in entries), 3
    diagonals, vector = [], coordinates(entries)
    for remaining in range(level - 1, 0, -1):
        for diagonal, undoing in _lowering_steps(tuple([x % 3 for x in vector])):
            lowered = tuple([x // 3 for x in apply_word(undoing, vector)])
            if remaining > 1 or all(from_coordinates(lowered)):
                diagonals.append(diagonal)
                vector = lowered
                break
    diagonals.append(tuple(map(UNITS.index, from_coordinates(vector))))
    layers = [layer for each in diagonals[::-1] for layer in (("H",), unit_diagonal_word(each))]
    return tuple(layers if any(diagonals[0]) else layers[:-1])


@cache
def _lowering_steps(residues: Vector) -> list[tuple[_Diagonal, Word]]:
    """List the diagonals that can end a shortest circuit: the identity first, then the Cliffords.

    Each comes with a word that undoes it and the H before it, with no stray phase.
    """
    pairs = itertools.product(range(len(UNITS)), repeat=2)
    steps: list[tuple[_Diagonal, Word]] = []
    for second, third in sorted(pairs, key=lambda pair: any(e % 2 for e in pair)):
        word = ("X", *_divide_last(second), "Xdg", *_divide_last(third), "Hdg")
        if not any(x % 3 for x in apply_word(word, residues)):
            steps.append(((0, second, third), word))
    return steps


def _divide_last(exponent: int) -> Word:
    """Divide the last entry by exp(iπe/3), which is (−1)^e·ω^(−e)."""
    return ("R",) * (exponent % 2) + ("Q",) * (exponent % 3)
