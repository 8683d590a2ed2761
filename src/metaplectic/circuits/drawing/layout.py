"""Arranging a circuit's gates in columns, whatever the picture is then drawn with."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.numbers import Number
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.gates import Block, Condition, Controlled, Gate, Loop, Repeat, summarise
from metaplectic.circuits.kinds import KINDS, SUM_POWERS
from metaplectic.circuits.validation.circuit import checked_member
from metaplectic.circuits.validation.sizes import check_qutrit_count, is_index
from metaplectic.errors import InputError

# More wires than this do not fit on a screen.
_MOST_WIRES = 40
# A longer run of single-qutrit gates takes less room as one box.
_LONGEST_SPELT_RUN = 3
# Room for RZ with a typed angle and its levels.
_LONGEST_LABEL = 40
_LONGEST_NUMBER = 16
# Enough digits to tell angles apart by eye.
_ROUNDING = decimal_context(4)

Shape = Literal["gate", "run", "measurement", "dot", "circle", "repeat", "until"]


class Symbol(NamedTuple):
    """What stands on one wire. Its `condition` is small print, such as `if m=1`."""

    shape: Shape
    label: str = ""
    condition: str = ""


class Figure(NamedTuple):
    """One operation: a symbol for each of its wires, joined by a line from `top` to `bottom`.

    `bottom` is one past the last wire if the operation reaches qutrits that are not shown.
    """

    symbols: dict[int, Symbol]
    top: int
    bottom: int


class LoopArea(NamedTuple):
    """The columns and wires that a loop covers, ends included."""

    first: int
    last: int
    top: int
    bottom: int


@dataclass
class Layout:
    """A picture with a wire for each of the first qutrits. `omissions` says what it leaves out."""

    wires: int
    columns: list[list[Figure]] = field(default_factory=list)
    loops: list[LoopArea] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)


def _shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _number_text(number: Number) -> str:
    """Keep a short angle as it was typed. A float's text has some fifty digits."""
    text = " ".join(number.text.split())
    if len(text) > _LONGEST_NUMBER and (value := number.as_fraction()) is not None:
        return f"{_ROUNDING.normalize(_ROUNDING.divide(*value.as_integer_ratio())):g}"
    return _shortened(text, _LONGEST_NUMBER)


def _condition_text(word: str, conditions: Sequence[Condition]) -> str:
    return _shortened(f"{word} {', '.join(map(str, conditions))}") if conditions else ""


def _symbols(operation: Gate) -> list[Symbol]:
    """Return a symbol for each of the operation's qutrits. The label is on the first target."""
    if isinstance(operation, Controlled):
        controls = [Symbol("circle", str(value)) for value in operation.values]
        return controls + _symbols(operation.gate)
    name = operation.name
    if name in SUM_POWERS:
        return [Symbol("dot"), Symbol("circle", "+" if name == "SUM" else "-")]
    if name == "SWAP":
        return [Symbol("circle", "x")] * 2
    if name in {"CZ", "CZdg"}:
        return [Symbol("dot"), Symbol("gate", name[1:])]
    shape: Shape = "gate"
    if name == "MEASURE":
        shape, name = "measurement", replace(operation, name="M").heading()
    elif isinstance(operation, Block):
        name = "".join(each if each.isprintable() else " " for each in operation.heading())
    elif KINDS[name].takes_levels or name == "PHASE":
        name = operation.heading(_number_text)
    elif name == "EVOLVE":
        name = f"EVOLVE({_number_text(operation.parameters[0])})"
    others = [Symbol(shape, f"#{place}") for place in range(2, len(operation.qutrits) + 1)]
    return [Symbol(shape, _shortened(name)), *others][: len(operation.qutrits)]


