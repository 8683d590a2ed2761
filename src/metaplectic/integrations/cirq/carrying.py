"""Carrying through the compiler what the transformer leaves as it is."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from metaplectic.circuits.circuit import Condition, Gate
from metaplectic.circuits.kinds import OPAQUE
from metaplectic.circuits.validation.keys import check_loop_end
from metaplectic.circuits.validation.operations import check_loop_body
from metaplectic.errors import InputError
from metaplectic.integrations.cirq.embedding import as_qutrits
from metaplectic.integrations.cirq.nesting import layers, tags_of
from metaplectic.integrations.cirq.reader import CirqReader
from metaplectic.integrations.cirq.writer import CirqWriter
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq


class CarryingReader(CirqReader):
    """Stands numbered tokens in for what the compiler only copies, so that any kind survives."""

    def __init__(
        self, qudits: Sequence[cirq.Qid], ignored_tags: Iterable[object], embed_qubits: bool = False
    ) -> None:
        super().__init__(qudits, keep_blocks=True, embed_qubits=embed_qubits)
        self.qudits = as_qutrits(qudits) if embed_qubits else qudits
        self.ignored_tags = set(ignored_tags)
        self.kept: list[cirq.Operation] = []
        self.controls: list[cirq.Condition] = []
        self._tokens: dict[tuple[cirq.Condition, int], int] = {}

    def is_kept(self, operation: cirq.Operation) -> bool:
        """Keep a wait, or an operation with an ignored tag, together with its controls."""
        waits = isinstance(layers(operation)[-1].gate, cirq.WaitGate)
        return waits or not self.ignored_tags.isdisjoint(tags_of(operation))

    def repeats_keys(self) -> bool:
        """Refuse, since a token stands for one place in the circuit."""
        return False

    def wrapped(self, token: Gate, wrap: Callable[[cirq.Operation], cirq.Operation]) -> Gate:
        """Return the token of a kept operation under more controls."""
        return self.measurement(self.as_kept(wrap(self.kept[int(str(token.key))])))

    def measurement(self, operation: cirq.Operation) -> Gate:
        """Return a token for a measurement or a kept operation. Its key is its index in `kept`."""
        self.kept.append(operation)
        measures = type(operation.gate) is cirq.MeasurementGate and not self.is_kept(operation)
        qutrits, key = self.qutrits_of(operation) or (0,), str(len(self.kept) - 1)
        return Gate("MEASURE" if measures else OPAQUE, qutrits, key=key)

    def unreadable_keys(self) -> frozenset[str]:
        """Return all tokens but those of plain measurements whose keys are written only once."""
        names = Counter(key.name for each in self.kept for key in cirq.measurement_key_objs(each))

        def is_plain(gate: cirq.Gate | None) -> bool:
            if not isinstance(gate, cirq.MeasurementGate):
                return False
            is_changed = any(gate.invert_mask) or gate.confusion_map or gate.mkey.path
            return not is_changed and names[gate.mkey.name] == 1

        return frozenset(str(i) for i, each in enumerate(self.kept) if not is_plain(each.gate))

    def conditions(self, control: cirq.Condition) -> tuple[Condition, ...]:
        """Return a token for a classical control. Its value is its index in `controls`."""
        # A control keeps its token until the next operation that could change its value.
        token = self._tokens.setdefault((control, len(self.kept)), len(self.controls))
        if token == len(self.controls):
            self.controls.append(control)
        return (Condition("", token),)

    def repeat(self, body: list[Gate], until: cirq.Condition) -> Gate:
        """Return a token for a loop, which is exact and so is kept whole."""
        check_loop_body(tuple(body))
        written = CarryingWriter(self, self.qudits).repeat(body, until)
        # Cirq binds the keys of the new body, which may lose what the given body did not.
        self.unrolled(written.replace(repeat_until=None))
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


class CarryingWriter(CirqWriter):
    """Puts back what the tokens stand for. Any other key is one that the compiler added."""

    def __init__(
        self, reader: CarryingReader, qudits: Sequence[cirq.Qid], key_prefix: str = ""
    ) -> None:
        super().__init__(qudits, key_prefix)
        self._reader = reader

    def control(self, condition: Condition) -> cirq.Condition:
        """Return the control that a token stands for, or translate one that the compiler added."""
        if condition.key.isdigit():  # A control on a measured qutrit has become a condition.
            key = cirq.measurement_key_name(self._reader.kept[int(condition.key)])
            return CirqWriter(()).control(replace(condition, key=key))
        if condition.key:
            return super().control(condition)
        return self._reader.controls[condition.value]

    def measurement(self, operation: Gate) -> cirq.Operation:
        """Return the operation that a token stands for, or translate an added measurement."""
        key = str(operation.key)
        return self._reader.kept[int(key)] if key.isdigit() else super().measurement(operation)
