"""Random nested Cirq circuits, simulated in every branch before and after the transformer.

Set METAPLECTIC_CIRQ_SEEDS to try more circuits.
"""

import os
from collections import defaultdict

import numpy as np
import pytest

from circuit_reference import SUM, apply_matrix
from reference import GATES

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")

from metaplectic.integrations.cirq import from_cirq, to_cirq, to_clifford_r  # noqa: E402

SEEDS = range(int(os.environ.get("METAPLECTIC_CIRQ_SEEDS", "10")))
QUDITS = cirq.LineQid.range(4, dimension=3)
X, Z = cirq.XPowGate(dimension=3), cirq.ZPowGate(dimension=3)
H, R = (cirq.MatrixGate(GATES[name], qid_shape=(3,)) for name in "HR")
ADD = cirq.MatrixGate(SUM, qid_shape=(3, 3))
EPSILON = 1e-2


class Ignored(cirq.MatrixGate):
    """A gate that is always given the ignored tag, and so must never be compiled."""

    def __pow__(self, exponent):
        return Ignored(cirq.unitary(super().__pow__(exponent)), qid_shape=(3,))


class OtherPhase(cirq.Gate):
    """A gate that acts as iX, and decomposes into X."""

    def _qid_shape_(self):
        return (3,)

    def _apply_unitary_(self, args):
        return 1j * np.roll(args.target_tensor, 1, args.axes[0])

    def _decompose_(self, qudits):
        return [X(*qudits)]