class _Arranger:
    """Puts each operation in the first column that is after all that it must follow."""

    def __init__(self, wires: int, max_columns: int) -> None:
        self.layout = Layout(wires)
        self.gates_taken = 0
        self._max_columns = max_columns
        # The first free column of each wire, and of the row below the last.
        self._free = [0] * (wires + 1)
        self._after_write: defaultdict[str, int] = defaultdict(int)
        self._after_read: defaultdict[str, int] = defaultdict(int)
        self._runs: dict[int, tuple[tuple[Condition, ...], list[str]]] = {}

    def _place(
        self, symbols: dict[int, Symbol], reads: Sequence[Condition] = (), keys: Sequence[str] = ()
    ) -> int:
        """Add the symbols of these qutrits as one figure, and return its column."""
        wires, columns = self.layout.wires, self.layout.columns
        top, bottom = min(symbols), min(max(symbols), wires)
        waits = [self._after_write[each.key] for each in reads]
        for key in keys:
            waits += self._after_write[key], self._after_read[key]
        column = max(waits + self._free[top : bottom + 1])
        if column == len(columns):
            columns.append([])
        shown = {qutrit: each for qutrit, each in symbols.items() if qutrit < wires}
        columns[column].append(Figure(shown, top, bottom))
        self._free[top : bottom + 1] = [column + 1] * (bottom + 1 - top)
        for each in reads:
            self._after_read[each.key] = max(self._after_read[each.key], column + 1)
        for key in keys:
            self._after_write[key] = column + 1
        return column

    def end_runs(self, qutrits: Sequence[int]) -> None:
        for qutrit in qutrits:
            conditions, names = self._runs.pop(qutrit, ((), []))
            symbols = [Symbol("gate", name) for name in names]
            if len(names) > _LONGEST_SPELT_RUN:
                counts = Counter(name[0] for name in names if not KINDS[name].is_clifford)
                label = ", ".join(f"{counts[letter]} {letter}" for letter in sorted(counts))
                symbols = [Symbol("run", label or "Clifford")]
            for each in symbols:
                guarded = each._replace(condition=_condition_text("if", conditions))
                self._place({qutrit: guarded}, conditions)

    def _extend_run(self, operation: Gate) -> None:
        qutrit = operation.qutrits[0]
        if qutrit not in self._runs or self._runs[qutrit][0] != operation.conditions:
            self.end_runs([qutrit])
            self._runs[qutrit] = operation.conditions, []
        self._runs[qutrit][1].append(operation.name)

    def _add_gate(self, operation: Gate) -> None:
        inner = summarise([operation])
        if inner.measured:  # A condition means something else from here on.
            self.end_runs([qutrit for qutrit, run in self._runs.items() if run[0]])
        self.end_runs(operation.qutrits)
        symbols = dict(zip(operation.qutrits, _symbols(operation), strict=True))
        lowest = max(qutrit for qutrit in symbols if qutrit < self.layout.wires)
        condition = _condition_text("if", operation.conditions)
        symbols[lowest] = symbols[lowest]._replace(condition=condition)
        self._place(symbols, [Condition(key, 0) for key in inner.read], list(inner.measured))

    def _add_loop(self, operation: Loop | Repeat) -> bool:
        top, last_qutrit = operation.qutrits[0], operation.qutrits[-1]
        wires = range(top, min(last_qutrit + 1, self.layout.wires))

        def bracket(shape: Shape, label: str, reads: Sequence[Condition]) -> int:
            self.end_runs(wires)
            symbols = dict.fromkeys(operation.qutrits, Symbol(shape))
            return self._place(symbols | {top: Symbol(shape, label)}, reads)

        until = operation.until if isinstance(operation, Loop) else ()
        guard = _condition_text(" if", operation.conditions)
        heading, before = operation.heading().lower() + guard, self.gates_taken
        first = bracket("repeat", _shortened(heading), operation.conditions)
        if is_whole := self.add(operation.body):
            last = bracket("until", _condition_text("until", until), until)
            self.gates_taken = before + total([operation], length)
        else:
            self.end_runs(range(self.layout.wires))
            last = len(self.layout.columns)
        self.layout.loops.append(LoopArea(first, last, top, wires[-1]))
        return is_whole

    def add(self, operations: Iterable[Gate]) -> bool:
        """Add operations until the columns are full, and tell whether they all fitted."""
        for each in operations:
            if len(self.layout.columns) >= self._max_columns:
                return False
            if min(each.qutrits, default=self.layout.wires) >= self.layout.wires:
                self.gates_taken += total([each], length)
            elif isinstance(each, Loop | Repeat):
                if not self._add_loop(each):
                    return False
            else:
                (self._extend_run if KINDS[each.name].is_letter else self._add_gate)(each)
                self.gates_taken += 1 if type(each) is Gate else total([each], length)
        return True


def _checked_lazily(gates: Sequence[Gate], qutrits: int) -> Iterator[Gate]:
    """Check only the gates that are drawn. A slice may read a key that it never measures."""
    checked: dict[int, Gate] = {}
    for position, given in enumerate(gates, 1):
        if id(given) not in checked:
            try:
                checked[id(given)] = checked_member(given, qutrits)
            except InputError as error:
                raise type(error)(f"gate {position}: {error}") from None
        yield checked[id(given)]


def arrange(gates: Sequence[Gate], qutrits: int, max_columns: int) -> Layout:
    """Lay out the gates in time order, and take no more once `max_columns` columns are in use."""
    check_qutrit_count(qutrits)
    if not is_index(max_columns) or not max_columns:
        raise InputError(f"max_columns must be a whole number from 1, not {max_columns!r}")
    arranger = _Arranger(min(qutrits, _MOST_WIRES), max_columns)
    is_whole, layout = arranger.add(_checked_lazily(gates, qutrits)), arranger.layout
    arranger.end_runs(range(layout.wires))
    if not is_whole:
        taken, written = arranger.gates_taken, total(gates, length)
        layout.omissions.append(f"Only the first {taken} of {written} gates are shown.")
    if qutrits > layout.wires:
        layout.omissions.append(f"Only the first {layout.wires} of {qutrits} qutrits are shown.")
    return layout


def bands(widths: Sequence[int], room: int) -> list[range]:
    """Fold the columns as words are folded into lines. There is always at least one band."""
    starts, used = [0], 0
    for index, width in enumerate(widths):
        if used and used + width > room:
            starts.append(index)
            used = 0
        used += width
    return list(map(range, starts, [*starts[1:], len(widths)]))
