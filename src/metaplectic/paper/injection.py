"""P9 by injection of its magic state, and an exact simulation of each measurement outcome."""

from dataclasses import dataclass

from flint import arb

from metaplectic.arithmetic.distance import distance_at
from metaplectic.arithmetic.eisenstein import ONE, ZERO, Eisenstein, coordinates, from_coordinates
from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.arithmetic.precision import float_above, precision_for, working_precision
from metaplectic.certificates.result import Result
from metaplectic.circuits.circuit import Circuit, Condition, Gate, gate
from metaplectic.circuits.exact import ExactUnitary, apply_word
from metaplectic.paper.p9 import P9_TARGET, magic_state

_DATA, _ANCILLA, _KEY = 0, 1, "m"
# Outcome m leaves the phases of μ shifted by m places, which differ from P9 by these Cliffords.
_CORRECTIONS = ((1, "Q"), (2, "Z"), (2, "Qdg"))
# The three amplitudes that a gate on each qutrit mixes, among the nine of two qutrits.
_FIBRES = {
    _DATA: [slice(j, 9, 3) for j in range(3)],
    _ANCILLA: [slice(3 * j, 3 * j + 3) for j in range(3)],
}


@dataclass(frozen=True, slots=True)
class InjectionOutcome:
    """What the data qutrit undergoes when the measurement gives `outcome`: an operator K.

    `probability` is averaged over input states. `error` bounds ‖P9 − √3·K‖ up to a phase.
    """

    outcome: int
    probability: float
    error: float


@dataclass(frozen=True, slots=True)
class Injection:
    """A `circuit` that applies P9 to qutrit 0, from the `magic_state` that it makes on qutrit 1."""

    circuit: Circuit
    magic_state: Result
    outcomes: tuple[InjectionOutcome, ...]


def inject_p9(epsilon: object = "1e-10") -> Injection:
    """Build the injection circuit on a magic state within ε, and simulate all three outcomes.

    With the measurement deferred the whole is within ε, and each outcome alone within √3·ε.
    """
    magic = magic_state(epsilon)
    gates = (
        *(gate(each.name, _ANCILLA) for each in magic.circuit),
        gate("SUMdg", _DATA, _ANCILLA),
        Gate("MEASURE", (_ANCILLA,), key=_KEY),
        *(Gate(name, (_DATA,), conditions=(Condition(_KEY, m),)) for m, name in _CORRECTIONS),
    )
    circuit, bits = Circuit(gates, 2), precision_for(magic.epsilon)
    return Injection(circuit, magic, tuple(_simulate(circuit, m, bits) for m in range(3)))


def _simulate(circuit: Circuit, outcome: int, bits: int) -> InjectionOutcome:
    columns = [_run(circuit, start, outcome)[outcome::3] for start in range(3)]
    entries = tuple(entry for row in zip(*columns, strict=True) for entry in row)
    exponent = sum(each.name in ("H", "Hdg") for each in circuit)
    probability = sum(entry.norm() for entry in entries) / 3 ** (exponent + 1)
    phases = P9_TARGET.ball(bits).entries()
    with working_precision(bits):
        wanted = diagonal_matrix(phases)
        made = ExactUnitary(entries, exponent).ball() * arb(3).sqrt()
        phase = (adjoint(made) * wanted).trace().mid().arg().mid()
        return InjectionOutcome(outcome, probability, float_above(distance_at(wanted, made, phase)))


def _run(circuit: Circuit, start: int, outcome: int) -> list[Eisenstein]:
    """Run the circuit on |start, 0⟩ with the given outcome, leaving out the 1/√3 of each H."""
    state = [ONE if index == 3 * start else ZERO for index in range(9)]
    for each in circuit:
        if any(condition.value != outcome for condition in each.conditions):
            continue
        if each.name == "MEASURE":
            state = [entry if i % 3 == outcome else ZERO for i, entry in enumerate(state)]
        elif each.name == "SUMdg":
            state = [state[3 * c + (t + c) % 3] for c in range(3) for t in range(3)]
        else:
            for fibre in _FIBRES[each.qutrits[0]]:
                state[fibre] = from_coordinates(apply_word((each.name,), coordinates(state[fibre])))
    return state
