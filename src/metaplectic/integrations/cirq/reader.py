"""Cirq's operations as our gates."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress, groupby
from typing import Any, cast

from metaplectic.circuits.blocks import unrolled
from metaplectic.circuits.circuit import Circuit, Condition, Gate, gate, loop, repeat
from metaplectic.circuits.construction.compound import subcircuit
from metaplectic.circuits.gates import MAX_BLOCK_DEPTH, moved, summarise
from metaplectic.circuits.kinds import OPAQUE
from metaplectic.circuits.shorthands import written_out
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS, check_loop_depth
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.foreign import check_dimension, check_unrolled_size
from metaplectic.integrations.cirq.conditions import to_conditions
from metaplectic.integrations.cirq.controls import (
    controlled_gates,
    has_value_sets,
    is_global_phase,
    split_controls,
)
from metaplectic.integrations.cirq.embedding import Records, as_qutrits, has_qubit
from metaplectic.integrations.cirq.matrices import checked_parts
from metaplectic.integrations.cirq.nesting import (
    check_key_map,
    layers,
    mapped_parts,
    refined_conditions,
    repetitions,
    tags_of,
    unrolled_size,
)
from metaplectic.integrations.cirq.unitaries import (
    MOST_PRICED_QUTRITS,
    UnitaryReader,
    without_symbols,
)
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq

# The parts of a controlled subcircuit may be cheaper one by one, so a short one is no block.
_LONGEST_CONTROLLED_PARTS = 1000


def _describe(operation: cirq.Operation) -> str:
    """Name an operation on one line. Cirq prints a matrix or a subcircuit on many."""
    inner = operation.untagged.without_classical_controls().untagged
    text = "" if isinstance(inner, cirq.CircuitOperation) else str(inner)
    if not text or "\n" in text or len(text) > 60:
        text = f"{type(inner.gate or inner).__name__} on {', '.join(map(str, inner.qubits[:6]))}"
    return text


class CirqReader:
    """Reads a circuit, with qutrit i for `qudits[i]`. Subclasses can carry more through."""

    def __init__(
        self, qudits: Sequence[cirq.Qid], keep_blocks: bool = False, embed_qubits: bool = False
    ) -> None:
        self._keep_blocks, self._embeds, self._records = keep_blocks, embed_qubits, Records()
        # Each of these two keeps a subcircuit beside what is known of it, so its id stays in use.
        self._keyless: dict[int, tuple[object, bool]] = {}
        self._bodies: dict[object, tuple[object, tuple[Gate, ...]]] = {}
        self._indices = {qudit: index for index, qudit in enumerate(qudits)}
        if embed_qubits:
            self._indices |= {qudit: index for index, qudit in enumerate(as_qutrits(qudits))}
        self._width = max(len(qudits), 1)
        self._unitaries = UnitaryReader(self._read_parts)
        self._loop_depth = 0

    def _read_parts(self, circuit: cirq.Circuit, qudits: Sequence[cirq.Qid]) -> Sequence[Gate]:
        """Translate a gate's decomposition, in which nothing is kept whole or embedded."""
        reader = CirqReader(qudits)
        reader._unitaries = self._unitaries
        return reader.read(circuit).gates

    def qutrits_of(self, operation: cirq.Operation) -> tuple[int, ...]:
        """Return the indices of an operation's qudits."""
        if missing := [qudit for qudit in operation.qubits if qudit not in self._indices]:
            raise InputError(f"{missing[0]} is not among the qudits that were listed")
        return tuple(self._indices[qudit] for qudit in operation.qubits)

    def is_kept(self, operation: cirq.Operation) -> bool:
        """Tell whether the operation goes to `measurement` whole, whatever it is."""
        return False

    def as_kept(self, operation: cirq.Operation) -> cirq.Operation:
        """Return an operation that is kept whole, on qutrits if qubits are embedded."""
        if not self._embeds:
            return operation
        if type(operation.gate) is cirq.WaitGate:
            qutrits = as_qutrits(operation.qubits)
            wait = cirq.WaitGate(operation.gate.duration, qid_shape=cirq.qid_shape(qutrits))
            return wait.on(*qutrits).with_tags(*operation.tags)
        keys = cirq.measurement_keys_touched(operation)
        if has_qubit(operation) or self._records.holds_qubits(keys):
            raise InputError("it is to be left as it is, so it cannot use a qubit or its record")
        return operation

    def repeats_keys(self) -> bool:
        """Tell whether a repeated block may hold measurements and conditions."""
        return True

    def _has_no_keys(self, operation: cirq.Operation) -> bool:
        """Tell whether an operation, with all that it holds, means the same wherever it stands."""
        if self.is_kept(operation) or operation.classical_controls:
            return False
        if not isinstance(inner := layers(operation)[-1], cirq.CircuitOperation):
            return not cirq.is_measurement(inner)
        if id(body := inner.circuit) not in self._keyless:
            self._keyless[id(body)] = body, all(map(self._has_no_keys, body.all_operations()))
        return self._keyless[id(body)][1]

    def _is_block(self, operation: cirq.Operation) -> bool:
        """Tell whether an operation, without its tags and controls, is read as a block."""
        inner = layers(operation)[-1]
        if not self._keep_blocks or self._loop_depth or not inner.qubits:
            return False
        if not isinstance(inner, cirq.CircuitOperation) or inner.repeat_until is not None:
            return False
        if self._has_no_keys(inner):
            return True
        is_renamed = inner.use_repetition_ids and cirq.is_measurement(inner)
        return self.repeats_keys() and repetitions(inner) > 1 and not is_renamed

    def _size(self, operation: cirq.Operation, with_blocks: bool = False) -> int:
        """Count the operations that are written out for this one."""
        if with_blocks:
            return unrolled_size(operation, self.is_kept, {})
        return unrolled_size(operation, lambda op: self.is_kept(op) or self._is_block(op), {})

    def _is_short(self, operation: cirq.Operation) -> bool:
        with suppress(TooLargeError):
            return self._size(operation, with_blocks=True) <= _LONGEST_CONTROLLED_PARTS
        return False

    def _block(self, operation: cirq.CircuitOperation) -> list[Gate]:
        """Translate a subcircuit as a block. Uses of one circuit with no keys share one body."""
        if not (count := repetitions(operation)):
            return []
        once = operation.replace(repetitions=count // abs(count), repetition_ids=None)
        if not self._has_no_keys(once):
            check_unrolled_size(self._size(once))
            return [repeat(self._gates(once), count)]
        qutrits = self.qutrits_of(once)
        if (key := (id(once.circuit), count > 0, once.param_resolver)) not in self._bodies:
            # A global phase stands on qutrit 0, which need not be one of these.
            local = {0: 0} | {qutrit: j for j, qutrit in enumerate(qutrits)}
            body = tuple(moved(g, local) for part in self.unrolled(once) for g in self._gates(part))
            is_deep = summarise(body).block_depth > MAX_BLOCK_DEPTH - 2
            self._bodies[key] = once.circuit, unrolled(body) if is_deep else body
        if not (body := self._bodies[key][1]):
            return []
        inside = summarise(body)
        use = subcircuit(body, qutrits[: inside.width])
        if abs(count) == 1:
            return [use]
        return [repeat([use] if inside.block_depth else unrolled([use]), abs(count))]

    def wrapped(self, token: Gate, wrap: Callable[[cirq.Operation], cirq.Operation]) -> Gate:
        """Put controls, by `wrap`, on the kept operation that `token` stands for."""
        raise AssertionError("this reader keeps no operation")

    def measurement(self, operation: cirq.Operation) -> Gate:
        """Translate a measurement."""
        measured = operation.gate
        assert isinstance(measured, cirq.MeasurementGate)
        if any(measured.invert_mask) or measured.confusion_map:
            raise InputError("an invert mask or a confusion map has no counterpart here")
        return Gate("MEASURE", self.qutrits_of(operation), key=measured.key)

    def _measured(self, operation: cirq.Operation) -> list[Gate]:
        """Translate a measurement. On qubits, an invert mask becomes flips before and after it."""
        measured = operation.gate
        assert isinstance(measured, cirq.MeasurementGate)
        self._records.note(measured.key, cirq.qid_shape(operation))
        if not has_qubit(operation):
            return [self.measurement(operation)]
        if measured.confusion_map:
            raise InputError("a confusion map has no counterpart on embedded qubits")
        flipped = compress(self.qutrits_of(operation), measured.invert_mask)
        flips = [part for qutrit in flipped for part in written_out(gate("X01", qutrit))]
        plain = cirq.measure(*as_qutrits(operation.qubits), key=measured.mkey)
        return [*flips, self.measurement(plain.with_tags(*operation.tags)), *flips]

    def conditions(self, control: cirq.Condition) -> tuple[Condition, ...]:
        """Translate one classical control."""
        return to_conditions(control)

    def repeat(self, body: list[Gate], until: cirq.Condition) -> Gate:
        """Translate a loop, whose body is translated already."""
        return checked_gate(loop(body, self.conditions(until)))

    def _loop(self, operation: cirq.CircuitOperation) -> Gate:
        self._loop_depth += 1
        check_loop_depth(self._loop_depth)
        check_unrolled_size(self._size(operation))
        once = self._gates(operation.replace(repeat_until=None))
        body = [each for each in once if not is_global_phase(each)]
        self._loop_depth -= 1
        # Cirq has no public way to get the condition with the keys that its simulator reads.
        given, until = operation.repeat_until, operation._mapped_repeat_until
        assert given is not None
        assert until is not None
        check_key_map(operation, [given])
        if refined_conditions([given]):
            raise InputError(
                f"Cirq runs a loop until {given} as one until {until.keys[0]} != 0; "
                "use a cirq.SympyCondition"
            )
        return self.repeat(body, self._records.translated(until))

    def unrolled(self, subcircuit: cirq.CircuitOperation) -> list[cirq.Operation]:
        """Return the operations that Cirq runs for a subcircuit, if they mean what was given."""
        parts = []
        for given, part in mapped_parts(subcircuit):
            check_key_map(subcircuit, given.classical_controls)
            refined = refined_conditions(given.classical_controls)
            if len(refined) > len(refined_conditions(part.classical_controls)):
                lost = min(set(refined) - part.classical_controls, key=str)
                self.conditions(lost)  # If it is refused in any place, that is the cause to name.
                raise InputError(
                    f"in this subcircuit Cirq runs the condition {lost} as {lost.keys[0]} != 0; "
                    "use a cirq.SympyCondition"
                )
            # Cirq drops tags when it inverts an operation, or maps one with classical controls.
            has_lost_tags = self.is_kept(given) and not self.is_kept(part)
            parts.append(part.with_tags(*tags_of(given)) if has_lost_tags else part)
        return parts

    def _conditional(self, operation: cirq.Operation) -> list[Gate]:
        """Translate an operation with classical controls."""
        controls = sorted(operation.classical_controls, key=str)
        translated = map(self._records.translated, controls)
        added = tuple(each for control in translated for each in self.conditions(control))
        inner = self._gates(operation.without_classical_controls())
        if summarise(inner).names & {"MEASURE", "REPEAT"}:
            raise InputError("a measurement cannot be conditional")
        # `with_classical_controls` would drop the tags.
        wrap = partial(cirq.ClassicallyControlledOperation, conditions=controls)
        return [
            self.wrapped(each, wrap)
            if each.name == OPAQUE
            else replace(each, conditions=added + each.conditions)
            for each in inner
        ]

    def _controlled(self, operation: cirq.Operation) -> list[Gate] | None:
        """Translate an operation with quantum controls, unless its matrix serves better."""
        if (split := split_controls(operation)) is None:
            return None
        values, target = split
        count = len(operation.qubits) - len(target.qubits)
        # `controlled_by` would drop the tags.
        wrap = partial(cirq.ControlledOperation, operation.qubits[:count], control_values=values)
        # In a matrix, the compiler finds flags for controls of one value, but only two of others.
        is_narrow = len(operation.qubits) <= (3 if has_value_sets(values) else MAX_GATE_QUTRITS)
        if is_narrow and (not self._is_block(target) or self._is_short(target)):
            if operation.gate is not None or (parts := self._parts(target)) is None:
                return None
            return [each for part in parts for each in self._gates(wrap(part))]
        gates: list[Gate] = []
        for is_kept, run in groupby(self._gates(target), lambda each: each.name == OPAQUE):
            if is_kept:
                gates += [self.wrapped(each, wrap) for each in run]
            else:
                gates += controlled_gates(values, self.qutrits_of(operation)[:count], list(run))
        return gates

    def _parts(self, operation: cirq.Operation) -> Sequence[cirq.Operation] | None:
        """Return the parts of a composite operation, which cost less than its matrix."""
        if isinstance(operation, cirq.TaggedOperation):
            return [operation.untagged]
        if isinstance(operation, cirq.CircuitOperation):
            return self.unrolled(operation)
        if hasattr(operation.gate, "_unitary_") and len(operation.qubits) <= MAX_GATE_QUTRITS:
            return None
        # Its parts would not leave alone all the states in which one of its qubits is 2.
        is_small = has_qubit(operation) and len(operation.qubits) <= MOST_PRICED_QUTRITS
        return None if is_small and cirq.has_unitary(operation) else checked_parts(operation)

    def _gates(self, operation: cirq.Operation) -> list[Gate]:
        if self.is_kept(operation):
            return [self.measurement(self.as_kept(operation))]
        for qudit in operation.qubits:
            if not (qudit.dimension == 2 and self._embeds):
                check_dimension(qudit, qudit.dimension, may_embed=True)
        if isinstance(operation.gate, cirq.MeasurementGate):
            return self._measured(operation)
        if operation.classical_controls:
            return self._conditional(operation)
        if isinstance(operation, cirq.TaggedOperation):
            return self._gates(operation.untagged)
        if isinstance(operation, cirq.CircuitOperation) and operation.repeat_until is not None:
            return [self._loop(operation)]
        is_block = isinstance(operation, cirq.CircuitOperation) and self._is_block(operation)
        return self._block(cast("Any", operation)) if is_block else self._plain_gates(operation)

    def _plain_gates(self, operation: cirq.Operation) -> list[Gate]:
        qutrits = self.qutrits_of(operation)
        if not isinstance(operation, cirq.CircuitOperation):
            operation = without_symbols(operation)
        if isinstance(operation.gate, cirq.ResetChannel):
            return [gate("RESET", *qutrits)]
        if isinstance(operation.gate, cirq.IdentityGate | cirq.WaitGate):
            return []
        if isinstance(operation, cirq.CircuitOperation):
            count = repetitions(operation)
            # With no keys to rename, each repetition has the same gates.
            if abs(count) > 1 and not cirq.is_measurement(operation):
                once = operation.replace(repetitions=count // abs(count), repetition_ids=None)
                return self._gates(once) * abs(count)
        if (gates := self._controlled(operation)) is not None:
            return gates
        if split_controls(operation) is None and (parts := self._parts(operation)) is not None:
            return [each for part in parts for each in self._gates(part)]
        return self._unitaries.gates(operation, qutrits)

    def read(self, circuit: cirq.AbstractCircuit, will_unroll: bool = False) -> Circuit:
        """Translate every operation, or refuse one by its moment, counted from 0, and its name.

        With `will_unroll`, blocks count towards the size limit as if they were written out.
        """
        gates: list[Gate] = []
        written = 0
        for index, moment in enumerate(circuit):
            for operation in moment:
                try:
                    if operation.gate is None:
                        size = self._size(operation, will_unroll)
                        written += size - 1
                        check_unrolled_size(written)
                    gates += self._gates(operation)
                except InputError as error:
                    # The name of a qudit, a key or a symbol may hold a line break.
                    message = f"moment {index}, {_describe(operation)}: {error}"
                    raise type(error)(" ".join(message.split())) from None
        return Circuit(tuple(gates), self._width)
