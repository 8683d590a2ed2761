"""Cirq: a transformer to Clifford+R, conversion both ways, and Cirq's JSON."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import cache

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.circuits.circuit import Circuit, Condition, Gate, distinct_gates, map_gates
from metaplectic.circuits.commutation import OPAQUE
from metaplectic.circuits.validation import checked_circuit
from metaplectic.compiler.compile import compile_plain
from metaplectic.compiler.request import Request
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.float_gates import float_matrix
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.integrations.cirq_loader import load_cirq_json
from metaplectic.integrations.cirq_reader import CirqReader
from metaplectic.integrations.extras import importing_extra
from metaplectic.search.effort import SearchOptions

with importing_extra("cirq"):
    import cirq
    import sympy

__all__ = ["from_cirq", "to_cirq", "to_clifford_r"]

# Cirq writes an identity on each idle qutrit, which takes 30 microseconds and 1.3 kB of memory.
_MAX_JSON_QUTRITS = 10**5
# Every gate is written with its matrix: some 500 bytes on one qutrit, and 4 kB on two.
_MAX_JSON_GATES = 10**6
_MAX_JSON_MEGABYTES = 1024


def _matrix_gate(local: Gate) -> cirq.Gate:
    """Return a named `MatrixGate`, the one kind of qutrit gate that needs no JSON resolver."""
    name = f"RZ({local.parameters[0]})" if local.name == "RZ" else local.name
    return cirq.MatrixGate(float_matrix(local), name=name, qid_shape=(3,) * len(local.qutrits))


def _control(condition: Condition) -> cirq.Condition:
    relation = sympy.Eq if condition.equal else sympy.Ne
    return cirq.SympyCondition(relation(sympy.Symbol(condition.key), condition.value))


def _measure(operation: Gate, qudits: Sequence[cirq.Qid]) -> cirq.Operation:
    return cirq.measure(*qudits, key=cirq.MeasurementKey.parse_serialized(str(operation.key)))


def _write(
    circuit: Circuit,
    qudits: Sequence[cirq.Qid],
    measure: Callable[[Gate, Sequence[cirq.Qid]], cirq.Operation] = _measure,
    control: Callable[[Condition], cirq.Condition] = _control,
) -> cirq.Circuit:
    matrix_gate, control = cache(_matrix_gate), cache(control)

    def translate(each: Gate) -> cirq.Operation:
        on = [qudits[qutrit] for qutrit in each.qutrits]
        if each.key is not None:
            return measure(each, on)
        local = Gate(each.name, tuple(range(len(on))), each.parameters)
        operation = (cirq.ResetChannel(3) if each.name == "RESET" else matrix_gate(local)).on(*on)
        return operation.with_classical_controls(*map(control, each.conditions))

    # Cirq knows a qudit only by its operations, and the circuit's matrix must keep its size.
    used = {qutrit for each in distinct_gates(circuit.gates) for qutrit in each.qutrits}
    idle = [cirq.identity_each(qudit) for index, qudit in enumerate(qudits) if index not in used]
    return cirq.Circuit(idle, list(map_gates(translate, circuit.gates)))


def _expect_circuit(value: object) -> cirq.AbstractCircuit:
    if not isinstance(value, cirq.AbstractCircuit):
        raise InputError(f"expected a cirq.Circuit, not {type(value).__name__}")
    return value


def _listed(qudits: Iterable[cirq.Qid]) -> list[cirq.Qid]:
    listed = list(qudits)
    qutrits = all(isinstance(each, cirq.Qid) and each.dimension == 3 for each in listed)
    if not qutrits or len(set(listed)) < len(listed):
        raise InputError("qudits must list different qudits of dimension 3")
    return listed


def from_cirq(circuit: cirq.AbstractCircuit, qudits: Iterable[cirq.Qid] | None = None) -> Circuit:
    """Convert a Cirq circuit. Qutrit i is `qudits[i]`; the default is Cirq's own sorted order."""
    circuit = _expect_circuit(circuit)
    order = sorted(circuit.all_qubits()) if qudits is None else _listed(qudits)
    return checked_circuit(CirqReader(order).read(circuit))


def to_cirq(circuit: Circuit | str, qudits: Iterable[cirq.Qid] | None = None) -> cirq.Circuit:
    """Convert a circuit or its text. Qutrit i is `qudits[i]`, by default `LineQid(i, 3)`."""
    circuit = to_circuit(circuit)
    order = _listed(cirq.LineQid.range(circuit.qutrits, dimension=3) if qudits is None else qudits)
    if len(order) < circuit.qutrits:
        raise InputError(f"the circuit has {circuit.qutrits} qutrits, but qudits has {len(order)}")
    return _write(circuit, order)


