"""Writing circuits as text, and choosing the definitions that text and JSON need."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count

from metaplectic.circuits.blocks import written_operations
from metaplectic.circuits.bodies import Content
from metaplectic.circuits.counts import length
from metaplectic.circuits.gates import (
    Block,
    Controlled,
    Gate,
    Loop,
    Repeat,
    Subcircuit,
    block_of,
    map_gates,
    moved,
    summary,
)

BLOCK_NAME = r"[^\W\d]\w*"
"""The pattern of the name that `DEFINE` gives."""
KEYWORDS = frozenset({"IF", "CTRL", "REPEAT", "UNTIL", "DEFINE"})
# A shorter repeated body is easier to read in place, even if it then stands in several places.
_LONGEST_COPIED_BODY = 100

Places = Mapping[int, int] | Sequence[int] | None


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


def _braces(heading: str, lines: Iterable[str]) -> str:
    body = "\n".join(lines).replace("\n", "\n  ")
    return f"{heading} {{\n  {body}\n}}" if body else f"{heading} {{ }}"


def circuit_text(gates: Sequence[Gate]) -> str:
    """Return the definitions and then the gates, one to a line."""
    definitions = Definitions(gates)

    def lines(body: Sequence[Gate], places: Places) -> Iterable[str]:
        return map_gates(lambda each: text(each, places), body)

    def text(each: Gate, places: Places) -> str:
        """Write an operation with its qutrit j on `places[j]`."""
        if isinstance(each, Loop):
            until = ", ".join(map(str, each.until))
            return f"{_braces('REPEAT', lines(each.body, places))} UNTIL({until})"
        if block_of(each) is None:
            return str(each if places is None else moved(each, places))
        own = each.qutrits if places is None else tuple(places[j] for j in each.qutrits)
        if isinstance(each, Controlled):
            return each.guards(own) + text(each.gate, own[len(each.values) :])
        assert isinstance(each, Block)
        name = definitions.name(each)
        if isinstance(each, Subcircuit):
            return each.guards() + " ".join(map(str, (name, *own[: summary(each.shared).width])))
        heading = f"{each.guards()}REPEAT {each.times}"
        if name is None:
            return _braces(heading, lines(each.body, places))
        return _braces(heading, [" ".join(map(str, (name, *own)))])

    def definition(name: str, block: Block) -> str:
        places = {qutrit: j for j, qutrit in enumerate(block.qutrits)}
        body = lines(block.body, places if isinstance(block, Repeat) else None)
        return _braces(f"DEFINE {name}", body)

    heads = [definition(name, block) for name, block in definitions.blocks.items()]
    return "\n".join(chain(heads, lines(gates, None)))
