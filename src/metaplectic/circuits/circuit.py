"""Gates and circuits as immutable values."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import repeat
from operator import attrgetter, countOf
from typing import TypeVar

from metaplectic.arithmetic.numbers import Number
from metaplectic.errors import InputError

T = TypeVar("T")

INVERSE_NAMES = {
    "H": "Hdg", "Hdg": "H",
    "Q": "Qdg", "Qdg": "Q",
    "X": "Xdg", "Xdg": "X",
    "Z": "Zdg", "Zdg": "Z",
    "SUM": "SUMdg", "SUMdg": "SUM",
    "R": "R",
}  # fmt: skip
"""Every gate that may appear in output, with its inverse."""

SUM_POWERS = {"SUM": 1, "SUMdg": 2}
"""How many times each two-qutrit gate adds its control to its target."""

BARE_KEY = r"[A-Za-z0-9_.:\[\]]+"
"""The pattern of a measurement key that needs no quotes in the text format."""


def _key_text(key: str) -> str:
    return key if re.fullmatch(BARE_KEY, key) else json.dumps(key)


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds if the latest outcome under `key` equals `value`, or differs if `equal` is false."""

    key: str
    value: int
    equal: bool = True

    def __str__(self) -> str:
        """Return the condition in the text format, such as `m=1` or `m!=0`."""
        return f"{_key_text(self.key)}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True, slots=True)
class Gate:
    """One operation of a circuit.

    Attributes:
        name: A Clifford+R gate, `MEASURE`, `RESET`, or a gate to be compiled: `RZ`, `P9`,
            `P9dg`, `DIAGONAL` or `UNITARY`. `REPEAT` is a `Loop`, and `CTRL` a `Controlled`.
        qutrits: What it acts on, the most significant first.
        parameters: The angle of `RZ`, the phases of `DIAGONAL`, or the entries of `UNITARY` row
            by row.
        key: Where `MEASURE` records its outcome, a number with one ternary digit for each qutrit.
        conditions: The operation happens only if all of these hold.
    """

    name: str
    qutrits: tuple[int, ...] = (0,)
    parameters: tuple[Number, ...] = ()
    key: str | None = None
    conditions: tuple[Condition, ...] = ()

    @property
    def rows(self) -> tuple[tuple[Number, ...], ...]:
        """The parameters as the rows of a square matrix."""
        side = math.isqrt(len(self.parameters)) or 1
        return tuple(self.parameters[i : i + side] for i in range(0, len(self.parameters), side))

    @property
    def levels(self) -> tuple[int, int]:
        """The two levels that `RZ` turns, which follow its angle unless they are 0 and 1."""
        first, second = [int(each.text) for each in self.parameters[1:]] or (0, 1)
        return first, second

    def __str__(self) -> str:
        """Return the gate in the text format, such as `SUM 0 1`."""
        rows = self.rows if self.name == "UNITARY" else (self.parameters,)
        arguments = "; ".join(", ".join(map(str, row)) for row in rows)
        if self.key is not None:
            arguments = _key_text(self.key)
        words = [f"{self.name}({arguments})" if arguments else self.name, *map(str, self.qutrits)]
        if self.conditions:
            words.insert(0, f"IF({', '.join(map(str, self.conditions))})")
        return " ".join(words)


