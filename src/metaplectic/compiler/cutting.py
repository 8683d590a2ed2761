"""Cutting a circuit into exact gates and distinct pieces to be synthesised."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import acb_mat

from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.pieces import Piece, Placement, Plan, Step
from metaplectic.certificates.circuits.sources import (
    decomposition_error,
    gate_target,
    rounded_target,
    run_matrix,
    working_bits,
)
from metaplectic.certificates.targets import RotationTarget
from metaplectic.circuits.circuit import Circuit, Gate, gate, map_gates
from metaplectic.circuits.normal_form import invert_word, permutation_word
from metaplectic.circuits.simplify import Simplifier
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.compiler.costs import Estimate, many_qutrit_cost, monomial_rows, single_qutrit_cost
from metaplectic.compiler.merging import merge_run

# Dropping six entries of this part of a gate's share costs under a twentieth of that share.
_TOLERANCE_PART = Fraction(1, 64)
# Estimates need no such margin: a gate this near to an exact one is synthesised as that one.
_ESTIMATE_PART = Fraction(1, 4)
# At a coarser tolerance, generic gates would look exact by chance.
_COARSEST_TOLERANCE = Fraction(1, 10**4)


def _local(operation: Gate) -> Gate:
    return Gate(operation.name, tuple(range(len(operation.qutrits))), operation.parameters)


def _joins_runs(operation: Gate) -> bool:
    unitary = operation.name not in {"MEASURE", "RESET"}
    return unitary and len(operation.qutrits) == 1 and not operation.conditions


class _Cutter:
    """Turns runs and lone gates into steps, and does the work once for each distinct one."""

    def __init__(self, share: Fraction, estimate: Estimate) -> None:
        self._estimate = estimate
        self.tolerance = min(share * _TOLERANCE_PART, _COARSEST_TOLERANCE)
        self.estimate_tolerance = min(share * _ESTIMATE_PART, _COARSEST_TOLERANCE)
        self.bits = working_bits(self.tolerance)
        self.pieces: list[Piece] = []
        self._descriptions: dict[Gate, tuple[acb_mat, float]] = {}
        self._known: dict[tuple[tuple[Gate, ...], bool], tuple[int, tuple[str, ...]]] = {}
        self._stretches: dict[tuple[Gate, ...], list[tuple[int, int]]] = {}

    def _describe_run(self, gates: Sequence[Gate]) -> tuple[acb_mat, float]:
        matrix = run_matrix(gates, self.bits).mid()
        with working_precision(self.bits):
            return matrix, self._estimate(matrix, float(self.estimate_tolerance))

    def _describe(self, local: Gate) -> tuple[acb_mat, float]:
        if local not in self._descriptions:
            self._descriptions[local] = self._describe_run([local])
        return self._descriptions[local]

    def _make_piece(self, gates: tuple[Gate, ...], split: bool) -> tuple[Piece, tuple[str, ...]]:
        """Return the piece, and the exact word that must follow it, if `split` allows one."""
        first, qutrits = gates[0], len(gates[0].qutrits)
        target, tail = gate_target(first), tuple[str, ...]()
        if qutrits > 1 and not isinstance(target, RotationTarget):
            cost = many_qutrit_cost(target, float(self.estimate_tolerance))
            return Piece(Circuit(gates, qutrits), target, 0, 0, cost), tail
        matrix, cost = self._describe(first) if len(gates) == 1 else self._describe_run(gates)
        with working_precision(self.bits):
            rows = monomial_rows(matrix, float(self.tolerance))
        # A monomial is a diagonal and an exact permutation. A diagonal can be mixed.
        if split and rows not in {None, (0, 1, 2)}:
            tail = permutation_word(rows)
            gates += Circuit.from_word(invert_word(tail)).gates
            matrix, rows = run_matrix(gates, self.bits), (0, 1, 2)
        if len(gates) > 1 or (first.name == "UNITARY" and rows == (0, 1, 2)):
            target = rounded_target(matrix, rows == (0, 1, 2), self.tolerance)
        error = decomposition_error(Circuit(gates), target, self.tolerance)
        assert error is not None
        return Piece(Circuit(gates), target, error, 0, cost), tail

    def place(self, gates: tuple[Gate, ...], where: Gate) -> list[Step]:
        """Return the steps for local gates, on the qutrits and under the conditions of `where`."""
        key = gates, not where.conditions
        if (known := self._known.get(key)) is None:
            piece, tail = self._make_piece(*key)
            known = self._known[key] = len(self.pieces), tail
            self.pieces.append(piece)
            if not tail and gates[0].name != "UNITARY":
                self._known[gates, not key[1]] = known
        index, tail = known
        placement = Placement(index, where.qutrits, where.conditions)
        return [placement, *(gate(name, *where.qutrits) for name in tail)]

    def cut_run(self, run: list[Gate]) -> list[Step]:
        """Return the steps for unconditional gates on one qutrit."""
        marked = [i for i, each in enumerate(run) if each.name in APPROXIMATED_NAMES]
        if not marked:
            return list(run)
        inner = run[marked[0] : marked[-1] + 1]
        local = tuple(map_gates(_local, inner))
        if (stretches := self._stretches.get(local)) is None:
            stretches = merge_run(local, self._describe, self.estimate_tolerance, self._estimate)
            self._stretches[local] = stretches
        steps: list[Step] = list(run[: marked[0]])
        done = 0
        for start, end in stretches:
            steps += inner[done:start]
            steps += self.place(local[start:end], run[0])
            done = end
        return steps + list(run[marked[-1] + 1 :])


def cut_into_pieces(
    circuit: Circuit,
    epsilon: Fraction,
    per_gate: bool = False,
    estimate: Estimate = single_qutrit_cost,
) -> Plan:
    """Find what must be synthesised, merging single-qutrit gates where that should save R gates.

    The pieces' decomposition errors add up to less than a tenth of `epsilon`; with `per_gate`, each
    one is less than that. The circuit must have passed `check_matrices`.
    """
    count = 1 if per_gate else sum(each.name in APPROXIMATED_NAMES for each in circuit) or 1
    cutter = _Cutter(epsilon / count, estimate)
    # First let SUM gates cancel, so that the gates on their two sides become neighbours.
    simplifier = Simplifier()
    simplifier.add_gates(circuit)
    slots: list[list[Gate] | Gate] = []
    open_runs: dict[int, list[Gate]] = {}
    for each in simplifier.gates():
        if not _joins_runs(each):
            slots.append(each)
            for qutrit in each.qutrits:
                open_runs.pop(qutrit, None)
        elif each.qutrits[0] in open_runs:
            open_runs[each.qutrits[0]].append(each)
        else:
            slots.append(open_runs.setdefault(each.qutrits[0], [each]))
    steps: list[Step] = []
    for slot in slots:
        if isinstance(slot, list):
            steps += cutter.cut_run(slot)
        elif slot.name in APPROXIMATED_NAMES:
            steps += cutter.place((_local(slot),), slot)
        else:
            steps.append(slot)
    uses = Counter(step.piece for step in steps if isinstance(step, Placement))
    pieces = tuple(replace(piece, uses=uses[i]) for i, piece in enumerate(cutter.pieces))
    return Plan(circuit, pieces, tuple(steps), simplifier.phase_steps)
