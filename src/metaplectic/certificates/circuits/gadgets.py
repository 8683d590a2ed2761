"""The Clifford+R circuits, with measurements, that stand for `SQUARE`, `ERASE` and measured pieces.

`docs/ancillas.md` proves that each is exact on every outcome, and derives its expected counts.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import chain

import numpy as np

from metaplectic.certificates.circuits.joining import join
from metaplectic.certificates.circuits.pieces import Placement, Step
from metaplectic.circuits.affine import Gates, moved_gates, sum_gates, word_gates
from metaplectic.circuits.circuit import Circuit, Condition, Gate, gate, loop, map_gates, unrolled
from metaplectic.circuits.flags import SQUARE_POWERS, erased_values
from metaplectic.circuits.normal_form import SIGN_FLIPS
from metaplectic.circuits.phase_functions import quadratic_gates

SQUARE_ANCILLAS = 4
"""The work qutrits of `SQUARE`."""

# The inner loop ends with the probability 16/27, and the outer one with 3/4.
_INNER_RUNS, _OUTER_RUNS = Fraction(27, 16), Fraction(4, 3)
SQUARE_R_COUNT = 2 * _INNER_RUNS * 3 * _OUTER_RUNS
"""The expected R gates of `SQUARE`, which are 13.5."""
SQUARE_SUM_COUNT = (3 * _INNER_RUNS + 2) * _OUTER_RUNS + 4 + Fraction(2, 3)
"""Its expected SUM gates: those of the loops, four more, and one on two outcomes of three."""


def _under(conditions: Sequence[Condition], gates: Iterable[Gate]) -> Gates:
    return tuple([replace(each, conditions=(*conditions, *each.conditions)) for each in gates])


def _measure(qutrit: int, key: str) -> Gate:
    return Gate("MEASURE", (qutrit,), key=key)


def _two_level_state(qutrit: int, helper: int, key: str) -> Gates:
    """Prepare |0⟩ + |1⟩, from two copies of (1, −2, −2)/3 whose sum is measured not to be 0."""
    body = [
        each
        for own in (qutrit, helper)
        for each in (gate("RESET", own), *word_gates(("Hdg", *SIGN_FLIPS[0], "H"), own))
    ]
    body += gate("SUM", qutrit, helper), _measure(helper, key)
    # The state is now (1, 1, −2) up to a shift, which brings the −2 to level 0.
    return (
        loop(body, [Condition(key, 0, equal=False)]),
        *_under([Condition(key, 1)], [gate("X", qutrit)]),
        *_under([Condition(key, 2)], [gate("Xdg", qutrit)]),
        *word_gates(("H", "Xdg"), qutrit),
    )


@cache
def _parabola_state(first: int, key: str) -> Gates:
    """Prepare Σ|x, x²⟩ on the first two of four qutrits, and leave the others in |0⟩."""
    x, y, third, helper = range(first, first + SQUARE_ANCILLAS)
    body = [each for own in (x, y, third) for each in _two_level_state(own, helper, key)]
    body += gate("SUM", x, third), gate("SUM", y, third), _measure(third, key)
    return (
        loop(body, [Condition(key, 0, equal=False)]),
        *(gate("RESET", third), gate("RESET", helper), gate("SUM", x, y), gate("SUM", y, x)),
        *_under([Condition(key, 2)], word_gates(("H", "H", "Xdg"), y)),
    )


def _square(operation: Gate, first: int, key: str) -> Gates:
    """Measuring x − c as s leaves (c + s)² in y. That is corrected to c², added, and erased."""
    (control, target), x, y = operation.qutrits, first, first + 1
    return (
        *_parabola_state(first, key),
        *(gate("SUMdg", control, x), _measure(x, key), gate("RESET", x)),
        *_under([Condition(key, 1)], [gate("SUM", control, y), gate("Xdg", y)]),
        *_under([Condition(key, 2)], [gate("SUMdg", control, y), gate("Xdg", y)]),
        *_under(operation.conditions, sum_gates(y, target, SQUARE_POWERS[operation.name])),
        *_erasure(y, (control,), [0, 1, 1], key, ()),
    )


@lru_cache(maxsize=1 << 10)
def phase_corrections(values: tuple[int, ...]) -> list[Gates | None]:
    """Return the Clifford gates for ω^(−k·values), for k = 1 and 2, if the values are quadratic."""
    return [quadratic_gates(-k * np.array(values)) for k in (1, 2)]


def _erasure(
    flag: int,
    inputs: Sequence[int],
    values: Sequence[int],
    key: str,
    conditions: Sequence[Condition],
) -> Gates:
    """Measuring f in the Fourier basis as k leaves the phase ω^(k·f), which is undone."""
    gates = [*_under(conditions, [gate("H", flag)]), _measure(flag, key)]
    for k, correction in enumerate(phase_corrections(tuple(values)), 1):
        gates += _under([*conditions, Condition(key, k)], moved_gates(correction or (), inputs))
    return (*gates, gate("RESET", flag))


def first_work_qutrit(steps: Iterable[Step], qutrits: int) -> int:
    """Return the first qutrit after the data and the flags."""
    return max(qutrits, 1 + max((max(step.qutrits) for step in steps), default=0))


def assemble(
    steps: Sequence[Step], circuit_for: Callable[[Placement], Circuit], qutrits: int
) -> tuple[Gate, ...]:
    """Join the steps, and then write out all that needs work qutrits or measurements.

    Nothing cancels with what is written out, so that its expected counts stay true.
    """
    first = first_work_qutrit(steps, qutrits)
    taken = {each.key for each in unrolled([s for s in steps if isinstance(s, Gate)])}
    key = next(name for n in range(len(taken) + 1) if (name := "ancilla" + "_" * n) not in taken)
    measured: dict[str, tuple[Circuit, Circuit]] = {}

    def stand_in(placement: Placement) -> Circuit:
        if (circuit := circuit_for(placement)).qutrits <= len(placement.qutrits):
            return circuit
        name = f"MEASURED({id(circuit)})"
        return measured.setdefault(name, (circuit, Circuit((Gate(name),))))[1]

    def place(site: Gate, local: Gate) -> Gate:
        own = tuple([(*site.qutrits, first)[qutrit] for qutrit in local.qutrits])
        if local.name in {"MEASURE", "RESET"}:
            return replace(local, qutrits=own, key=local.key and key)
        conditions = (*site.conditions, *(replace(each, key=key) for each in local.conditions))
        return Gate(local.name, own, (), None, conditions) if conditions else gate(local.name, *own)

    def written(each: Gate) -> Gates:
        if each.name in measured:
            return tuple(map_gates(partial(place, each), measured[each.name][0].gates))
        if each.name in SQUARE_POWERS:
            return _square(each, first, key)
        if each.name == "ERASE":
            flag, *inputs = each.qutrits
            return _erasure(flag, inputs, erased_values(each), key, each.conditions)
        return (each,)

    return tuple(chain.from_iterable(map_gates(written, join(steps, stand_in, first)[0].gates)))