@dataclass(frozen=True, slots=True)
class Loop(Gate):
    """`REPEAT`: runs `body`, and again until all of `until` hold. Build one with `loop`.

    Its `qutrits` are those of its body, sorted. It is never conditional itself.
    """

    body: tuple[Gate, ...] = ()
    until: tuple[Condition, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        """Every key that the loop measures or reads, once."""
        found = [condition.key for condition in self.until]
        for each in self.body:
            if isinstance(each, Loop):
                found += each.keys
            elif each.key is not None:
                found.append(each.key)
            found += [condition.key for condition in each.conditions]
        return tuple(dict.fromkeys(found))

    def __str__(self) -> str:
        """Return the loop in the text format, on one line."""
        body = "  ".join(map(str, self.body))
        return f"REPEAT {{ {body} }} UNTIL({', '.join(map(str, self.until))})"


@dataclass(frozen=True, slots=True)
class Controlled(Gate):
    """`CTRL`: applies `gate` if each control holds its digit in `values`. See `controlled`.

    Its `qutrits` are the controls and then the targets. Qutrit i of `gate` is target i.
    """

    values: tuple[int, ...] = ()
    gate: Gate = Gate("X")

    @property
    def controls(self) -> tuple[int, ...]:
        """The qutrits that are compared with `values`."""
        return self.qutrits[: len(self.values)]

    @property
    def placed_gate(self) -> Gate:
        """`gate` on the circuit's own qutrits."""
        targets = self.qutrits[len(self.values) :]
        return replace(self.gate, qutrits=tuple(targets[i] for i in self.gate.qutrits))

    def __str__(self) -> str:
        """Return the gate in the text format, such as `CTRL(0=1, 1=2) X 3`."""
        pairs = ", ".join(map("{}={}".format, self.controls, self.values))
        guard = f"IF({', '.join(map(str, self.conditions))}) " if self.conditions else ""
        return f"{guard}CTRL({pairs}) {self.placed_gate}"


def loop(body: Iterable[Gate], until: Iterable[Condition]) -> Loop:
    """Return the operation that runs `body`, and again until all the conditions hold."""
    gates = tuple(body)
    qutrits = tuple(sorted({qutrit for each in gates for qutrit in each.qutrits}))
    return Loop("REPEAT", qutrits, body=gates, until=tuple(until))


def controlled(values_by_qutrit: Mapping[int, int], gate: Gate) -> Controlled:
    """Return `gate`, applied only where each control qutrit holds its value.

    The gate's conditions, and any controls that it has already, pass to the result.
    """
    qutrits, values = (*values_by_qutrit, *gate.qutrits), tuple(values_by_qutrit.values())
    if isinstance(gate, Controlled):
        return replace(gate, qutrits=qutrits, values=values + gate.values)
    local = replace(gate, qutrits=tuple(range(len(gate.qutrits))), conditions=())
    return Controlled("CTRL", qutrits, conditions=gate.conditions, values=values, gate=local)


def unrolled(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Yield every written gate once, with each loop's body in place of the loop."""
    listed = gates.gates if isinstance(gates, Circuit) else tuple(gates)
    if Loop not in map(type, listed):  # Most circuits have no loop, and may be millions long.
        return iter(listed)
    return _unrolled(listed)


def _unrolled(gates: Iterable[Gate]) -> Iterator[Gate]:
    for each in gates:
        if isinstance(each, Loop):
            yield from _unrolled(each.body)
        else:
            yield each


def _indented_text(operation: Gate) -> str:
    if not isinstance(operation, Loop):
        return str(operation)
    body = "\n".join(map(_indented_text, operation.body)).replace("\n", "\n  ")
    return f"REPEAT {{\n  {body}\n}} UNTIL({', '.join(map(str, operation.until))})"


@lru_cache(maxsize=1 << 16)
def gate(name: str, *qutrits: int) -> Gate:
    """Return a shared `Gate`, so that a long circuit costs one pointer per gate."""
    return Gate(name, qutrits)


def distinct_gates(gates: Sequence[Gate]) -> Iterable[Gate]:
    """Return each `Gate` object once, in the order of first use."""
    return dict(zip(map(id, gates), gates, strict=True)).values()


def map_gates(function: Callable[[Gate], T], gates: Sequence[Gate]) -> Iterator[T]:
    """Map over gates, with one call for each `Gate` object however often it is shared."""
    values = {id(each): function(each) for each in distinct_gates(gates)}
    return map(values.__getitem__, map(id, gates))


@dataclass(frozen=True)
class Circuit:
    """Gates in time order on `qutrits` qutrits, of which qutrit 0 is the most significant."""

    gates: tuple[Gate, ...] = ()
    qutrits: int = 1

    def __post_init__(self) -> None:
        # Only the first gate is looked at, since a circuit may hold millions.
        gates: object = self.gates
        if isinstance(
            gates[0] if isinstance(gates, tuple | list) and gates else gates, str | bytes
        ):
            raise InputError("a Circuit holds Gate objects; to read text, use parse_circuit")

    @classmethod
    def from_word(cls, names: Iterable[str]) -> "Circuit":
        """Build a single-qutrit circuit from gate names."""
        return cls(tuple(map(gate, names, repeat(0))))

    @cached_property
    def r_count(self) -> int:
        """The number of R gates, conditional ones included. A loop's body counts once."""
        return countOf(map(attrgetter("name"), unrolled(self.gates)), "R")

    @cached_property
    def sum_count(self) -> int:
        """The number of `SUM` and `SUMdg` gates."""
        return sum(map(SUM_POWERS.__contains__, map(attrgetter("name"), unrolled(self.gates))))

    @cached_property
    def r_depth(self) -> int:
        """The most R gates on any path along qutrits, and from measurements to their conditions."""
        return int(weighted_depth(self, {"R": 1}))

    def __iter__(self) -> Iterator[Gate]:
        """Iterate over the gates in time order."""
        return iter(self.gates)

    def __len__(self) -> int:
        """Return the number of gates."""
        return len(self.gates)

    def __str__(self) -> str:
        """Return the text format: a line of names for a single-qutrit word, else a gate a line."""
        if self.qutrits == 1 and all(
            each.name in INVERSE_NAMES and not each.conditions
            for each in distinct_gates(self.gates)
        ):
            return " ".join(map(attrgetter("name"), self.gates))
        return "\n".join(map_gates(_indented_text, self.gates))


def weighted_depth(circuit: Circuit, weights: Mapping[str, float]) -> float:
    """Return the greatest sum of the weights of the gates' names on any path through a circuit."""
    depths: list[float] = [0] * circuit.qutrits
    recorded: dict[str, float] = {}
    for each in unrolled(circuit.gates):
        qutrits = each.qutrits
        if len(qutrits) == 1 and not each.conditions and each.key is None:
            if each.name in weights:
                depths[qutrits[0]] += weights[each.name]
            continue
        waits = [recorded.get(condition.key, 0) for condition in each.conditions]
        depth = max(waits + [depths[qutrit] for qutrit in qutrits]) + weights.get(each.name, 0)
        for qutrit in qutrits:
            depths[qutrit] = depth
        if each.key is not None:
            recorded[each.key] = depth
    return max(depths)
