"""Single-qutrit states and unitaries with Eisenstein entries, and the exact value of a word."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.eisenstein import CHI, Eisenstein, from_coordinates, inner_product
from metaplectic.errors import InputError

Word = tuple[str, ...]
"""Names of single-qutrit gates, in time order."""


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
        return _scaled_ball(self.entries, self.level)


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
        return _scaled_ball(self.entries, self.exponent)


def word_state(word: Sequence[str]) -> ExactState:
    """Return the state that a word makes from |0⟩, up to phase and at its least level."""
    unitary = word_unitary(word)
    return ExactState(unitary.entries[::3], unitary.exponent).reduced()


def word_unitary(word: Sequence[str]) -> ExactUnitary:
    """Multiply a word out, global phase included."""
    exponent = word.count("H") + word.count("Hdg")
    # Gates act on rows, linearly, so each row's three entries can ride in one integer. A
    # coordinate is at most (2/√3)·√3^exponent, and log₂√3 < 0.8.
    width = 4 * exponent // 5 + 4
    rows = apply_word(word, (1, 0, 1 << width, 0, 1 << 2 * width, 0))
    half, mask = 1 << (width - 1), (1 << width) - 1
    bias = half + (half << width) + (half << 2 * width)
    unpacked = [
        ((rows[row + part] + bias) >> column * width & mask) - half
        for row in (0, 2, 4)
        for column in range(3)
        for part in (0, 1)
    ]
    return ExactUnitary(from_coordinates(unpacked), exponent)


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
            raise InputError(f"{name} is not a single-qutrit Clifford+R gate")
    return a, b, c, d, e, f


def _divide_out_chi(
    entries: tuple[Eisenstein, ...], exponent: int
) -> tuple[tuple[Eisenstein, ...], int]:
    while exponent and not any(entry.residue() for entry in entries):
        entries = tuple([entry.over_chi() for entry in entries])
        exponent -= 1
    return entries, exponent


def _scaled_ball(entries: tuple[Eisenstein, ...], exponent: int) -> acb_mat:
    root3 = arb(3).sqrt()
    doubled = [acb(2 * entry.a - entry.b, root3 * entry.b) for entry in entries]
    return acb_mat(3, len(entries) // 3, doubled) * arb(4 * 3**exponent).rsqrt()
