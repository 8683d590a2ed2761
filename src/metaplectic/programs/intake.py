"""Turning a checked circuit into a program, with no shorthand, and no guard on a block."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from metaplectic.circuits.blocks import unrolled
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import (
    Condition,
    Controlled,
    Gate,
    Loop,
    Repeat,
    Subcircuit,
    controlled_gate,
    distinct_gates,
    map_gates,
)
from metaplectic.circuits.kinds import SHORTHAND_NAMES
from metaplectic.circuits.shorthands import written_out
from metaplectic.errors import TooLargeError
from metaplectic.programs.commutation import Use
from metaplectic.programs.operation import Body, Operation, moved_body, operation, placed, to_body
from metaplectic.programs.program import Part, Program, use_of

MAX_RUN_OPERATIONS = 10**100
"""Far more than any machine will run, and few enough that sums of floats over them stay finite."""


def with_resets(gates: Sequence[Gate]) -> Sequence[Gate]:
    """Write each `PREPARE` among these gates as resets and a `STATE`."""

    def written(each: Gate) -> tuple[Gate, ...]:
        if each.name != "PREPARE":
            return (each,)
        resets = [Gate("RESET", (qutrit,), conditions=each.conditions) for qutrit in each.qutrits]
        return (*resets, replace(each, name="STATE"))

    if all(each.name != "PREPARE" for each in distinct_gates(gates)):
        return gates
    return tuple(chain.from_iterable(map_gates(written, gates)))


class _Intake:
    """Numbers the parts by their content, so that equal circuits give equal programs."""

    def __init__(self, by_label: bool, keeps_prepare: bool) -> None:
        self._written = (lambda gates: gates) if keeps_prepare else with_resets
        self.parts = [Part((), 0, 0)]
        self._by_label, self._indices = by_label, dict[object, int]()
        self._definitions: dict[object, tuple[object, int]] = {}
        self._guarded = cache(self._guard)

    def body(self, gates: tuple[Gate, ...]) -> Body:
        return tuple(filter(None, map_gates(self._operation, self._written(gates))))

    def _index(self, body: Body, data: int, label: str | None) -> int:
        key = body, data, label if self._by_label else None
        if self._indices.setdefault(key, len(self.parts)) == len(self.parts):
            self.parts.append(Part(body, data, data, label))
        return self._indices[key]

    def _operation(self, each: Gate) -> Operation | None:
        """Return the operation for a gate, or None if it plainly does nothing."""
        block, values = (each.gate, each.values) if isinstance(each, Controlled) else (each, ())
        if isinstance(each, Loop):  # A loop is exact, and is passed on as it stands.
            return operation(*written_out(*unrolled([each])))
        if not isinstance(block, Repeat | Subcircuit):
            return None if block.name == "I" else operation(each)
        times, label = getattr(block, "times", 1), getattr(block, "label", None)
        # The uses of one definition share its tuple, which is kept so that its id stays its own.
        if (key := (id(block.body), type(block), label)) not in self._definitions:
            body = self.body(block.body)
            if isinstance(block, Repeat):
                body = moved_body(body, {qutrit: j for j, qutrit in enumerate(block.qutrits)})
            self._definitions[key] = block.body, self._index(body, len(block.qutrits), label)
        if not (times and self.parts[index := self._definitions[key][1]].body):
            return None
        own = [each.qutrits[len(values) + j] for j in block.qutrits] if values else block.qutrits
        index = self._guarded(index, values, each.conditions)
        return use_of(index, self.parts[index].counts, (*each.qutrits[: len(values)], *own), times)

    def _guard(
        self, index: int, values: tuple[int | str, ...], conditions: tuple[Condition, ...]
    ) -> int:
        """Return the part that has each operation of another under controls and conditions.

        The controls become its first qutrits. Such a block measures nothing, so its conditions
        hold throughout or not at all.
        """
        if not (values or conditions):
            return index
        part, controls = self.parts[index], dict(enumerate(values))

        def guard(each: Operation) -> Operation:
            qutrits = tuple([len(values) + qutrit for qutrit in each.qutrits])
            if isinstance(each.gate, Use):
                inner = self._guarded(each.gate.part, values, conditions)
                return use_of(
                    inner, self.parts[inner].counts, (*controls, *qutrits), each.gate.times
                )
            moved = placed(each, qutrits, conditions + each.conditions)
            return operation(controlled_gate(controls, moved.gate)) if values else moved

        guarded = {each: guard(each) for each in part.counts}
        body = tuple(map(guarded.__getitem__, part.body))
        return self._index(body, len(values) + part.data, part.label)


def _without_shorthands(part: Part) -> Part:
    """This comes last, because a shorthand is written otherwise under the controls of a block."""
    found = {
        each: to_body(written_out(each.gate))
        for each in part.counts
        if getattr(each.gate, "gate", each).name in SHORTHAND_NAMES
    }
    if not found:
        return part
    return replace(part, body=tuple(chain.from_iterable(found.get(x, (x,)) for x in part.body)))


def to_program(circuit: Circuit, by_label: bool = False, keeps_prepare: bool = False) -> Program:
    """Return the program for a circuit. Equal bodies are one part, unless `by_label` parts them."""
    intake = _Intake(by_label, keeps_prepare)
    main = replace(intake.parts[0], body=intake.body(circuit.gates), data=circuit.qutrits)
    parts = replace(main, qutrits=main.data), *intake.parts[1:]
    program = Program(tuple(map(_without_shorthands, parts)))
    if program.parts[1:] and program.uses().total() > MAX_RUN_OPERATIONS:
        raise TooLargeError(f"the circuit runs more than {MAX_RUN_OPERATIONS:.0e} operations")
    return program
