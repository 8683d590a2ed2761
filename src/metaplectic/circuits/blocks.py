"""Walking through repeated and named blocks, unrolling them, and naming their bodies."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, count

from metaplectic.circuits.bodies import Content, SharedBody, per_body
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

MAX_UNROLLED_GATES = 7 * 10**7
"""The most that the compiler writes for a circuit with no blocks."""


def written_operations(gates: Sequence[Gate]) -> Iterator[Gate]:
    """Yield each operation at any depth, after all that it holds. Each body is entered once."""
    entered: set[SharedBody] = set()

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
def _unpacked_body(body: SharedBody) -> tuple[Gate, ...]:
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


BLOCK_NAME = r"[^\W\d]\w*"
"""The pattern of the name that `DEFINE` gives."""
KEYWORDS = frozenset({"IF", "CTRL", "REPEAT", "UNTIL", "DEFINE"})
# A shorter repeated body is easier to read in place, even if it then stands in several places.
_LONGEST_COPIED_BODY = 100


def _identity(block: Block) -> tuple[Content, str, str | None]:
    return block.shared.content, block.name, getattr(block, "label", None)


def _copied_too_often(gates: Sequence[Gate], operations: list[Gate]) -> set[Content]:
    """Find the long bodies of `REPEAT` in several places, whose copies could multiply."""
    bodies = {each.shared.content: each.body for each in operations if isinstance(each, Block)}
    loops = [each.body for each in operations if isinstance(each, Loop)]
    blocks = map(block_of, chain(gates, *bodies.values(), *loops))
    uses = Counter(each.shared.content for each in blocks if isinstance(each, Repeat))
    sizes: dict[Content, int] = {}
    found: set[Content] = set()

    def size(each: Gate) -> int:
        if isinstance(each, Loop):
            return sum(map_gates(size, each.body))
        block = block_of(each)
        return 1 + sizes[block.shared.content] if isinstance(block, Repeat) else length(each)

    for content, body in bodies.items():
        sizes[content] = sum(map_gates(size, body))
        if uses[content] > 1 and sizes[content] > _LONGEST_COPIED_BODY:
            found.add(content)
            sizes[content] = 1
    return found


class Definitions:
    """A distinct name for each body that is written apart from its uses.

    `blocks` has one use for each name, after those that its body uses. A name is a block's label,
    unless that is unfit for the text format, is taken, or would hide a gate of the circuit.
    """

    def __init__(self, gates: Sequence[Gate]) -> None:
        operations = list(written_operations(gates))
        blocks = {_identity(each): each for each in operations if isinstance(each, Block)}
        self.blocks: dict[str, Block] = {}
        self._names: dict[object, str] = {}
        if not blocks:
            return
        apart = _copied_too_often(gates, operations)
        taken = {word for each in operations for word in getattr(each, "text", each.name).split()}
        numbers = count(2)
        labels = {label for _, _, label in blocks}
        for identity, block in blocks.items():
            if isinstance(block, Subcircuit) or block.shared.content in apart:
                stem = re.sub(r"\W", "_", identity[2] or "block")
                name = stem = stem if re.fullmatch(BLOCK_NAME, stem) else f"_{stem}"
                while (
                    name in taken
                    or name.upper() in KEYWORDS
                    or (name in labels and name != identity[2])
                ):
                    name = f"{stem}_{next(numbers)}"
                taken.add(name)
                self.blocks[name], self._names[identity] = block, name

    def name(self, block: Block) -> str | None:
        """Return the name of a block's body, or None if it is written in place."""
        return self._names.get(_identity(block))
