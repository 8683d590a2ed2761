"""The normal form of a single-qutrit word in Clifford+R.

Up to phase, the group is the amalgamated product of the Cliffords and the signed monomials. So a
word in which no two R gates have only a monomial between them has the least R-count of any word
for its unitary.
"""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from metaplectic.circuits.cliffords import (
    IDENTITY,
    Clifford,
    carry,
    compose,
    shortest_words,
    word_clifford,
)
from metaplectic.circuits.exact import Word
from metaplectic.circuits.kinds import NINTH_NAMES, WORD_NAMES, inverse_name

Cut = Sequence[Clifford]
"""A word up to phase, as Cliffords with an R between each two."""

SHIFTS: tuple[Word, ...] = ((), ("X",), ("Xdg",))
"""`SHIFTS[j]` adds j to the basis index."""
SIGN_FLIPS: tuple[Word, ...] = (("Xdg", "R", "X"), ("X", "R", "Xdg"), ("R",))
"""`SIGN_FLIPS[j]` negates |j⟩."""

_INVERSES = {name: inverse_name(name) for name in WORD_NAMES | NINTH_NAMES}


def simplify_word(word: Sequence[str]) -> Word:
    """Return the normal form of a word: the same unitary up to phase, with the least R-count.

    Time is linear in the length.

    >>> simplify_word(["H", "R", "Q", "R", "Qdg", "H", "Hdg"])
    ('H',)
    """
    return normal_word(cut_at_r(word))


def cut_at_r(word: Sequence[str]) -> Cut:
    """Return the Cliffords before, between and after the R gates of a word."""
    return list(map(_text_clifford, " ".join(word).split("R")))


def joined(cuts: Iterable[Cut]) -> Cut:
    """Return the cut of several words in a row."""
    whole = [IDENTITY]
    for cut in cuts:
        whole[-1] = compose(whole[-1], cut[0])
        whole += cut[1:]
    return whole


def normal_word(cut: Cut) -> Word:
    """Return the normal form of the word that has this cut."""
    finished: list[Clifford] = []  # The Clifford before each R so far.
    current, *others = cut
    for following in others:
        if not finished or current[2] > 2:
            finished.append(current)
            current = following
        elif current[2] == 2:
            current = compose(compose(finished.pop(), current), following)
        else:
            # Two different signs are flipped, which up to phase is a flip of the third.
            third = 1 - current.index(2)
            finished[-1] = compose(finished[-1], word_clifford(SHIFTS[2 - third]))
            current = compose(compose(word_clifford(SHIFTS[third - 2]), current), following)
    gates: list[str] = []
    carried = carry(IDENTITY)
    for clifford in finished:
        head, carried = carried[clifford]
        gates += head
    return (*gates, *shortest_words()[compose(carried.clifford, current)])


@lru_cache(maxsize=1 << 12)
def _text_clifford(names: str) -> Clifford:
    return word_clifford(names.split())


def invert_word(word: Sequence[str]) -> Word:
    """Return the inverse, gate by gate."""
    return tuple(map(_INVERSES.__getitem__, reversed(word)))


@cache
def unit_diagonal_word(exponents: tuple[int, ...]) -> Word:
    """Return a word for the diagonal of `UNITS[exponents[j]]`, up to phase."""
    # exp(iπe/3) = (−1)^e · ω^(2e)
    signs = [name for j, e in enumerate(exponents) if e % 2 for name in SIGN_FLIPS[j]]
    _, second, third = (2 * (e - exponents[0]) for e in exponents)
    return simplify_word(signs + ["Z"] * (second % 3) + ["Q"] * ((third - 2 * second) % 3))
