"""Carrying a Pauli operator through Clifford gates, as an affine form over F₃.

Each qutrit has a position q, whose values are those of Z, and a momentum p, whose values are those
of X. A Clifford gate acts on these coordinates as an affine map, so an affine form in the
coordinates after the gate is also one in those before it. A diagonal gate is a function of q.
"""

from functools import cache
from itertools import product

from metaplectic.circuits.cliffords import shortest_words
from metaplectic.circuits.exact import Word
from metaplectic.circuits.kinds import SUM_POWERS

Form = int
"""One qutrit's part a·q + b·p + c of a form, as the number 9a + 3b + c."""

POSITION, MOMENTUM = 9, 3

# Each gate's new q and new p, as (a, b, c) in the old ones. A phase ω^f(q) adds the derivative of
# f to p. That is 1 for Z, and q + 1 for Q.
IMAGES = {
    "H": ((0, -1, 0), (1, 0, 0)),
    "Hdg": ((0, 1, 0), (-1, 0, 0)),
    "X": ((1, 0, 1), (0, 1, 0)),
    "Xdg": ((1, 0, -1), (0, 1, 0)),
    "Z": ((1, 0, 0), (0, 1, 1)),
    "Zdg": ((1, 0, 0), (0, 1, -1)),
    "Q": ((1, 0, 0), (1, 1, 1)),
    "Qdg": ((1, 0, 0), (-1, 1, -1)),
}
_COEFFICIENTS = list(product(range(3), repeat=3))


def _form(a: int, b: int, c: int) -> Form:
    return a % 3 * 9 + b % 3 * 3 + c % 3


@cache
def before_gate(name: str) -> list[Form]:
    """For each form after a single-qutrit Clifford gate, return the same form before it."""
    q, p = IMAGES[name]
    return [
        _form(a * q[0] + b * p[0], a * q[1] + b * p[1], a * q[2] + b * p[2] + c)
        for a, b, c in _COEFFICIENTS
    ]


@cache
def before_sum(name: str) -> list[list[tuple[Form, Form]]]:
    """Do the same for the parts on a control and a target. The constant goes where a part is left.

    `SUM` adds the control's q to the target's, and takes the target's p from the control's.
    """
    power = SUM_POWERS[name]

    def parts(control: tuple[int, ...], target: tuple[int, ...]) -> tuple[Form, Form]:
        first = _form(control[0] + power * target[0], control[1], 0)
        second = _form(target[0], target[1] - power * control[1], 0)
        constant = (control[2] + target[2]) % 3
        return (first + constant, second) if first else (0, second + constant)

    return [[parts(control, target) for target in _COEFFICIENTS] for control in _COEFFICIENTS]


@cache
def past_function(role: str) -> list[Form]:
    """Return each form that commutes with an operation of this role, and 0 for each other one."""
    return [
        _form(a, b, c) * ((role == "Z" and not b) or (role == "X" and not a))
        for a, b, c in _COEFFICIENTS
    ]


@cache
def clifford_words() -> dict[tuple[Form, ...], Word]:
    """Return a shortest word that leads to each position, and to each pair of coordinates."""
    words: dict[tuple[Form, ...], Word] = {}
    for word in shortest_words().values():
        q, p = POSITION, MOMENTUM
        for name in reversed(word):
            q, p = before_gate(name)[q], before_gate(name)[p]
        words.setdefault((q,), word)
        words[q, p] = word
    return words
