"""Cirq: transformers to each gate set, conversion both ways, and Cirq's JSON."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import chain

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.certificates.mixture import to_generator
from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.circuit import Circuit, map_gates
from metaplectic.circuits.counts import length
from metaplectic.circuits.gates import Block
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.compiler.compile import compile_mixed, compile_plain
from metaplectic.compiler.request import FEWEST, Request, to_request
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.foreign import EMBEDDING_ADVICE
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.integrations.cirq.carrying import CarryingReader, CarryingWriter
from metaplectic.integrations.cirq.embedding import as_qutrits
from metaplectic.integrations.cirq.loader import load_cirq_json
from metaplectic.integrations.cirq.reader import CirqReader
from metaplectic.integrations.cirq.writer import CirqWriter, check_key_widths, with_ancillas
from metaplectic.integrations.extras import importing_extra
from metaplectic.search.effort import SearchOptions

with importing_extra("cirq"):
    import cirq

__all__ = ["from_cirq", "to_cirq", "to_clifford_r", "to_clifford_t"]

# Cirq writes an identity on each idle qutrit, which takes 30 microseconds and 1.3 kB of memory.
_MAX_JSON_QUTRITS = 10**5
# Every gate is written with its matrix: some 500 bytes on one qutrit, and 4 kB on two.
_MAX_JSON_GATES = 10**6
_MAX_JSON_MEGABYTES = 1024


def _expect_circuit(value: object) -> cirq.AbstractCircuit:
    if not isinstance(value, cirq.AbstractCircuit):
        raise InputError(f"expected a cirq.Circuit, not {type(value).__name__}")
    return value


def _listed(qudits: Iterable[cirq.Qid], embeds: bool | None = None) -> list[cirq.Qid]:
    """Check a list of qudits. `embeds` is None where there is no such option."""
    listed = list(qudits)
    dimensions = {each.dimension if isinstance(each, cirq.Qid) else 0 for each in listed}
    if dimensions - {3, 2 if embeds else 3} or len(set(listed)) < len(listed):
        advice = EMBEDDING_ADVICE * (embeds is False and 2 in dimensions)
        allowed = "2 or 3" if embeds else "3"
        raise InputError(f"qudits must list different qudits of dimension {allowed}{advice}")
    return listed


def from_cirq(
    circuit: cirq.AbstractCircuit,
    qudits: Iterable[cirq.Qid] | None = None,
    *,
    keep_blocks: bool = False,
    embed_qubits: bool = False,
) -> Circuit:
    """Convert a Cirq circuit. Qutrit i is `qudits[i]`; the default is Cirq's own sorted order.

    Subcircuits are unrolled, unless `keep_blocks` asks for them as repeated and named blocks.
    With `embed_qubits`, a qubit becomes |0⟩ and |1⟩ of a qutrit, and its records become ternary.
    """
    circuit, embeds = _expect_circuit(circuit), to_boolean(embed_qubits, "embed_qubits")
    order = sorted(circuit.all_qubits()) if qudits is None else _listed(qudits, embeds)
    reader = CirqReader(order, to_boolean(keep_blocks, "keep_blocks"), embeds)
    return checked_circuit(reader.read(circuit))


def to_cirq(circuit: Circuit | str, qudits: Iterable[cirq.Qid] | None = None) -> cirq.Circuit:
    """Convert a circuit or its text. Qutrit i is `qudits[i]`, by default `LineQid(i, 3)`."""
    circuit = to_circuit(circuit)
    order = _listed(cirq.LineQid.range(circuit.qutrits, dimension=3) if qudits is None else qudits)
    if len(order) < circuit.qutrits:
        raise InputError(f"the circuit has {circuit.qutrits} qutrits, but qudits has {len(order)}")
    check_key_widths(circuit)
    return CirqWriter(order).write(circuit)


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
    from_zero: bool = False,
    drop_phases: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    ancillas: int = FEWEST,
    mixed: bool = False,
    rng: object = None,
    keep_blocks: bool = False,
    embed_qubits: bool = False,
) -> cirq.Circuit:
    """Return a Clifford+R circuit within `epsilon` of the whole, up to a global phase.

    Measurements, resets, waits and classical controls pass through, as do operations with a tag in
    `context.tags_to_ignore`. A subcircuit with no keys is compiled once. It comes out unrolled,
    unless `keep_blocks` is true, and a loop with `repeat_until` stays a loop.
    The options are those of `compile_circuit`. Ancillas are new qudits, with new keys.
    With `embed_qubits`, each qubit becomes a qutrit of the same place or name.

    With `mixed`, the result is one `sample(rng)` of `compile_mixed_circuit`, and only the average
    over fresh samples is within `epsilon`, in the diamond norm.
    """
    flags = {"per_gate": per_gate, "from_zero": from_zero, "drop_phases": drop_phases}
    request = to_request(epsilon, effort, ancillas, "clifford+r", mixed=mixed, **flags)
    options = SearchOptions(effort, jobs, executor)
    return _transformed(circuit, context, request, options, rng, keep_blocks, embed_qubits)


@cirq.transformer
def to_clifford_t(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    epsilon: object = "1e-10",
    effort: str = "normal",
    per_gate: bool = False,
    from_zero: bool = False,
    drop_phases: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    ancillas: int = FEWEST,
    mixed: bool = False,
    rng: object = None,
    keep_blocks: bool = False,
    embed_qubits: bool = False,
) -> cirq.Circuit:
    """Return a Clifford+T circuit, as `to_clifford_r` does. Most gates need two ancillas."""
    flags = {"per_gate": per_gate, "from_zero": from_zero, "drop_phases": drop_phases}
    request = to_request(epsilon, effort, ancillas, "clifford+t", mixed=mixed, **flags)
    options = SearchOptions(effort, jobs, executor)
    return _transformed(circuit, context, request, options, rng, keep_blocks, embed_qubits)


def _transformed(
    circuit: cirq.AbstractCircuit,
    context: cirq.TransformerContext | None,
    request: Request,
    options: SearchOptions,
    rng: object,
    keep_blocks: bool,
    embed_qubits: bool,
) -> cirq.Circuit:
    qudits = sorted(_expect_circuit(circuit).all_qubits())
    ignored = context.tags_to_ignore if context else ()
    reader = CarryingReader(qudits, ignored, to_boolean(embed_qubits, "embed_qubits"))
    if rng is not None and not request.mixed:
        raise InputError("rng draws from a mixture, so it needs mixed=True")
    generator = to_generator(rng) if request.mixed else None  # A bad one is refused early.
    keep_blocks = to_boolean(keep_blocks, "keep_blocks")
    given = reader.read(circuit, will_unroll=not keep_blocks)
    request = replace(request, unreadable_keys=reader.unreadable_keys())
    if request.mixed:
        compiled = compile_mixed(given, request, options).sample(generator)
    else:
        compiled = compile_plain(given, request, options).circuit
    if not qudits:
        return circuit.unfreeze(copy=True)
    extended = with_ancillas(reader.qudits, compiled.qutrits)
    writer = CarryingWriter(reader, extended, _unused_key_prefix(circuit))
    return writer.write(compiled if keep_blocks else compiled.unrolled()).with_tags(*circuit.tags)


def from_cirq_json(
    text: str, keep_blocks: bool = False, embed_qubits: bool = False
) -> tuple[Circuit, list[cirq.Qid]]:
    """Read what `cirq.to_json` wrote, and return the circuit with its qudits in order."""
    try:
        loaded, dropped = load_cirq_json(text)
        circuit = from_cirq(loaded, keep_blocks=keep_blocks, embed_qubits=embed_qubits)
        if dropped:
            raise InputError(dropped[0])
        return circuit, as_qutrits(sorted(loaded.all_qubits()))
    except (InputError, MemoryError):
        raise
    # Cirq checks few of the fields, so a bad one may raise anything, and only when it is used.
    except Exception as error:
        cause = " ".join(str(error).partition("\n")[0][:200].split())
        raise InputError(f"not a circuit in Cirq's JSON: {cause}") from None


def check_json_width(circuit: Circuit) -> None:
    """Refuse a circuit whose qutrits are too many for Cirq's JSON, or whose keys change width."""
    check_key_widths(circuit)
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
    bodies = {g.shared: g.body for g in written_operations(circuit.packed) if isinstance(g, Block)}
    if sum(map_gates(length, [*chain(circuit.packed, *bodies.values())])) > _MAX_JSON_GATES:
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
