"""The operations of a circuit, as immutable values."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, lru_cache
from itertools import chain, product
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, TypeVar

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.numbers import Number, to_number
from metaplectic.circuits.bodies import SharedBody, body_of, per_body
from metaplectic.circuits.kinds import SUM_POWERS, kind_of
from metaplectic.errors import InputError, TooLargeError

T = TypeVar("T")

ALLOWED_DIGITS: dict[int | str, tuple[int, ...]] = {
    0: (0,), 1: (1,), 2: (2,), "!=0": (1, 2), "!=1": (0, 2), "!=2": (0, 1),
}  # fmt: skip
"""Each value that a control of `CTRL` may have, with the digits under which the gate then acts."""

BARE_KEY = r"[A-Za-z0-9_.:\[\]]+"
"""The pattern of a measurement key that needs no quotes in the text format."""

MAX_BLOCK_DEPTH = 64
"""Each level takes several of the thousand frames of Python's stack."""


def check_block_depth(depth: int) -> None:
    """Refuse a block that lies too deep. The outermost has depth 1."""
    if depth > MAX_BLOCK_DEPTH:
        raise TooLargeError(f"blocks are nested deeper than the limit of {MAX_BLOCK_DEPTH}")


def sum_images(name: str) -> list[int]:
    """Return the index of the image of each basis state under `SUM` or `SUMdg`."""
    return [3 * c + (t + SUM_POWERS[name] * c) % 3 for c in range(3) for t in range(3)]