class _CarryingReader(CirqReader):
    """Stands numbered tokens in for what the compiler only copies, so that any kind survives."""

    def __init__(self, qudits: Sequence[cirq.Qid], ignored_tags: Iterable[object]) -> None:
        super().__init__(qudits)
        self.ignored_tags = set(ignored_tags)
        self.kept: list[cirq.Operation] = []
        self.controls: list[cirq.Condition] = []
        self._tokens: dict[tuple[cirq.Condition, int], int] = {}

    def is_kept(self, operation: cirq.Operation) -> bool:
        return not self.ignored_tags.isdisjoint(operation.tags)

    def measurement(self, operation: cirq.Operation) -> Gate:
        self.kept.append(operation)
        measures = type(operation.gate) is cirq.MeasurementGate and not self.is_kept(operation)
        qutrits, key = self.qutrits_of(operation) or (0,), str(len(self.kept) - 1)
        return Gate("MEASURE" if measures else OPAQUE, qutrits, key=key)

    def conditions(self, control: cirq.Condition) -> tuple[Condition, ...]:
        # A control keeps its token until the next operation that could change its value.
        token = self._tokens.setdefault((control, len(self.kept)), len(self.controls))
        if token == len(self.controls):
            self.controls.append(control)
        return (Condition("", token),)


@cirq.transformer
def to_clifford_r(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    epsilon: object = "1e-10",
    effort: str = "normal",
    per_gate: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> cirq.Circuit:
    """Return a Clifford+R circuit within `epsilon` of the whole, up to a global phase.

    Measurements, resets and classical controls pass through, as do operations with a tag in
    `context.tags_to_ignore`. Subcircuits are unrolled. The options are those of `compile_circuit`.
    """
    qudits = sorted(_expect_circuit(circuit).all_qubits())
    reader = _CarryingReader(qudits, context.tags_to_ignore if context else ())
    compiled = compile_plain(
        reader.read(circuit),
        Request(to_epsilon(epsilon), effort, bool(per_gate)),
        SearchOptions(effort, jobs, executor),
    )
    if not qudits:
        return circuit.unfreeze(copy=True)
    return _write(
        compiled.circuit,
        qudits,
        lambda token, _: reader.kept[int(str(token.key))],
        lambda token: reader.controls[token.value],
    ).with_tags(*circuit.tags)


def from_cirq_json(text: str) -> tuple[Circuit, list[cirq.Qid]]:
    """Read what `cirq.to_json` wrote, and return the circuit with its qudits in order."""
    try:
        loaded, dropped = load_cirq_json(text)
        circuit = from_cirq(loaded)
        if dropped:
            raise InputError(dropped[0])
        return circuit, sorted(loaded.all_qubits())
    except (InputError, MemoryError):
        raise
    # Cirq checks few of the fields, so a bad one may raise anything, and only when it is used.
    except Exception as error:
        cause = " ".join(str(error).partition("\n")[0][:200].split())
        raise InputError(f"not a circuit in Cirq's JSON: {cause}") from None


def check_json_width(circuit: Circuit) -> None:
    """Refuse a circuit on too many qutrits to be written as Cirq's JSON."""
    if circuit.qutrits > _MAX_JSON_QUTRITS:
        raise TooLargeError(
            f"the circuit has {circuit.qutrits} qutrits; "
            f"the limit for Cirq's JSON is {_MAX_JSON_QUTRITS}"
        )


def to_cirq_json(circuit: Circuit, qudits: Sequence[cirq.Qid] = ()) -> str:
    """Write a circuit that `cirq.read_json` reads with no resolver."""
    check_json_width(circuit)
    too_long = TooLargeError(
        f"Cirq's JSON is limited to {_MAX_JSON_GATES} gates and {_MAX_JSON_MEGABYTES} MB; "
        "choose another format"
    )
    if len(circuit) > _MAX_JSON_GATES:
        raise too_long
    # Cirq would encode a matrix anew at each use, so the text is joined here.
    converted, texts = to_cirq(circuit, qudits or None), dict[int, str]()
    parts, size = ['{"cirq_type": "Circuit", "moments": ['], 0
    for index, moment in enumerate(converted):
        parts.append(f'{", " * (index > 0)}{{"cirq_type": "Moment", "operations": [')
        for position, operation in enumerate(moment):
            if id(operation) not in texts:
                texts[id(operation)] = str(cirq.to_json(operation, indent=None))
            parts += [", " * (position > 0), texts[id(operation)]]
            size += len(parts[-1])
        if size > _MAX_JSON_MEGABYTES << 20:
            raise too_long
        parts.append("]}")
    return "".join([*parts, "]}"])
