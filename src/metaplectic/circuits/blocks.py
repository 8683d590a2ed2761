"""Walking through repeated and named blocks, with each body taken once, and writing them out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

from metaplectic.circuits.bodies import Body, per_body
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.gates import (
    Block,
    Controlled,
    Gate,
    Loop,
    PackedWord,
    Repeat,
    Subcircuit,
    block_of,
    controlled_gate,
    distinct_gates,
    loop,
    map_gates,
    moved,
    with_body,
)
from metaplectic.errors import TooLargeError

__all__ = ["Block", "Repeat", "Subcircuit", "block_of", "with_body"]

MAX_UNROLLED_GATES = 7 * 10**7
"""The most that the compiler writes for a circuit with no blocks."""


def written_operations(gates: Sequence[Gate]) -> Iterator[Gate]:
    """Yield each operation at any depth, after all that it holds. Each body is entered once."""
    entered: set[Body] = set()

    def walk(operations: Sequence[Gate]) -> Iterator[Gate]:
        for each in distinct_gates(operations):
            if isinstance(each, Controlled):
                yield from walk([each.gate])
            elif isinstance(each, Loop):
                yield from walk(each.body)
            elif isinstance(each, Block) and each.shared not in entered:
                entered.add(each.shared)
                yield from walk(each.body)
            yield each

    return walk(gates)


def has_blocks(gates: Sequence[Gate]) -> bool:
    """Tell whether there is a block at any depth."""
    return any(isinstance(each, Block) for each in written_operations(gates))


def _joined(parts: Callable[[Gate], Sequence[Gate]], gates: Sequence[Gate]) -> tuple[Gate, ...]:
    return tuple(chain.from_iterable(map_gates(parts, gates)))


@per_body
def _unpacked_body(body: Body) -> tuple[Gate, ...]:
    return unpacked(body.gates)


def _unpacked_operation(each: Gate) -> tuple[Gate, ...]:
    if isinstance(each, PackedWord):
        return each.gates()
    if isinstance(each, Loop):
        return (loop(unpacked(each.body), each.until),)
    block = block_of(each)
    return (with_body(each, _unpacked_body(block.shared)) if block else each,)


def unpacked(packed: Sequence[Gate]) -> tuple[Gate, ...]:
    """Write each `PackedWord` out, in bodies too."""
    return _joined(_unpacked_operation, packed)


def check_unrolled_gates(gates: Sequence[Gate]) -> None:
    """Refuse blocks that stand for too many gates to write out."""
    if has_blocks(gates) and total(gates, length) > MAX_UNROLLED_GATES:
        raise TooLargeError(
            f"the circuit unrolls to more than the limit of {MAX_UNROLLED_GATES} gates"
        )


def unrolled(gates: Sequence[Gate]) -> tuple[Gate, ...]:
    """Write every block out. Words stay packed, and loops stay loops."""
    check_unrolled_gates(gates)
    flat = cache(lambda body: _joined(written_out, body.gates))

    def written_out(each: Gate) -> tuple[Gate, ...]:
        if isinstance(each, Loop):
            return (loop(_joined(written_out, each.body), each.until),)
        if (block := block_of(each)) is None:
            return (each,)
        once = flat(block.shared) if block.times else ()
        return _joined(lambda part: _as_used(part, each), once) * block.times

    return _joined(written_out, gates)


def _as_used(part: Gate, use: Gate) -> tuple[Gate, ...]:
    """Give one gate of a body the qutrits, the controls and the conditions of a use."""
    if isinstance(block := block_of(use), Subcircuit):
        part = moved(part, block.qutrits)
    parts: tuple[Gate, ...] = (part,)
    if isinstance(use, Controlled):
        controls = dict(zip(use.controls, use.values, strict=True))
        placed = moved(part, use.qutrits[len(controls) :])
        parts = tuple(controlled_gate(controls, each) for each in unpacked([placed]))
    if use.conditions:
        return tuple(replace(each, conditions=use.conditions + each.conditions) for each in parts)
    return parts