def _key_text(key: str) -> str:
    return key if re.fullmatch(BARE_KEY, key) else json.dumps(key)


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds if the latest outcome under `key` equals `value`, or differs if `equal` is false."""

    key: str
    value: int
    equal: bool = True

    def __post_init__(self) -> None:
        """Warn of an `equal` such as `"!="`, which is true."""
        object.__setattr__(self, "equal", to_boolean(self.equal, "equal"))

    def __str__(self) -> str:
        """Return the condition in the text format, such as `m=1` or `m!=0`."""
        return f"{_key_text(self.key)}{'=' if self.equal else '!='}{self.value}"


def _is_list(value: object) -> bool:
    if isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0:
        return False
    return isinstance(value, Iterable)


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """Freeze one value, a list, or a list of rows. Whether they make sense is checked on use."""
    if hasattr(given, "ndim") and hasattr(given, "tolist"):  # It comes from NumPy.
        given = given.tolist()
    if not _is_list(given):
        return (given,)
    return tuple([tuple(item) if _is_list(item) else item for item in given])


def _level_parameters(name: str, levels: object) -> tuple[Any, ...]:
    if not kind_of(name).takes_levels:
        raise InputError(f"{name} takes no levels; only RZ, RX and RY do")
    if len(pair := _as_tuple(levels)) != 2:
        raise InputError(f"{name} turns two levels, as in levels=(1, 2), but has {len(pair)}")
    return () if tuple(map(str, pair)) == ("0", "1") else pair


_set_field = object.__setattr__


@dataclass(frozen=True, slots=True, init=False)
class Gate:
    """One operation of a circuit.

    A list, or one value alone, stands for a tuple. `levels` are the two basis states that `RZ`,
    `RX` or `RY` turns. A gate is checked when its circuit is used.

    >>> print(Gate("H", 1), Gate("SUM", [1, 0]), Gate("RZ", 0, "pi/7", levels=(1, 2)), sep="  ")
    H 1  SUM 1 0  RZ(pi/7, levels=(1, 2)) 0

    Attributes:
        name: As in the text format, such as `H`, `SWAP`, `RZ`, `UNITARY` or `MEASURE`. Loops,
            blocks and `CTRL` have subclasses.
        qutrits: What it acts on, the most significant first.
        parameters: An angle and then its levels, unless those are (0, 1); the phases of
            `DIAGONAL`; the entries of `UNITARY` row by row; or the time of `EVOLVE` and then the
            entries of its Hamiltonian.
        key: Where `MEASURE` records its outcome, a number with one ternary digit for each qutrit.
        conditions: The operation happens only if all of these hold.
    """

    name: str
    qutrits: tuple[int, ...] = (0,)
    parameters: tuple[Number, ...] = ()
    key: str | None = None
    conditions: tuple[Condition, ...] = ()

    def __init__(
        self,
        name: str,
        qutrits: int | Iterable[int] = (0,),
        parameters: object = (),
        key: str | None = None,
        conditions: Condition | Iterable[Condition] = (),
        *,
        levels: Sequence[int] | None = None,
    ) -> None:
        # The compiler builds millions of gates, always from tuples.
        given = parameters if type(parameters) is tuple else _as_tuple(parameters)
        if levels is not None:
            given += _level_parameters(name, levels)
        _set_field(self, "name", name)
        _set_field(self, "qutrits", qutrits if type(qutrits) is tuple else _as_tuple(qutrits))
        _set_field(self, "parameters", given)
        _set_field(self, "key", key)
        _set_field(
            self, "conditions", conditions if type(conditions) is tuple else _as_tuple(conditions)
        )

    @property
    def rows(self) -> tuple[tuple[Number, ...], ...]:
        """The parameters as the rows of a square matrix, without the time of `EVOLVE`."""
        given: tuple[Any, ...] = self.parameters[self.name == "EVOLVE" :]
        if given and all(map(_is_list, given)):
            return tuple(map(tuple, given))
        side = math.isqrt(len(given)) or 1
        return tuple(given[i : i + side] for i in range(0, len(given), side))

    @property
    def levels(self) -> tuple[int, int]:
        """The two levels of a rotation, which follow its angle unless they are 0 and 1."""
        first, second = [int(str(each)) for each in self.parameters[1:]] or (0, 1)
        return first, second

    def rotation(self) -> tuple[Number, tuple[int, int]]:
        """Return the angle and the levels of `RZ`, or those of `P9`, `T` or an inverse."""
        if self.name == "RZ":
            return self.parameters[0], self.levels
        return to_number("4pi/9"), {"P9": (0, 2), "P9dg": (2, 0), "T": (2, 1), "Tdg": (1, 2)}[
            self.name
        ]

    def heading(self, number_text: Callable[[Number], str] = str) -> str:
        """Return the name and what stands in brackets after it, such as `RZ(pi/7)`."""
        if self.key is not None:
            return f"{self.name}({_key_text(self.key)})"
        if kind_of(self.name).takes_levels and self.parameters[1:]:
            angle, *levels = map(number_text, self.parameters)
            return f"{self.name}({angle}, levels=({', '.join(levels)}))"
        rows = self.rows if self.name == "UNITARY" else (self.parameters,)
        if self.name == "EVOLVE":
            rows = (self.parameters[:1], *self.rows)
        arguments = "; ".join(", ".join(map(number_text, row)) for row in rows)
        return f"{self.name}({arguments})" if arguments else self.name

    def guards(self, qutrits: Sequence[int] = ()) -> str:
        """Return what stands before the name in the text format, such as `IF(m=1) `."""
        return f"IF({', '.join(map(str, self.conditions))}) " if self.conditions else ""

    def __str__(self) -> str:
        """Return the gate in the text format, such as `SUM 0 1`."""
        return self.guards() + " ".join([self.heading(), *map(str, self.qutrits)])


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
        return tuple(dict.fromkeys([*(c.key for c in self.until), *summarise(self.body).keys]))

    def __str__(self) -> str:
        """Return the loop in the text format, on one line."""
        body = "  ".join(map(str, self.body))
        return f"REPEAT {{ {body} }} UNTIL({', '.join(map(str, self.until))})"


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Block(Gate):
    """A `Repeat` or a `Subcircuit`. `shared` holds what is known of its body."""

    body: tuple[Gate, ...] = ()
    shared: SharedBody = field(init=False)
    times: ClassVar[int] = 1

    def __post_init__(self) -> None:
        """Refuse deep nesting here, before anything recurses through it."""
        _set_field(self, "shared", body_of(tuple(self.body)))
        _set_field(self, "body", self.shared.gates)
        check_block_depth(summary(self.shared).block_depth + 1)

    @property
    def keys(self) -> tuple[str, ...]:
        """Every key that the block measures or reads, once."""
        return summarise([self]).keys

    def _values(self, body: object) -> tuple[object, ...]:
        names = [each.name for each in fields(self) if each.init]
        return tuple([body if name == "body" else getattr(self, name) for name in names])

    def __eq__(self, other: object) -> bool:
        """Compare all fields, without entering the blocks in the body again."""
        if type(other) is not type(self):
            return NotImplemented
        return self._values(self.shared.content) == other._values(other.shared.content)

    def __hash__(self) -> int:
        """Hash what `__eq__` compares."""
        return hash(self._values(self.shared.content))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Pickle all but `shared`."""
        return type(self), self._values(self.body)

    def __repr__(self) -> str:
        """Return a summary, since the body may stand for any number of gates."""
        return f"<{self.guards()}{self.heading()} on {self.qutrits}, with {len(self.body)} inside>"


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Repeat(Block):
    """`REPEAT 1000`: runs `body` so many `times`. Its `qutrits` are those of its body, sorted."""

    times: int = 1  # type: ignore[misc]  # It is fixed only for a `Subcircuit`.

    def heading(self, number_text: Callable[[Number], str] = str) -> str:
        """Return `REPEAT` and the count."""
        return f"REPEAT {self.times}"

    def __str__(self) -> str:
        """Return the block on one line. Only a `Circuit` prints deeply nested blocks whole."""
        is_deep = summary(self.shared).block_depth > 1
        body = "…" if is_deep else "  ".join(map_gates(str, self.body))
        return f"{self.guards()}{self.heading()} {{ {body} }}"


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Subcircuit(Block):
    """A use of a named block: runs `body`, with its qutrit j on `qutrits[j]`."""

    label: str | None = None

    def heading(self, number_text: Callable[[Number], str] = str) -> str:
        """Return the label."""
        return str(self.label or "block")


