"""Words over Z[ζ]: their exact value, their T-count and their simplest form.

Such a word has Clifford gates, `R`, `T`, `Tdg`, and `NINTH` = diag(1, 1, ζ) with its inverse. It is
a row of *syllables*: Cliffords that alternate with diagonals of 18th roots of unity. The output has
a gadget for each diagonal that is no T gate between Cliffords, and that fixes its T-count.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from flint import acb_mat, arb

from metaplectic.arithmetic.clifford_t.cyclotomic import Cyclotomic
from metaplectic.circuits.cliffords import (
    IDENTITY,
    Clifford,
    compose,
    generator,
    shortest_words,
    word_clifford,
)
from metaplectic.circuits.exact import ExactUnitary, Word, enclose_word, word_unitary
from metaplectic.circuits.kinds import KINDS, NINTH_NAMES
from metaplectic.errors import InputError

Exponents = tuple[int, int, int]
"""A diagonal whose entry j is exp(iπ·exponents[j]/9)."""

DIAGONALS: dict[str, Exponents] = {
    "Z": (0, 6, 12), "Zdg": (0, 12, 6), "Q": (0, 0, 6), "Qdg": (0, 0, 12), "R": (0, 0, 9),
    "T": (0, 2, 16), "Tdg": (0, 16, 2), "NINTH": (0, 0, 2), "NINTHdg": (0, 0, 16),
}  # fmt: skip

CORES: dict[Word, int] = {
    (): 0, ("T",): 1, ("Tdg",): 1,
    ("NINTH",): 4, ("NINTHdg",): 4, ("R",): 4, ("R", "T"): 4, ("R", "Tdg"): 4,
    ("R", "NINTH"): 5, ("R", "NINTHdg"): 5,
    **dict.fromkeys(product(["R"], ["NINTH", "NINTHdg"], ["T", "Tdg"]), 6),
}  # fmt: skip
"""The T-count of a diagonal of each class. Shifts and Clifford diagonals give all the others."""


def exponents_of(word: Sequence[str]) -> Exponents:
    """Return the product of diagonal gates."""
    a, b, c = (sum(DIAGONALS[name][j] for name in word) % 18 for j in range(3))
    return a, b, c


def normalised(exponents: Sequence[int]) -> Exponents:
    """Return the same diagonal up to phase, with 0 as its first exponent."""
    return 0, (exponents[1] - exponents[0]) % 18, (exponents[2] - exponents[0]) % 18


class DiagonalForm(NamedTuple):
    """A diagonal as one of `CORES` between two Clifford words, up to phase."""

    before: Word
    core: Word
    after: Word


@cache
def diagonal_forms() -> dict[Exponents, DiagonalForm]:
    """Return the cheapest form of each of the 324 normalised diagonals."""
    forms: dict[Exponents, DiagonalForm] = {}
    shifts: tuple[Word, ...] = ((), ("X",), ("Xdg",))
    for core, shift, z, q in product(CORES, range(3), range(3), range(3)):
        own, rest = exponents_of(core), ("Z",) * z + ("Q",) * q
        whole = [own[(j + shift) % 3] + x for j, x in enumerate(exponents_of(rest))]
        forms.setdefault(
            normalised(whole), DiagonalForm(shifts[shift], core, shifts[-shift] + rest)
        )
    return forms


def diagonal_word(exponents: Sequence[int]) -> Word:
    """Return a word for a diagonal of 18th roots of unity, up to phase."""
    before, core, after = diagonal_forms()[normalised(exponents)]
    return before + core + after


def diagonal_cost(exponents: Sequence[int]) -> int:
    """Return the T-count of such a diagonal."""
    return CORES[diagonal_forms()[normalised(exponents)].core]


def syllables(word: Sequence[str]) -> tuple[list[tuple[Clifford, Exponents]], Clifford]:
    """Return each Clifford with the diagonal after it, and the last Clifford, up to phase.

    No diagonal is a Clifford, and no two have only a permutation with phases between them.
    """
    found: list[tuple[Clifford, Exponents]] = []
    current = IDENTITY
    for name in word:
        if KINDS[name].is_clifford:
            current = compose(current, generator(name))
            continue
        exponents = DIAGONALS[name]
        if not found or current[0] > 2:
            found.append((current, exponents))
            current = IDENTITY
            continue
        # The Clifford so far permutes the basis states, so the new gate can go before it.
        clifford, earlier = found.pop()
        joined = normalised([earlier[j] + exponents[current[j]] for j in range(3)])
        if diagonal_cost(joined):
            found.append((clifford, joined))
        else:
            current = compose(compose(clifford, word_clifford(diagonal_word(joined))), current)
    return found, current


def cores(word: Sequence[str]) -> tuple[list[tuple[Word, Word]], Word]:
    """Return the word as pairs of a shortest Clifford word and a core, and a last Clifford word."""
    (found, last), words = syllables(word), shortest_words()
    pairs, carried = [], IDENTITY
    for clifford, exponents in found:
        before, core, after = diagonal_forms()[exponents]
        pairs.append((words[compose(compose(carried, clifford), _clifford(before))], core))
        carried = _clifford(after)
    return pairs, words[compose(carried, last)]


_clifford = cache(word_clifford)


def simplified_word(word: Sequence[str]) -> Word:
    """Return the same unitary up to phase, with neighbouring diagonals multiplied together."""
    pairs, last = cores(word)
    return (*(name for pair in pairs for part in pair for name in part), *last)


def t_count(word: Sequence[str]) -> int:
    """Return the T gates that a word takes once its gadgets are written out.

    >>> t_count(["R", "H", "T", "X", "T"])
    5
    """
    return sum(diagonal_cost(exponents) for _, exponents in syllables(word)[0])


class CyclotomicUnitary(NamedTuple):
    """The 3×3 unitary entries/√3^exponent, with its entries listed row by row."""

    entries: tuple[Cyclotomic, ...]
    exponent: int

    def ball(self) -> acb_mat:
        """Enclose the matrix at the working precision."""
        return (
            acb_mat(3, 3, [entry.ball() for entry in self.entries]) * arb(3**self.exponent).rsqrt()
        )


AnyUnitary = ExactUnitary | CyclotomicUnitary


def any_inner_product(first: Sequence[Any], second: Sequence[Any]) -> Any:
    """Return ⟨first|second⟩, for vectors that are both over Z[ω] or both over Z[ζ]."""
    terms = [x.conjugate() * y for x, y in zip(first, second, strict=True)]
    return sum(terms[1:], terms[0])


def any_unitary(word: Sequence[str]) -> AnyUnitary:
    """Multiply out a word of either gate set, in the smaller ring if it can be."""
    return word_unitary(word) if NINTH_NAMES.isdisjoint(word) else cyclotomic_unitary(word)


def enclose_any_word(word: Sequence[str]) -> acb_mat:
    """Enclose the matrix of a word of either gate set, at the working precision."""
    return enclose_word(word) if NINTH_NAMES.isdisjoint(word) else cyclotomic_unitary(word).ball()


def cyclotomic_unitary(word: Sequence[str]) -> CyclotomicUnitary:
    """Multiply a word out, global phase included.

    Each row rides in one integer: ζ becomes a power of two B, the columns lie between its powers,
    and the relation of the ring becomes arithmetic modulo B⁶ + B³ + 1. That divides
    B⁹ − 1, by which a shift and a mask reduce far more quickly than a division would.
    """
    exponent = word.count("H") + word.count("Hdg")
    # A coefficient is at most 2·√3^exponent, and log₂√3 < 0.8.
    width = 4 * exponent // 5 + 6
    step, modulus = 3 * width, (1 << 18 * width) + (1 << 9 * width) + 1
    cycle = (1 << 9 * step) - 1
    x, y, z = 1, 1 << width, 1 << 2 * width
    for name in word:
        if name in {"H", "Hdg"}:
            # With ω² = −1 − ω, both other rows need just one product by ω.
            turned = (y - z) << 3 * step
            x, y, z = x + y + z, x - z + turned, x - y - turned
            y, z = (y, z) if name == "H" else (z, y)
        elif name in {"X", "Xdg"}:
            x, y, z = (z, x, y) if name == "X" else (y, z, x)
        elif name in DIAGONALS:
            # exp(iπk/9) is (−1)^k · ζ^(5k).
            _, j, k = DIAGONALS[name]
            y, z = (-1) ** j * y << 5 * j % 9 * step, (-1) ** k * z << 5 * k % 9 * step
        else:
            raise InputError(f"{name} is not a single-qutrit Clifford+T gate")
        y, z = (y & cycle) + (y >> 9 * step), (z & cycle) + (z >> 9 * step)
    half, mask = 1 << width - 1, (1 << width) - 1
    bias = sum(half << place * width for place in range(18))
    rows = [(row + bias) % modulus for row in (x, y, z)]
    entries = (
        Cyclotomic(
            tuple([(row >> power * step + column * width & mask) - half for power in range(6)])
        )
        for row in rows
        for column in range(3)
    )
    return CyclotomicUnitary(tuple(entries), exponent)
