"""The Clifford+R circuit, with measurements and loops, that stands for `SQUARE`.

`docs/proofs.md` proves that it is exact on every outcome, and derives its expected counts.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from metaplectic.certificates.gadgets import (
    Gadget,
    NativeGates,
    erasure,
    measure,
    under,
    write_erasure,
)
from metaplectic.circuits.affine import Gates, sum_gates, word_gates
from metaplectic.circuits.flags import erase
from metaplectic.circuits.gates import Condition, Gate, gate, loop
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.normal_form import SIGN_FLIPS

SQUARE_ANCILLAS = 4
"""The work qutrits of `SQUARE`."""

# The inner loop ends with the probability 16/27, and the outer one with 3/4.
_INNER_RUNS, _OUTER_RUNS = Fraction(27, 16), Fraction(4, 3)
SQUARE_R_COUNT = 2 * _INNER_RUNS * 3 * _OUTER_RUNS
"""The expected R gates of `SQUARE`, which are 13.5."""
_SQUARE_SUM_COUNT = (3 * _INNER_RUNS + 2) * _OUTER_RUNS + 4 + Fraction(2, 3)
"""Its expected SUM gates: those of the loops, four more, and one on two outcomes of three."""


def _two_level_state(qutrit: int, helper: int, key: str) -> Gates:
    """Prepare |0⟩ + |1⟩, from two copies of (1, −2, −2)/3 whose sum is measured not to be 0."""
    body = [
        each
        for own in (qutrit, helper)
        for each in (gate("RESET", own), *word_gates(("Hdg", *SIGN_FLIPS[0], "H"), own))
    ]
    body += gate("SUM", qutrit, helper), measure(helper, key)
    # The state is now (1, 1, −2) up to a shift, which brings the −2 to level 0.
    return (
        loop(body, [Condition(key, 0, equal=False)]),
        *under([Condition(key, 1)], [gate("X", qutrit)]),
        *under([Condition(key, 2)], [gate("Xdg", qutrit)]),
        *word_gates(("H", "Xdg"), qutrit),
    )


@cache
def _parabola_state(work: tuple[int, ...], key: str) -> Gates:
    """Prepare Σ|x, x²⟩ on the first two of four qutrits, and leave the others in |0⟩."""
    x, y, third, helper = work
    body = [each for own in (x, y, third) for each in _two_level_state(own, helper, key)]
    body += gate("SUM", x, third), gate("SUM", y, third), measure(third, key)
    return (
        loop(body, [Condition(key, 0, equal=False)]),
        *(gate("RESET", third), gate("RESET", helper), gate("SUM", x, y), gate("SUM", y, x)),
        *under([Condition(key, 2)], word_gates(("H", "H", "Xdg"), y)),
    )


def _square(operation: Gate, work: Sequence[int], key: str) -> Gates:
    """Measuring x − c as s leaves (c + s)² in y. That is corrected to c², added, and erased."""
    (control, target), x, y = operation.qutrits, work[0], work[1]
    factor, _ = KINDS[operation.name].adds or (0, 0)
    return (
        *_parabola_state(tuple(work), key),
        *(gate("SUMdg", control, x), measure(x, key), gate("RESET", x)),
        *under([Condition(key, 1)], [gate("SUM", control, y), gate("Xdg", y)]),
        *under([Condition(key, 2)], [gate("SUMdg", control, y), gate("Xdg", y)]),
        *under(operation.conditions, sum_gates(y, target, factor)),
        *write_erasure(erase(y, (control,), [0, 1, 1]), (), key),
    )


_SQUARE = Gadget(SQUARE_R_COUNT, None, _SQUARE_SUM_COUNT, SQUARE_ANCILLAS, _square)


def _gadget(operation: Gate) -> Gadget | None:
    if operation.name == "ERASE":
        return erasure(operation)
    return _SQUARE if operation.name in {"SQUARE", "SQUAREdg"} else None


CLIFFORD_R = NativeGates("clifford+r", ("R",), _gadget)
