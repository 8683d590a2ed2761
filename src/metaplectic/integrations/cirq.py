"""Cirq: a transformer to Clifford+R, conversion both ways, and Cirq's JSON."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.mixture import to_generator
from metaplectic.circuits.circuit import Circuit, Condition, Gate
from metaplectic.circuits.commutation import OPAQUE
from metaplectic.circuits.gates import written_count
from metaplectic.circuits.validation import check_loop_body, check_loop_end, checked_circuit
from metaplectic.compiler.compile import compile_mixed, compile_plain
from metaplectic.compiler.request import Request, to_ancillas
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.integrations.cirq_loader import load_cirq_json
from metaplectic.integrations.cirq_reader import CirqReader
from metaplectic.integrations.cirq_writer import CirqWriter, with_ancillas
from metaplectic.integrations.extras import importing_extra
from metaplectic.search.effort import SearchOptions

with importing_extra("cirq"):
    import cirq

__all__ = ["from_cirq", "to_cirq", "to_clifford_r"]

# Cirq writes an identity on each idle qutrit, which takes 30 microseconds and 1.3 kB of memory.
_MAX_JSON_QUTRITS = 10**5
# Every gate is written with its matrix: some 500 bytes on one qutrit, and 4 kB on two.
_MAX_JSON_GATES = 10**6
_MAX_JSON_MEGABYTES = 1024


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
    return CirqWriter(order).write(circuit)


class _CarryingReader(CirqReader):
    """Stands numbered tokens in for what the compiler only copies, so that any kind survives."""

    def __init__(self, qudits: Sequence[cirq.Qid], ignored_tags: Iterable[object]) -> None:
        super().__init__(qudits)
        self.qudits = qudits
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

    def repeat(self, body: list[Gate], until: cirq.Condition) -> Gate:
        check_loop_body(tuple(body))
        written = _CarryingWriter(self, self.qudits).repeat(body, until)
        self._check_end(until)
        return self.measurement(written)

    def _check_end(self, until: cirq.Condition) -> None:
        """Refuse a condition that can never hold, if it is of a kind that `from_cirq` takes."""
        try:
            conditions = super().conditions(until)
        except InputError:
            return
        digits = {
            each.gate.key: len(each.qubits)
            for each in self.kept
            if isinstance(each.gate, cirq.MeasurementGate)
        }
        check_loop_end(tuple(each for each in conditions if each.key in digits), digits)


class _CarryingWriter(CirqWriter):
    """Puts back what the tokens stand for. Any other key is one that the compiler added."""

    def __init__(
        self, reader: _CarryingReader, qudits: Sequence[cirq.Qid], key_prefix: str = ""
    ) -> None:
        super().__init__(qudits, key_prefix)
        self._reader = reader

    def control(self, condition: Condition) -> cirq.Condition:
        if condition.key:
            return super().control(condition)
        return self._reader.controls[condition.value]

    def measurement(self, operation: Gate) -> cirq.Operation:
        key = str(operation.key)
        return self._reader.kept[int(key)] if key.isdigit() else super().measurement(operation)


def _unused_key_prefix(circuit: cirq.AbstractCircuit) -> str:
    """Return what to put before the compiler's keys, which begin `ancilla`, so that none recurs."""
    names = {str(key) for key in cirq.measurement_keys_touched(circuit)}
    prefix = ""
    while any(name.startswith(f"{prefix}ancilla") for name in names):
        prefix += "_"
    return prefix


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
    ancillas: int = 0,
    mixed: bool = False,
    rng: object = None,
) -> cirq.Circuit:
    """Return a Clifford+R circuit within `epsilon` of the whole, up to a global phase.

    Measurements, resets and classical controls pass through, as do operations with a tag in
    `context.tags_to_ignore`. Subcircuits are unrolled, except for loops with `repeat_until`.
    The options are those of `compile_circuit`. Ancillas are new qudits, with new keys.

    With `mixed`, the result is one `sample(rng)` of `compile_mixed_circuit`, and only the average
    over fresh samples is within `epsilon`, in the diamond norm.
    """
    qudits = sorted(_expect_circuit(circuit).all_qubits())
    reader = _CarryingReader(qudits, context.tags_to_ignore if context else ())
    request = Request(
        to_epsilon(epsilon), effort, bool(per_gate), bool(mixed), to_ancillas(ancillas)
    )
    options = SearchOptions(effort, jobs, executor)
    if mixed:
        generator = to_generator(rng)  # A bad one is refused before the searches.
        compiled = compile_mixed(reader.read(circuit), request, options).sample(generator)
    elif rng is None:
        compiled = compile_plain(reader.read(circuit), request, options).circuit
    else:
        raise InputError("rng draws from a mixture, so it needs mixed=True")
    if not qudits:
        return circuit.unfreeze(copy=True)
    extended = with_ancillas(qudits, compiled.qutrits)
    writer = _CarryingWriter(reader, extended, _unused_key_prefix(circuit))
    return writer.write(compiled).with_tags(*circuit.tags)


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
    """Write a circuit that `cirq.read_json` reads with no resolver.

    Qutrits beyond `qudits` are ancillas, and get new qudits.
    """
    check_json_width(circuit)
    too_long = TooLargeError(
        f"Cirq's JSON is limited to {_MAX_JSON_GATES} gates and {_MAX_JSON_MEGABYTES} MB; "
        "choose another format"
    )
    if written_count(circuit) > _MAX_JSON_GATES:
        raise too_long
    # Cirq would encode a matrix anew at each use, so the text is joined here.
    converted, texts = to_cirq(circuit, with_ancillas(qudits, circuit.qutrits)), dict[int, str]()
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
