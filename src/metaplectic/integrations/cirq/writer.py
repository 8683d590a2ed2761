"""Our gates as Cirq's operations."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count, islice

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.blocks import unpacked, written_operations
from metaplectic.circuits.circuit import Circuit, Condition, Controlled, Gate, Loop, map_gates
from metaplectic.circuits.gates import ALLOWED_DIGITS, Block, Subcircuit, block_of
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.views.unitary import float_matrix, preparing_matrix
from metaplectic.errors import InputError
from metaplectic.integrations.extras import importing_extra
from metaplectic.programs.intake import with_resets

with importing_extra("cirq"):
    import cirq
    import sympy


def with_ancillas(qudits: Sequence[cirq.Qid], total: int) -> list[cirq.Qid]:
    """Extend the qudits to `total` with new ones: further along a line, or else named."""
    fresh: Iterable[cirq.Qid]
    line = [each.x for each in qudits if isinstance(each, cirq.LineQid)]
    if len(line) == len(qudits):
        fresh = (cirq.LineQid(x, 3) for x in count(max(line, default=-1) + 1))
    else:
        taken = set(qudits)
        fresh = (q for i in count() if (q := cirq.NamedQid(f"ancilla{i}", 3)) not in taken)
    return [*qudits, *islice(fresh, max(0, total - len(qudits)))]


def check_key_widths(circuit: Circuit) -> None:
    """Refuse a key that records different numbers of qutrits, which Cirq cannot run."""
    first: dict[str, Gate] = {}
    for each in written_operations(circuit.packed):
        if each.key and len(first.setdefault(each.key, each).qutrits) != len(each.qutrits):
            raise InputError(
                f"{quoted(str(first[each.key]))} and {quoted(str(each))} measure different numbers "
                "of qutrits into one key, which Cirq cannot run; give one of them another key"
            )


def _matrix_gate(local: Gate) -> cirq.Gate:
    """Return a named `MatrixGate`, the one kind of qutrit gate that needs no JSON resolver."""
    name = (
        local.heading() if KINDS[local.name].takes_levels or local.name == "PHASE" else local.name
    )
    matrix = preparing_matrix(local) if local.name == "STATE" else float_matrix(local)
    return cirq.MatrixGate(matrix, name=name, qid_shape=(3,) * len(local.qutrits))


class CirqWriter:
    """Writes a circuit, with `qudits[i]` for qutrit i. Subclasses can carry more through."""

    def __init__(self, qudits: Sequence[cirq.Qid], key_prefix: str = "") -> None:
        self._qudits = qudits
        self._key_prefix = key_prefix
        self._matrix_gate = cache(_matrix_gate)
        self._control = cache(self.control)
        self._body = cache(lambda body: cirq.FrozenCircuit(self._operations(body.gates)))
        self._loop = cache(lambda each: self.repeat(each.body, self._all_of(each.until)))

    def _all_of(self, conditions: Sequence[Condition]) -> cirq.Condition:
        relations = [
            (sympy.Eq if each.equal else sympy.Ne)(
                sympy.Symbol(self._key_prefix + each.key), each.value
            )
            for each in conditions
        ]
        return cirq.SympyCondition(sympy.And(*relations))

    def control(self, condition: Condition) -> cirq.Condition:
        """Translate one condition of a gate."""
        return self._all_of([condition])

    def measurement(self, operation: Gate) -> cirq.Operation:
        """Translate an operation that has a key."""
        key = cirq.MeasurementKey.parse_serialized(f"{self._key_prefix}{operation.key}")
        return cirq.measure(*(self._qudits[qutrit] for qutrit in operation.qutrits), key=key)

    def repeat(self, body: Sequence[Gate], until: cirq.Condition) -> cirq.CircuitOperation:
        """Translate a loop. Its keys keep their names, so that later gates can read them."""
        circuit = cirq.FrozenCircuit(self._operations(body))
        return cirq.CircuitOperation(circuit, use_repetition_ids=False, repeat_until=until)

    def _gate(self, each: Gate) -> cirq.Gate:
        if isinstance(each, Controlled):
            inner, shape = self._gate(each.gate), (3,) * len(each.values)
            digits = [ALLOWED_DIGITS[value] for value in each.values]
            return cirq.ControlledGate(inner, len(shape), digits, shape) if shape else inner
        if each.name == "RESET":
            return cirq.ResetChannel(3)
        return self._matrix_gate(Gate(each.name, tuple(range(len(each.qutrits))), each.parameters))

    def _block(self, block: Block, qudits: Sequence[cirq.Qid]) -> cirq.Operation:
        """Translate a block onto these qudits. Its keys keep their names, as a loop's do."""
        body = self._body(block.shared)
        own = range(len(qudits)) if isinstance(block, Subcircuit) else block.qutrits
        pairs = zip(map(self._qudits.__getitem__, own), qudits, strict=True)
        moves = {old: new for old, new in pairs if old != new and old in body.all_qubits()}
        return cirq.CircuitOperation(body, block.times, moves, use_repetition_ids=False)

    def _operations(self, gates: Sequence[Gate]) -> list[cirq.Operation]:
        """Translate all but the blocks that never run, whose keys Cirq would take as measured."""
        found = map_gates(
            lambda g: self._operation(g) if getattr(block_of(g), "times", 1) else None,
            with_resets(unpacked(gates)),
        )
        return [op for op in found if op is not None and (op.qubits or op.gate or op.tags)]

    def _operation(self, each: Gate) -> cirq.Operation:
        if isinstance(each, Loop):
            return self._loop(each)
        if each.key is not None:
            return self.measurement(each)
        qudits = [self._qudits[qutrit] for qutrit in each.qutrits]
        if block := block_of(each):
            digits = [ALLOWED_DIGITS[value] for value in getattr(each, "values", ())]
            operation = self._block(block, qudits[len(digits) :])
            if digits and operation.qubits:
                operation = cirq.ControlledOperation(qudits[: len(digits)], operation, digits)
        else:
            operation = self._gate(each).on(*qudits)
        return operation.with_classical_controls(*map(self._control, each.conditions))

    def write(self, circuit: Circuit) -> cirq.Circuit:
        """Translate every operation."""
        # Cirq knows a qudit only by its operations, and the circuit's matrix must keep its size.
        operations = self._operations(circuit.packed)
        used = {q for each in {id(op): op for op in operations}.values() for q in each.qubits}
        idle = [cirq.identity_each(qudit) for qudit in self._qudits if qudit not in used]
        return cirq.Circuit(idle, operations)
