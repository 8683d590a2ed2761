"""Single-qutrit words: as circuits, for permutations, and for the states that others prepare."""

from collections.abc import Sequence
from functools import cache

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.cliffords import shortest_preparation, word_clifford
from metaplectic.circuits.exact import Word
from metaplectic.circuits.gates import PackedWord
from metaplectic.circuits.normal_form import SHIFTS, simplify_word


def word_circuit(word: Word) -> Circuit:
    """Return a Clifford+R word as a circuit, whose gates are built only if someone asks."""
    return Circuit.from_packed([PackedWord("WORD", (0,), text=" ".join(word))] if word else [], 1)


@cache
def permutation_word(images: tuple[int, ...]) -> Word:
    """Return a shortest Clifford word that sends each |j⟩ to |images[j]⟩ exactly."""
    negation = () if (images[1] - images[0]) % 3 == 1 else ("H", "H")
    return simplify_word(negation + SHIFTS[images[0]])


def simplify_preparation(word: Sequence[str]) -> Word:
    """Return a word of the least R-count that makes the same state from |0⟩, up to phase."""
    word = simplify_word(word)
    while "R" in word:
        first = word.index("R")
        if word_clifford(word[:first])[0] > 2:
            return shortest_preparation(word[:first]) + word[first:]
        word = simplify_word(word[:first] + word[first + 1 :])  # On a basis state R is a phase.
    return shortest_preparation(word)