class RandomCircuit:
    """Draws operations. Cirq's constructors are used, because its methods drop tags."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.measurements_left = 3
        # Each gate under several controls compiles to thousands, so most of those are ignored ones.
        self.costly_gates_left = int(seed % 4 == 3)
        # With repetition ids, Cirq cannot run a loop, and loses track of a tagged measurement.
        self.may_use_ids = True

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def shuffled(self, qudits):
        return [qudits[index] for index in self.rng.permutation(len(qudits))]

    def tagged(self, operation):
        tag = self.pick("keep", "other", "other", *[None] * 9)
        self.may_use_ids &= not (tag and cirq.is_measurement(operation))
        return cirq.TaggedOperation(operation, tag) if tag else operation

    def gate(self, qudits):
        first, *others = self.shuffled(qudits)
        ignored = Ignored(GATES["H"] @ cirq.unitary(Z**0.4), qid_shape=(3,))
        if len(qudits) < len(QUDITS) - 1:
            self.costly_gates_left -= 1
            if self.costly_gates_left < 0:
                return self.pick(ignored, OtherPhase())(first).with_tags("keep")
        return self.pick(
            *[each(first) for each in (X, Z, R, H, Z**0.3, OtherPhase())],
            *[ignored(first).with_tags("keep")] * 2,
            ADD(first, others[0]) if len(qudits) == len(QUDITS) else X(first),
            cirq.WaitGate(cirq.Duration(nanos=5), qid_shape=(3,)).on(first),
            cirq.global_phase_operation(1j),
        )

    def unitary(self, qudits, depth):
        kind = self.pick("gate", "controlled", "subcircuit") if depth else "gate"
        if kind == "controlled" and len(qudits) > 1:
            # One control gives a small matrix. Three, of which one has two values, give a CTRL.
            # A matrix on three or four qutrits would take seconds to compile.
            count = self.pick(1, 3) if len(qudits) == len(QUDITS) else len(qudits) - 1
            qudits, values = self.shuffled(qudits), [self.pick(0, 1, 2) for _ in range(count)]
            if count > 1 or self.pick(True, False):
                values[0] = self.pick((1, 2), (0, 2))
            target = self.unitary(qudits[count:], depth - 1)
            return self.tagged(cirq.ControlledOperation(qudits[:count], target, values))
        if kind == "subcircuit":
            body = cirq.FrozenCircuit(self.unitary(qudits, depth - 1) for _ in range(2))
            return self.subcircuit(body, qudits, repetitions=self.pick(1, 2, 0, -1, -1, -2))
        return self.tagged(self.gate(qudits))

    def subcircuit(self, body, qudits, **options):
        places = dict(zip(qudits, self.shuffled(qudits), strict=True))
        places = {qudit: places[qudit] for qudit in sorted(body.all_qubits())}
        return self.tagged(cirq.CircuitOperation(body, qubit_map=places, **options))

    def conditional(self, operation):
        key, value = self.pick("m", "n"), self.pick(0, 1, 2)
        relation = self.pick(sympy.Eq, sympy.Ne)(sympy.Symbol(key), value)
        return self.tagged(
            cirq.ClassicallyControlledOperation(operation, [self.pick(key, relation)])
        )

    def operation(self, depth):
        kind = self.pick("unitary", "conditional", "conditional", "subcircuit", "measurement")
        if kind == "measurement" and self.measurements_left:
            self.measurements_left -= 1
            qudit, key = self.pick(*QUDITS), self.pick("m", "n")
            measure = cirq.measure(qudit, key=key)
            until = cirq.SympyCondition(sympy.Eq(sympy.Symbol(key), 2))
            loop = cirq.CircuitOperation(cirq.FrozenCircuit(X(qudit), measure), repeat_until=until)
            return self.pick(self.tagged(measure), measure, loop, cirq.reset(qudit))
        if kind == "unitary" or not depth:
            return self.unitary(QUDITS, depth)
        if kind == "conditional":
            inner = self.operation(depth - 1)
            return inner if cirq.is_measurement(inner) else self.conditional(inner)
        body = cirq.FrozenCircuit(self.operation(depth - 1) for _ in range(3))
        has_loop = "repeat_until" in repr(body)
        return self.subcircuit(
            body,
            QUDITS,
            repetitions=self.pick(1, 1, 2),
            measurement_key_map=self.pick({}, {}, {"m": "n", "n": "m"}),
            use_repetition_ids=self.may_use_ids and not has_loop and self.pick(False, True),
        )

    def circuit(self):
        start = [cirq.measure(QUDITS[0], key="m"), cirq.measure(QUDITS[1], key="n")]
        spread = [H(qudit) for qudit in QUDITS]
        return cirq.Circuit(start, spread, [self.operation(3) for _ in range(4)])


class Branches:
    """All runs of a circuit at once. The last axis of `states` has one for each of `records`."""

    def __init__(self, circuit):
        state = cirq.testing.random_superposition(3 ** len(QUDITS), random_state=1)
        self.states = state.reshape((3,) * len(QUDITS) + (1,))
        self.records = [{}]
        self.kept = 0
        for operation in circuit.all_operations():
            self.run(operation, lambda record: True, 1)

    def run(self, operation, is_active, where):
        """Act in the branches whose record `is_active`, on the basis states marked in `where`."""
        axes = [qudit.x for qudit in operation.qubits]
        if isinstance(operation, cirq.TaggedOperation):
            self.run(operation.sub_operation, is_active, where)
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            conditions, inner = operation._conditions, operation._sub_operation
            self.run(inner, lambda r: is_active(r) and all(holds(c, r) for c in conditions), where)
        elif isinstance(operation, cirq.ControlledOperation):
            digits = np.indices((3,) * len(QUDITS) + (1,))[axes[: len(operation.controls)]]
            rows = set(operation.control_values.expand())
            allowed = sum((np.moveaxis(digits, 0, -1) == row).all(axis=-1) for row in rows)
            self.run(operation.sub_operation, is_active, where * allowed)
        elif isinstance(operation, cirq.CircuitOperation):
            self.run_subcircuit(operation, is_active, where)
        elif isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel):
            self.split(axes, getattr(operation.gate, "key", None), is_active)
        else:
            self.kept += isinstance(operation.gate, Ignored | cirq.WaitGate)
            moved = apply_matrix(cirq.unitary(operation), axes, self.states)
            active = np.array([is_active(record) for record in self.records])
            self.states = np.where(where * active, moved, self.states)

    def run_subcircuit(self, operation, is_active, where):
        parts = cirq.decompose_once(operation.replace(repeat_until=None))
        for part in parts:
            self.run(part, is_active, where)
        if until := operation._mapped_repeat_until:
            while not all(holds(until, record) for record in self.records):
                for part in parts:
                    self.run(part, lambda record: not holds(until, record), where)

    def split(self, axes, key, is_active):
        branches = []
        for record, state in zip(self.records, np.moveaxis(self.states, -1, 0), strict=True):
            if not is_active(record):
                branches.append((record, state))
                continue
            for seen in range(3):
                matrix = np.outer(np.eye(3)[seen if key else 0], np.eye(3)[seen])
                longer = record | {key: (*record.get(key, ()), seen)} if key else record
                branches.append((longer, apply_matrix(matrix, axes, state)))
        possible = [each for each in branches if abs(each[1]).max() > 1e-13]
        self.records, states = zip(*possible, strict=True)
        self.states = np.stack(states, axis=-1)

    def by_record(self):
        found = defaultdict(list)
        for record, state in zip(self.records, np.moveaxis(self.states, -1, 0), strict=True):
            found[frozenset(record.items())].append(state.ravel())
        return found


def holds(condition, record):
    if isinstance(condition, cirq.KeyCondition):
        return record[str(condition.key)][-1] != 0
    symbol, value = condition.expr.args
    return (record[symbol.name][-1] == int(value)) == isinstance(condition.expr, sympy.Eq)


def trace_distance(first, second):
    """Return the trace norm of the difference of the final states, records included."""
    ours, theirs, total = first.by_record(), second.by_record(), 0
    for record in ours.keys() | theirs.keys():
        signs = [1] * len(ours[record]) + [-1] * len(theirs[record])
        columns = np.linalg.qr(np.transpose(ours[record] + theirs[record]), mode="r")
        total += abs(np.linalg.eigvalsh(columns * signs @ columns.conj().T)).sum()
    return total


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_circuit_keeps_its_action_as_blocks(seed):
    given = RandomCircuit(seed).circuit()
    before, blocks = Branches(given), from_cirq(given, QUDITS, keep_blocks=True)
    for each in blocks, blocks.unrolled():
        assert trace_distance(before, Branches(to_cirq(each))) < 1e-10


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_circuit_keeps_its_action_and_its_ignored_operations(seed):
    given = RandomCircuit(seed).circuit()
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    compiled = to_clifford_r(
        given, context=context, epsilon=EPSILON, effort="fast", keep_blocks=seed % 2 == 1
    )
    before, after = Branches(given), Branches(compiled)
    assert trace_distance(before, after) <= 2 * EPSILON
    assert after.kept == before.kept
    assert trace_distance(before, Branches(to_cirq(from_cirq(given, QUDITS)))) < 1e-10


def test_the_simulation_sees_a_dropped_control():
    first, second = QUDITS[:2]
    measure = cirq.measure(first, key="m")
    controlled = (Z(second).with_classical_controls("m"), Z(second).controlled_by(first))
    always = Branches(cirq.Circuit(measure, Z(second)))
    for operation in controlled:
        assert trace_distance(Branches(cirq.Circuit(measure, operation)), always) > 0.3
