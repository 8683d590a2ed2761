"""Single-qutrit states and unitaries with Eisenstein entries, and the exact value of a word."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx, fmpz_mat

from metaplectic.arithmetic.eisenstein import (
    CHI,
    Eisenstein,
    coordinates,
    from_coordinates,
    inner_product,
)
from metaplectic.circuits.kinds import WORD_NAMES
from metaplectic.errors import InputError

Word = tuple[str, ...]
"""Names of single-qutrit gates, in time order."""

_UNIT_VECTORS = [[int(i == j) for j in range(6)] for i in range(6)]
_BASIS_STATES = fmpz_mat(_UNIT_VECTORS[::2])
# The product of this many pairs of syllables fits in machine words, where FLINT is quickest.
_PAIRS_IN_A_GROUP = 28


class ExactState(NamedTuple):
    """The unit vector entries/√3^level."""

    entries: tuple[Eisenstein, ...]
    level: int

    def reduced(self) -> "ExactState":
        """Return the same state, up to a power of i, at its least level."""
        return ExactState(*_divide_out_chi(self.entries, self.level))

    def reduced_at_phase(self) -> "ExactState":
        """Return the very same vector at its least level, which can be one above `reduced`'s."""
        entries, level = self.entries, self.level
        while level > 1 and not any(entry.a % 3 or entry.b % 3 for entry in entries):
            entries, level = tuple([entry // 3 for entry in entries]), level - 2
        return ExactState(entries, level)

    def raised_to(self, level: int) -> "ExactState":
        """Undo `reduced`: return the same state, up to a power of i, at a higher level."""
        factor = CHI ** (level - self.level)
        return ExactState(tuple([entry * factor for entry in self.entries]), level)

    def ball(self) -> acb_mat:
        """Enclose the column vector at the working precision."""
        return _scaled_ball(fmpz_mat(1, 6, coordinates(self.entries)), self.level).transpose()


class ExactUnitary(NamedTuple):
    """The 3×3 unitary entries/√3^exponent, with its entries listed row by row."""

    entries: tuple[Eisenstein, ...]
    exponent: int

    def reduced(self) -> "ExactUnitary":
        """Return the same unitary, up to a power of i, at its least exponent."""
        return ExactUnitary(*_divide_out_chi(self.entries, self.exponent))

    def is_unitary(self) -> bool:
        """Check that the rows are orthonormal."""
        rows = [self.entries[i : i + 3] for i in (0, 3, 6)]
        return all(
            inner_product(rows[i], rows[j]) == Eisenstein(3**self.exponent * (i == j))
            for i in range(3)
            for j in range(i + 1)
        )

    def ball(self) -> acb_mat:
        """Enclose the matrix at the working precision."""
        return _scaled_ball(fmpz_mat(3, 6, coordinates(self.entries)), self.exponent)


def word_state(word: Sequence[str]) -> ExactState:
    """Return the state that a word makes from |0⟩, up to phase and at its least level."""
    unitary = word_unitary(word)
    return ExactState(unitary.entries[::3], unitary.exponent).reduced()


def word_unitary(word: Sequence[str]) -> ExactUnitary:
    """Multiply a word out, global phase included."""
    columns, exponent = _word_columns(tuple(word))
    entries = from_coordinates(list(map(int, columns.entries())))
    return ExactUnitary(entries[::3] + entries[1::3] + entries[2::3], exponent)


def enclose_word(word: Sequence[str]) -> acb_mat:
    """Enclose the matrix of a word at the working precision, global phase included."""
    return _scaled_ball(*_word_columns(tuple(word))).transpose()


@lru_cache(maxsize=1)  # A search measures its word just before the certificate does.
def _word_columns(word: Word) -> tuple[fmpz_mat, int]:
    """Return the coordinates of each column of a word's matrix times √3^n, as a row, and that n.

    The word is cut after each R. Those *syllables* recur, so each pair is worked out once.
    """
    if not WORD_NAMES.issuperset(word):
        raise _not_in_a_word(next(name for name in word if name not in WORD_NAMES))
    text = " ".join(word)
    syllables = text.replace("R", "R,").split(",")
    maps = list(map(_pair_map, syllables[::2], [*syllables[1::2], ""]))
    columns = reduce(mul, maps[:_PAIRS_IN_A_GROUP], _BASIS_STATES)
    for start in range(_PAIRS_IN_A_GROUP, len(maps), _PAIRS_IN_A_GROUP):
        columns = columns * reduce(mul, maps[start : start + _PAIRS_IN_A_GROUP])
    return columns, text.count("H")


@lru_cache(maxsize=1 << 12)
def _pair_map(first: str, second: str) -> fmpz_mat:
    return _syllable_map(first) * _syllable_map(second)


@lru_cache(maxsize=1 << 10)
def _syllable_map(names: str) -> fmpz_mat:
    return fmpz_mat([list(apply_word(names.split(), vector)) for vector in _UNIT_VECTORS])


def apply_word(word: Sequence[str], vector: Sequence[int]) -> tuple[int, ...]:
    """Apply a word to a vector in Eisenstein coordinates, leaving out the 1/√3 of each H."""
    a, b, c, d, e, f = vector
    for name in word:
        if name == "R":
            e, f = -e, -f
        elif name == "H":
            p, q = c - e, d - f
            a, b, c, d, e, f = a + c + e, b + d + f, a - e - q, b - d + p, a - c + q, b - f - p
        elif name == "Hdg":
            p, q = c - e, d - f
            a, b, e, f, c, d = a + c + e, b + d + f, a - e - q, b - d + p, a - c + q, b - f - p
        elif name == "Q":
            e, f = -f, e - f
        elif name == "Qdg":
            e, f = f - e, -e
        elif name == "X":
            a, b, c, d, e, f = e, f, a, b, c, d
        elif name == "Xdg":
            a, b, c, d, e, f = c, d, e, f, a, b
        elif name == "Z":
            c, d, e, f = -d, c - d, f - e, -e
        elif name == "Zdg":
            c, d, e, f = d - c, -c, -f, e - f
        else:
            raise _not_in_a_word(name)
    return a, b, c, d, e, f


def _not_in_a_word(name: str) -> InputError:
    return InputError(f"{name} is not a single-qutrit Clifford+R gate")


def _divide_out_chi(
    entries: tuple[Eisenstein, ...], exponent: int
) -> tuple[tuple[Eisenstein, ...], int]:
    while exponent and not any(entry.residue() for entry in entries):
        entries = tuple([entry.over_chi() for entry in entries])
        exponent -= 1
    return entries, exponent


def _scaled_ball(rows: fmpz_mat, exponent: int) -> acb_mat:
    """Enclose rows of three entries, given by their coordinates, over √3^exponent."""
    return acb_mat(rows) * _coordinate_values(ctx.prec, exponent)


@lru_cache(maxsize=1 << 10)
def _coordinate_values(bits: int, exponent: int) -> acb_mat:
    """Return what each coordinate stands for, over √3^exponent. `bits` is the working precision."""
    scale = (arb(3) ** exponent).rsqrt()
    values = acb(scale), acb(-1, arb(3).sqrt()) * scale / 2
    return acb_mat([[x if i == j else 0 for j in range(3)] for i in range(3) for x in values])