@dataclass(frozen=True, slots=True)
class Controlled(Gate):
    """`CTRL`: applies `gate` if each control meets its item of `values`. See `controlled`.

    Its `qutrits` are the controls and then the targets. Qutrit i of `gate` is target i.
    """

    values: tuple[int | str, ...] = ()
    gate: Gate = Gate("X")

    @property
    def controls(self) -> tuple[int, ...]:
        """The qutrits that are compared with `values`."""
        return self.qutrits[: len(self.values)]

    def active_rows(self, side: int) -> Iterator[int]:
        """Yield the first row of each block of the matrix that holds `gate`, of this side."""
        for digits in product(*map(ALLOWED_DIGITS.__getitem__, self.values)):
            yield side * sum(digit * 3**j for j, digit in enumerate(reversed(digits)))

    @property
    def placed_gate(self) -> Gate:
        """`gate` on the circuit's own qutrits."""
        return moved(self.gate, self.qutrits[len(self.values) :])

    def guards(self, qutrits: Sequence[int] = ()) -> str:
        """Return the conditions and the controls, on other `qutrits` if those are given."""
        pairs = ", ".join(map("{}={}".format, qutrits or self.qutrits, self.values))
        return f"{Gate.guards(self)}CTRL({pairs.replace('=!', '!')}) "

    def __str__(self) -> str:
        """Return the gate in the text format, such as `CTRL(0=1, 1=2) X 3`."""
        return f"{self.guards()}{self.placed_gate}"


