"""P9 by injection of its magic state, and an exact simulation of each measurement outcome."""

from dataclasses import dataclass

from flint import arb

from metaplectic.arithmetic.distance import distance_at
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import float_above, precision_for, working_precision
from metaplectic.certificates.measured import ANCILLA, ANCILLA_KEY, DATA, Outcome, outcomes
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import Circuit, Condition, Gate, gate
from metaplectic.paper.p9 import P9_TARGET, magic_state

_KEY = "m"
# Outcome m leaves the phases of μ shifted by m places, which differ from P9 by these Cliffords.
_CORRECTIONS = ((1, "Q"), (2, "Z"), (2, "Qdg"))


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
    before = (*(gate(each.name, ANCILLA) for each in magic.circuit), gate("SUMdg", DATA, ANCILLA))
    # The certificates' simulator takes one key only, and needs the ancilla back in |0⟩.
    simulated = Circuit((*before, *_corrected(ANCILLA_KEY), gate("RESET", ANCILLA)), 2)
    bits = precision_for(magic.epsilon)
    found = tuple(_measure(m, each, bits) for m, each in enumerate(outcomes(simulated)))
    return Injection(Circuit((*before, *_corrected(_KEY)), 2), magic, found)


def _corrected(key: str) -> list[Gate]:
    """Return the measurement of the ancilla, and the corrections that depend on it."""
    corrections = [Gate(name, (DATA,), conditions=(Condition(key, m),)) for m, name in _CORRECTIONS]
    return [Gate("MEASURE", (ANCILLA,), key=key), *corrections]


def _measure(value: int, outcome: Outcome, bits: int) -> InjectionOutcome:
    wanted = target_matrix(P9_TARGET, bits)
    with working_precision(bits):
        made = outcome.kraus.ball() * arb(3).sqrt()
        phase = (adjoint(made) * wanted).trace().mid().arg().mid()
        error = float_above(distance_at(wanted, made, phase))
    return InjectionOutcome(value, float(outcome.probability()), error)
