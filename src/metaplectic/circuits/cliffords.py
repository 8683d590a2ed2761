"""The 216 single-qutrit Cliffords up to phase.

A Clifford is known by how it permutes the twelve stabiliser states, of which the first three are
|0⟩, |1⟩ and |2⟩.
"""

from collections.abc import Iterable
from functools import cache, reduce

from metaplectic.arithmetic.eisenstein import (
    ONE,
    UNITS,
    ZERO,
    Eisenstein,
    coordinates,
    from_coordinates,
)
from metaplectic.circuits.exact import ExactState, Word, apply_word

BASES: tuple[Word, ...] = ((), ("H",), ("H", "Q"), ("H", "Qdg"))
"""Cliffords that take the standard basis to each of the four stabiliser bases."""

Clifford = bytes
IDENTITY: Clifford = bytes(range(12))
GENERATORS = ("H", "Hdg", "Q", "Qdg", "X", "Xdg", "Z", "Zdg")


def compose(first: Clifford, second: Clifford) -> Clifford:
    """Return the Clifford that applies `first` and then `second`."""
    return first.translate(second.ljust(256))


@cache
def inverse_clifford(clifford: Clifford) -> Clifford:
    """Return the inverse."""
    return bytes(map(clifford.index, IDENTITY))


def word_clifford(word: Iterable[str]) -> Clifford:
    """Return the product of a word that has no R."""
    return reduce(compose, map(generator, word), IDENTITY)


@cache
def generator(name: str) -> Clifford:
    """Return the Clifford of one gate."""
    states = _stabiliser_states()
    raised = name in {"H", "Hdg"}
    images = []
    for state in states:
        image = from_coordinates(apply_word((name,), coordinates(state)))
        entries = ExactState(image, all(state) + raised).reduced().entries
        phase = next(filter(None, entries)).conjugate()
        images.append(states.index(tuple([entry * phase for entry in entries])))
    return bytes(images)


@cache
def shortest_words() -> dict[Clifford, Word]:
    """Return a shortest word for every Clifford, the shorter ones first."""
    words: dict[Clifford, Word] = {IDENTITY: ()}
    queue = [IDENTITY]
    for clifford in queue:
        for name in GENERATORS:
            product = compose(clifford, generator(name))
            if product not in words:
                words[product] = (*words[clifford], name)
                queue.append(product)
    return words


@cache
def split_before_r(clifford: Clifford) -> tuple[Word, Clifford]:
    """Write a Clifford as a shortest word followed by a Clifford that commutes with R."""
    # Those that commute with R are those that fix |2⟩.
    source = clifford.index(2)
    head, word = next(item for item in shortest_words().items() if item[0][source] == 2)
    return word, bytes([clifford[head.index(state)] for state in range(12)])


class Carry(dict[Clifford, tuple[Word, "Carry"]]):
    """A Clifford that has been carried past an R.

    It maps the next Clifford to the head of their product by `split_before_r`, with the next R at
    its end, and to what is carried on from there.
    """

    def __init__(self, clifford: Clifford) -> None:
        self.clifford = clifford

    def __missing__(self, following: Clifford) -> tuple[Word, "Carry"]:
        head, rest = split_before_r(compose(self.clifford, following))
        return self.setdefault(following, ((*head, "R"), carry(rest)))


carry = cache(Carry)
"""Returns the one `Carry` of a Clifford."""


@cache
def shortest_preparation(word: Word) -> Word:
    """Return a shortest word that makes from |0⟩ what the given Clifford word does, up to phase."""
    state = word_clifford(word)[0]
    return next(short for clifford, short in shortest_words().items() if clifford[0] == state)


@cache
def _stabiliser_states() -> list[tuple[Eisenstein, ...]]:
    basis = [tuple(ONE if i == j else ZERO for j in range(3)) for i in range(3)]
    return basis + [(ONE, second, third) for second in UNITS[::2] for third in UNITS[::2]]
