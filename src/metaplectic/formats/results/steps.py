"""Reading the steps of a compiled circuit, with those of each block once."""

from collections.abc import Sequence
from functools import partial
from graphlib import CycleError
from typing import Any

from metaplectic.certificates.circuits.outline import Placement
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.validation.sizes import MAX_QUTRITS
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gate_from_json, gates_from_json
from metaplectic.formats.circuits.json_operations import check_fields, conditions_from_json
from metaplectic.formats.json_values import expect, field, optional_field, read_each, required
from metaplectic.formats.results.stages import lowered_from_json
from metaplectic.programs.commutation import Use
from metaplectic.programs.intake import MAX_RUN_OPERATIONS
from metaplectic.programs.operation import to_body, width
from metaplectic.programs.program import Part, Program

PIECE, BLOCK = "PIECE", "BLOCK"
# Laying blocks out adds no level to those of the input, which has fewer than this.
_DEEPEST = 128


def _step_from_json(item: object, sources: Sequence[Circuit]) -> Gate:
    if isinstance(item, list) and item[:1] == [BLOCK]:
        check_fields(
            details := expect(item[-1], dict, f"the last item of {BLOCK}"),
            "block",
            "times",
            "keys",
        )
        keys = tuple([expect(key, str, "each key") for key in field(details, "keys", list)])
        # A block stands on any number of qutrits, as a measurement does.
        qutrits = gate_from_json(["MEASURE", *item[1:-1]]).qutrits
        return Use(
            BLOCK,
            qutrits,
            part=field(details, "block", int),
            times=field(details, "times", int),
            keys=keys,
        )
    if not (isinstance(item, list) and item[:1] == [PIECE]):
        return lowered_from_json(item)
    details = expect(item[-1], dict, f"the last item of {PIECE}")
    index = field(details, "piece", int)
    if index not in range(len(sources)):
        raise InputError(f"there is no piece {index}")
    if len(item) - 2 != sources[index].qutrits:
        raise InputError(f"piece {index} has {sources[index].qutrits} qutrits, not {len(item) - 2}")
    # A piece stands on qutrits by the rules for a matrix.
    qutrits = gate_from_json(["UNITARY", *item[1:-1]]).qutrits
    return Placement(PIECE, qutrits, (), None, conditions_from_json(details), index)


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