@dataclass(frozen=True, slots=True)
class PackedWord(Gate):
    """Single-qutrit gates in a row, as their names with a space between. See `Circuit.packed`."""

    text: str = ""

    def gates(self) -> tuple[Gate, ...]:
        """Return the gates one by one."""
        names, qutrits, conditions = self.text.split(), self.qutrits, self.conditions
        own = {
            name: Gate(name, qutrits, (), None, conditions) if conditions else gate(name, *qutrits)
            for name in set(names)
        }
        return tuple(map(own.__getitem__, names))

    def __str__(self) -> str:
        """Return the gates in the text format, one to a line."""
        return "\n".join(map_gates(str, self.gates()))


def block_of(operation: Gate) -> Block | None:
    """Return the block that an operation is, or that it holds under its controls."""
    inner = operation.gate if isinstance(operation, Controlled) else operation
    return inner if isinstance(inner, Block) else None


class Summary(NamedTuple):
    """What some operations hold, at any depth.

    Attributes:
        qutrits: Those that they act on, sorted. What is no qutrit is left for the check to refuse.
        names: Those of the operations, without the blocks. `REPEAT` therefore means a loop.
        read: The keys that conditions read.
        measured: The width of each key that a run measures, as it is at the end.
        block_depth: How deep blocks are nested.
        loop_depth: How deep loops are nested.
    """

    qutrits: tuple[int, ...]
    names: frozenset[str]
    read: tuple[str, ...]
    measured: dict[str, int]
    block_depth: int
    loop_depth: int

    @property
    def width(self) -> int:
        """The highest qutrit plus one."""
        return self.qutrits[-1] + 1 if self.qutrits else 0

    @property
    def keys(self) -> tuple[str, ...]:
        """Every key that is read or measured, once."""
        return tuple(dict.fromkeys([*self.read, *self.measured]))


def summarise(gates: Sequence[Gate]) -> Summary:
    """Return the `Summary` of operations, which need not have been checked."""
    qutrits, names, read = set[int](), set[str](), list[str]()
    measured: dict[int, dict[str, int]] = {}
    block_depth = loop_depth = 0
    for each in map(expect_gate, distinct_gates(gates)):
        qutrits.update(int(j) for j in each.qutrits if isinstance(j, int | Integral))
        conditions = (*each.conditions, *getattr(each, "until", ()))
        read += [str(c.key) for c in conditions if isinstance(c, Condition)]
        if (block := block_of(each)) is not each:
            names.add(str(each.name))
        if block or isinstance(each, Loop):
            inner = summary(block.shared) if block else summarise(getattr(each, "body", ()))
            names |= inner.names
            read += inner.read
            measured[id(each)] = {} if block and block.times == 0 else inner.measured
            block_depth = max(block_depth, inner.block_depth + bool(block))
            loop_depth = max(loop_depth, inner.loop_depth + (not block))
        elif each.key is not None:
            measured[id(each)] = {str(each.key): len(each.qutrits)}
    widths: dict[str, int] = {}
    for found in filter(None, map(measured.get, map(id, gates))):
        widths |= found
    used, keys = tuple(sorted(qutrits)), tuple(dict.fromkeys(read))
    return Summary(used, frozenset(names), keys, widths, block_depth, loop_depth)


@per_body
def summary(body: SharedBody) -> Summary:
    """Return the `Summary` of a block's body."""
    return summarise(body.gates)


def with_body(operation: Gate, gates: Sequence[Gate]) -> Gate:
    """Give a block, under controls or not, another body. It keeps only the qutrits that it must."""
    if isinstance(operation, Controlled):
        inner, start = with_body(operation.gate, gates), len(operation.values)
        targets = [operation.qutrits[start + j] for j in inner.qutrits]
        return replace(operation, qutrits=(*operation.controls, *targets), gate=_local(inner))
    assert isinstance(operation, Block)
    found = summary(body := body_of(tuple(gates)))
    qutrits = found.qutrits if isinstance(operation, Repeat) else operation.qutrits[: found.width]
    return replace(operation, qutrits=qutrits, body=body.gates)


