"""The steps of a compiled circuit in JSON, with those of each block once."""

from collections.abc import Sequence
from functools import partial
from graphlib import CycleError
from typing import Any

from metaplectic.certificates.circuits.outline import Placement
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.validation import MAX_QUTRITS
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json, gates_to_json
from metaplectic.formats.circuits.json_operations import (
    check_fields,
    conditions_from_json,
    conditions_to_json,
    operation_to_json,
)
from metaplectic.formats.json_values import expect, field, optional_field, read_each, required
from metaplectic.formats.results.stages import lowered_from_json
from metaplectic.programs.commutation import Use
from metaplectic.programs.intake import MAX_RUN_OPERATIONS
from metaplectic.programs.operation import to_body, width
from metaplectic.programs.program import Part, Program

_PIECE, _BLOCK = "PIECE", "BLOCK"
# Laying blocks out adds no level to those of the input, which has fewer than this.
_DEEPEST = 128


def _step_to_json(step: Gate) -> list[object]:
    """Write an exact operation as usual, and a placement as `["PIECE", 4, {"piece": 0}]`."""
    if isinstance(step, Use):
        return [_BLOCK, *step.qutrits, {"block": step.part, "times": step.times, "keys": step.keys}]
    if not isinstance(step, Placement):
        return operation_to_json(step)
    return [_PIECE, *step.qutrits, {"piece": step.piece, **conditions_to_json(step.conditions)}]


def _step_from_json(item: object, sources: Sequence[Circuit]) -> Gate:
    if isinstance(item, list) and item[:1] == [_BLOCK]:
        check_fields(
            details := expect(item[-1], dict, f"the last item of {_BLOCK}"),
            "block",
            "times",
            "keys",
        )
        keys = tuple([expect(key, str, "each key") for key in field(details, "keys", list)])
        # A block stands on any number of qutrits, as a measurement does.
        qutrits = gate_from_json(["MEASURE", *item[1:-1]]).qutrits
        return Use(
            _BLOCK,
            qutrits,
            part=field(details, "block", int),
            times=field(details, "times", int),
            keys=keys,
        )
    if not (isinstance(item, list) and item[:1] == [_PIECE]):
        return lowered_from_json(item)
    details = expect(item[-1], dict, f"the last item of {_PIECE}")
    index = field(details, "piece", int)
    if index not in range(len(sources)):
        raise InputError(f"there is no piece {index}")
    if len(item) - 2 != sources[index].qutrits:
        raise InputError(f"piece {index} has {sources[index].qutrits} qutrits, not {len(item) - 2}")
    # A piece stands on qutrits by the rules for a matrix.
    qutrits = gate_from_json(["UNITARY", *item[1:-1]]).qutrits
    return Placement(_PIECE, qutrits, (), None, conditions_from_json(details), index)


def steps_to_fields(steps: Program) -> dict[str, Any]:
    """Return the field `steps`, and `blocks` if there are any. The first of those is block 1."""
    main, *others = (
        gates_to_json([x.gate for x in part.body], _step_to_json) for part in steps.parts
    )
    blocks = [
        {"qutrits": part.data, "block_name": part.label, "steps": listed}
        for part, listed in zip(steps.parts[1:], others, strict=True)
    ]
    return {"steps": main} | ({"blocks": blocks} if blocks else {})


def steps_from_fields(fields: dict[str, Any], qutrits: int, sources: Sequence[Circuit]) -> Program:
    """Read what `steps_to_fields` wrote, given the target's width and the source of each piece."""

    def read(own: dict[str, Any]) -> Part:
        data = qutrits if own is fields else field(own, "qutrits", int)
        label = None if own is fields else optional_field(own, "block_name", str)
        if not 0 <= data <= MAX_QUTRITS:
            raise InputError(f"a block has at most {MAX_QUTRITS} qutrits")
        body = to_body(
            gates_from_json(
                required(own, "steps"), partial(_step_from_json, sources=sources), "step"
            )
        )
        return Part(body, data, max(data, width(body)), label)

    parts = (read(fields), *(read_each(fields, "block", read) if "blocks" in fields else ()))
    for use in (each.gate for part in parts for each in part.counts):
        fits = not isinstance(use, Use) or (
            0 < use.part < len(parts) and use.times > 0 and len(use.qutrits) == parts[use.part].data
        )
        if not fits:
            raise InputError("a use needs a block that exists, its qutrits, and a count from 1")
    program, depths = Program(parts), dict[int, int]()
    try:
        for index in program.order:
            depths[index] = 1 + max(map(depths.__getitem__, parts[index].children), default=0)
    except CycleError:
        raise InputError("a block uses itself") from None
    if depths[0] > _DEEPEST or program.uses().total() > MAX_RUN_OPERATIONS**2:
        raise InputError("the blocks are nested too deeply, or run too often")
    return program
