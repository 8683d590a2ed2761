"""Following Pauli operators through Clifford gates, as affine forms over F₃.

Each qutrit has a position q, whose values are those of Z, and a momentum p, whose values are those
of X. A Clifford circuit acts on these coordinates as an affine map. So at any moment each
coordinate is an affine form in those at the start, and a diagonal gate is a function of one form.
Two such functions commute if the symplectic product of their forms is zero.
"""

from collections.abc import Iterable
from functools import cache

from metaplectic.circuits.circuit import SUM_POWERS, Gate, gate
from metaplectic.circuits.cliffords import shortest_words
from metaplectic.circuits.exact import Word

Form = tuple[int, int]
"""The bits at which the coefficient is 1, and those at which it is −1. Bit 0 is the constant."""

_ONE: Form = (1, 0)
_POWERS = {"X": 1, "Xdg": -1, "Z": 1, "Zdg": -1, "Q": 1, "Qdg": -1}


def add(first: Form, second: Form, times: int = 1) -> Form:
    """Return the first form plus a multiple of the second."""
    if not times % 3:
        return first
    (a, b), (c, d) = first, second if times % 3 == 1 else second[::-1]
    differ = (a | d) ^ (b | c)
    return (b | d) ^ differ, (a | c) ^ differ


def direction(form: Form) -> Form:
    """Return a value that is the same for forms that differ by a sign and a constant."""
    plus, minus = form[0] >> 1, form[1] >> 1
    return (plus, minus) if plus > minus else (minus, plus)


class Frames:
    """The position and the momentum of each of some qutrits, after the Clifford gates so far."""

    def __init__(self, qutrits: Iterable[int]) -> None:
        numbers = list(qutrits)
        self._count = len(numbers)
        self.position = {q: (2 << i, 0) for i, q in enumerate(numbers)}
        self.momentum = {q: (2 << self._count + i, 0) for i, q in enumerate(numbers)}

    def apply(self, clifford: Gate) -> None:
        """Append a Clifford gate."""
        name, last, q, p = clifford.name, clifford.qutrits[-1], self.position, self.momentum
        if name == "H":
            q[last], p[last] = p[last][::-1], q[last]
        elif name == "Hdg":
            q[last], p[last] = p[last], q[last][::-1]
        elif name in SUM_POWERS:
            control, power = clifford.qutrits[0], SUM_POWERS[name]
            q[last], p[control] = add(q[last], q[control], power), add(p[control], p[last], -power)
        elif name[0] == "X":
            q[last] = add(q[last], _ONE, _POWERS[name])
        else:
            # A phase ω^f(q) adds the derivative of f to p. That is 1 for Z, and q + 1 for Q.
            p[last] = add(p[last], _ONE if name[0] == "Z" else add(q[last], _ONE), _POWERS[name])

    def packed(self, form: Form) -> int:
        """Return a form as one integer, for `product`."""
        return form[0] | form[1] << 2 * self._count + 1

    def dual(self, form: Form) -> tuple[int, int]:
        """Return the two masks with which `product` multiplies by this form."""
        count, mask = self._count, (1 << self._count) - 1 << 1
        plus, minus = (
            (same & mask) << count | other >> count & mask for same, other in (form, form[::-1])
        )
        return self.packed((plus, minus)), self.packed((minus, plus))

    def local_form(self, form: Form, position: Form, momentum: Form) -> Form | None:
        """Write a form in one qutrit's coordinates, as bits 1 and 2, if it depends on no others."""
        dual = self.dual(form)
        along, across = product(dual, self.packed(momentum)), -product(dual, self.packed(position))
        rest = add(add(form, position, -along), momentum, -across)
        return add(add(rest, (2, 0), along), (4, 0), across) if max(rest) <= 1 else None


def product(dual: tuple[int, int], packed: int) -> int:
    """Return the symplectic product of two forms. That of a position with its momentum is 1."""
    return ((dual[0] & packed).bit_count() - (dual[1] & packed).bit_count()) % 3


@cache
def clifford_words() -> dict[tuple[Form, ...], Word]:
    """Return a shortest word that leads to each local position, and to each pair of coordinates."""
    words: dict[tuple[Form, ...], Word] = {}
    for word in shortest_words().values():
        frames = Frames([0])
        for name in word:
            frames.apply(gate(name, 0))
        words.setdefault((frames.position[0],), word)
        words[frames.position[0], frames.momentum[0]] = word
    return words