def _local(operation: Gate) -> Gate:
    """Move an operation to the qutrits 0, 1, … in the order of its own."""
    if isinstance(operation, Repeat):
        return moved(operation, {qutrit: j for j, qutrit in enumerate(operation.qutrits)})
    return replace(operation, qutrits=tuple(range(len(operation.qutrits))))


def _moved_block(block: Repeat, qutrits: Mapping[int, int] | Sequence[int]) -> Gate:
    moved_body = cache(lambda body: tuple(map_gates(move, body.gates)))

    def move(each: Gate) -> Gate:
        if isinstance(each, Repeat):
            return with_body(each, moved_body(each.shared))
        return moved(each, qutrits)

    return block if all(qutrits[j] == j for j in block.qutrits) else move(block)


def moved(operation: Gate, qutrits: Mapping[int, int] | Sequence[int]) -> Gate:
    """Move an operation from each qutrit j to `qutrits[j]`."""
    if isinstance(operation, Loop):
        return loop([moved(each, qutrits) for each in operation.body], operation.until)
    if isinstance(operation, Repeat):
        return _moved_block(operation, qutrits)
    own = tuple([qutrits[j] for j in operation.qutrits])
    is_bare = type(operation) is Gate and not (
        operation.parameters or operation.key or operation.conditions
    )
    return gate(operation.name, *own) if is_bare else replace(operation, qutrits=own)


def expect_gate(value: object) -> Gate:
    """Return a gate, and refuse anything else."""
    if not isinstance(value, Gate):
        raise InputError(f"expected a Gate, not {type(value).__name__}")
    return value


def loop(body: Iterable[Gate], until: Condition | Iterable[Condition]) -> Loop:
    """Return the operation that runs `body`, and again until all the conditions hold.

    >>> print(loop([Gate("H", 0), Gate("MEASURE", 0, key="m")], Condition("m", 1)))
    REPEAT { H 0  MEASURE(m) 0 } UNTIL(m=1)
    """
    gates = tuple(map(expect_gate, body if _is_list(body) else [body]))
    qutrits = tuple(sorted({qutrit for each in gates for qutrit in each.qutrits}))
    return Loop("REPEAT", qutrits, body=gates, until=_as_tuple(until))


def controlled_gate(values_by_qutrit: Mapping[int, int | str], gate: Gate) -> Controlled:
    """Put one gate under controls. Its conditions and its own controls pass to the result."""
    if isinstance(expect_gate(gate), Loop):
        raise InputError("CTRL takes a plain unitary gate, not REPEAT")
    qutrits, values = (*values_by_qutrit, *gate.qutrits), tuple(values_by_qutrit.values())
    if isinstance(gate, Controlled):
        return replace(gate, qutrits=qutrits, values=values + gate.values)
    local = replace(_local(gate), conditions=())
    return Controlled("CTRL", qutrits, conditions=gate.conditions, values=values, gate=local)


def with_loops_opened(gates: Sequence[Gate]) -> Sequence[Gate]:
    """Put each loop's body in place of the loop. Blocks stay as they are."""
    if Loop not in map(type, gates):  # Most circuits have no loop, and may be millions long.
        return gates
    parts = map_gates(lambda g: with_loops_opened(g.body) if isinstance(g, Loop) else (g,), gates)
    return tuple(chain.from_iterable(parts))


@lru_cache(maxsize=1 << 16)
def gate(name: str, *qutrits: int) -> Gate:
    """Return a shared `Gate`, so that a long circuit costs one pointer per gate."""
    return Gate(name, qutrits)


def distinct_gates(gates: Sequence[Gate]) -> Iterable[Gate]:
    """Return each `Gate` object once, in the order of first use."""
    return dict(zip(map(id, gates), gates, strict=True)).values()


def map_gates(function: Callable[[Gate], T], gates: Sequence[Gate]) -> Iterator[T]:
    """Map over gates, with one call for each `Gate` object however often it is shared."""
    if len(gates) == 1:
        return iter([function(gates[0])])
    values = {id(each): function(each) for each in distinct_gates(gates)}
    return map(values.__getitem__, map(id, gates))
