"""A circuit in the text format, with the body of each named block once."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from metaplectic.circuits.blocks import Definitions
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

Places = Mapping[int, int] | Sequence[int] | None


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
