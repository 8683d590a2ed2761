"""The counts of a circuit whose gates depend on draws, or on the compiler's measurements."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from metaplectic.certificates.circuits.gadgets import (
    SQUARE_ANCILLAS,
    SQUARE_R_COUNT,
    SQUARE_SUM_COUNT,
    first_work_qutrit,
    phase_corrections,
)
from metaplectic.certificates.circuits.joining import join
from metaplectic.certificates.circuits.pieces import Placement, Step
from metaplectic.certificates.circuits.worst_run import WorstRun
from metaplectic.certificates.measured import measured_counts
from metaplectic.certificates.mixture import Branch
from metaplectic.circuits.circuit import SUM_POWERS, Circuit, Gate, unrolled, weighted_depth
from metaplectic.circuits.flags import SQUARE_POWERS, erased_values


class Counts(NamedTuple):
    """Expected counts, the most R gates if there is such a number, and all the qutrits used.

    For the depth, each gate that is drawn or measured counts at its expected R-count.
    `worst_of_all` is `worst_r_count` if every conditional gate ran, as older files have it.
    """

    r_count: float
    worst_r_count: int | None
    r_depth: float
    sum_count: float
    qutrits: int
    worst_of_all: int | None


class RandomGate(NamedTuple):
    """The counts of a single-qutrit gate in an outline, and whether it has an ancilla."""

    r_count: Fraction
    worst_r_count: int
    sum_count: Fraction
    measured: bool


def random_gate(branches: Sequence[Branch]) -> RandomGate:
    """Average over the branches of a piece, and over the outcomes of each."""
    counts = [(each.probability, measured_counts(each.circuit)) for each in branches]
    return RandomGate(
        sum((p * Fraction(own.r_count) for p, own in counts), Fraction(0)),
        max(own.worst_r_count for _, own in counts),
        sum((p * Fraction(own.sum_count) for p, own in counts), Fraction(0)),
        any(each.circuit.qutrits > 1 for each in branches),
    )


def outline(steps: Sequence[Step], pieces: Sequence[Circuit | RandomGate], qutrits: int) -> Circuit:
    """Return the gates that every run shares, with `MIXTURE(k)` where the random piece k stands."""
    circuits = [
        piece if isinstance(piece, Circuit) else Circuit((Gate(f"MIXTURE({index})"),))
        for index, piece in enumerate(pieces)
    ]
    return join(steps, lambda place: circuits[place.piece], first_work_qutrit(steps, qutrits))[0]


def as_outlined(
    steps: Sequence[Step], pieces: Sequence[Sequence[Branch]]
) -> list[Circuit | RandomGate]:
    """Return each piece's circuit if it has just one, with no ancilla, and else its counts."""
    widths = {step.piece: len(step.qutrits) for step in steps if isinstance(step, Placement)}
    return [
        each[0].circuit
        if not each[1:] and each[0].circuit.qutrits <= widths.get(i, 1)
        else random_gate(each)
        for i, each in enumerate(pieces)
    ]


def count_gates(shared: Circuit, gates: dict[str, RandomGate]) -> Counts:
    """Count an outline, in which each of these names stands for a random gate."""
    square = RandomGate(SQUARE_R_COUNT, 0, SQUARE_SUM_COUNT, measured=True)
    gates = gates | dict.fromkeys(SQUARE_POWERS, square)
    gates |= {"R": RandomGate(Fraction(1), 1, Fraction(0), False)}
    gates |= dict.fromkeys(SUM_POWERS, RandomGate(Fraction(0), 0, Fraction(1), False))
    uses = Counter(each.name for each in unrolled(shared.gates))
    used = [(uses[name], each) for name, each in gates.items() if uses[name]]
    squares = any(map(uses.get, SQUARE_POWERS))
    work = SQUARE_ANCILLAS if squares else int(any(each.measured for _, each in used))
    erasures = Counter(tuple(erased_values(g)) for g in shared.gates if g.name == "ERASE")
    sums = sum(count * each.sum_count for count, each in used) + sum(
        Fraction(count * sum(g.name in SUM_POWERS for g in correction or ()), 3)
        for values, count in erasures.items()
        for correction in phase_corrections(values)
    )
    # The measured gates take turns with the work qutrits, for which one more qutrit stands.
    waiting = {name for name, each in gates.items() if each.measured}
    paths = [
        Gate(g.name, (*g.qutrits, shared.qutrits), (), None, g.conditions)
        if g.name in waiting
        else g
        for g in shared.gates
    ]
    weights = {name: float(each.r_count) for name, each in gates.items()}
    endless = squares or any(each.name == "REPEAT" for each in shared.gates)
    return Counts(
        float(sum(count * each.r_count for count, each in used)),
        None if endless else worst_run(shared, {k: x.worst_r_count for k, x in gates.items()}),
        weighted_depth(Circuit(tuple(paths), shared.qutrits + 1), weights),
        float(sums),
        shared.qutrits + work,
        None if endless else sum(count * each.worst_r_count for count, each in used),
    )


def worst_run(circuit: Circuit, costs: dict[str, int]) -> int:
    """Bound the cost of any one run of a circuit with no loop, given that of each name."""
    worst = WorstRun()
    for each in circuit.gates:
        if each.key is not None:
            worst.measure(each.key, len(each.qutrits))
        elif cost := costs.get(each.name):
            worst.add(cost, each.conditions)
    return worst.total()


def uses_ancillas(steps: Sequence[Step], pieces: Iterable[tuple[int, int]], qutrits: int) -> bool:
    """Tell whether the steps need more qutrits, given those of each piece's source and gates."""
    return (
        any(source < made for source, made in pieces)
        or any(isinstance(step, Gate) and step.name in SQUARE_POWERS for step in steps)
        or first_work_qutrit(steps, qutrits) > qutrits
    )


def circuit_counts(
    steps: Sequence[Step], pieces: Sequence[Sequence[Branch]], qutrits: int
) -> Counts:
    """Count the steps with these pieces, before the joins of the random ones are simplified."""
    outlined = as_outlined(steps, pieces)
    gates = {
        f"MIXTURE({i})": each for i, each in enumerate(outlined) if isinstance(each, RandomGate)
    }
    return count_gates(outline(steps, outlined, qutrits), gates)
