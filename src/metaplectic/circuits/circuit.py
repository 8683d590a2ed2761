"""A circuit as an immutable value. The names of its operations can be imported from here too."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Number
from operator import attrgetter
from typing import TYPE_CHECKING, Any, overload

from metaplectic.circuits.blocks import has_blocks, unpacked, unrolled, written_operations
from metaplectic.circuits.counts import depth, length, one_for, total
from metaplectic.circuits.gates import (
    BARE_KEY,
    Condition,
    Controlled,
    Gate,
    Loop,
    Repeat,
    distinct_gates,
    gate,
    loop,
    map_gates,
    with_body,
)
from metaplectic.circuits.kinds import SUM_POWERS, kind_of
from metaplectic.circuits.validation.sizes import check_times
from metaplectic.errors import InputError

if TYPE_CHECKING:
    from metaplectic.circuits.views.unitary import Array

__all__ = [
    "BARE_KEY", "Circuit", "Condition", "Controlled", "Gate", "Loop",
    "distinct_gates", "gate", "loop", "map_gates", "repeat",
]  # fmt: skip

_CONVERSIONS = {
    "cirq": "convert a Cirq circuit with metaplectic.integrations.cirq.from_cirq",
    "mqt": "convert an MQT circuit with metaplectic.integrations.mqt.from_mqt",
    "bqskit": "compile a BQSKit circuit with metaplectic.integrations.bqskit.ToCliffordRPass",
}


def qutrits_text(qutrits: int) -> str:
    """Return `1 qutrit` or `2 qutrits`, for a summary."""
    return f"{qutrits} qutrit{'s' * (qutrits != 1)}"


def conversion_advice(value: object) -> str:
    """Say how to convert another library's circuit, without importing that library."""
    for kind in type(value).__mro__:
        if advice := _CONVERSIONS.get(kind.__module__.partition(".")[0]):
            return f"; {advice}"
    return ""


def listed_gates(given: Any) -> tuple[Gate, ...]:
    """Return a circuit, a gate or a list of gates as a tuple, and refuse anything else."""
    if isinstance(given, Circuit):
        return given.gates
    if isinstance(given, Gate):
        return (given,)
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    listed = tuple(given) if is_list and not conversion_advice(given) else (given,)
    if all(issubclass(kind, Gate) for kind in set(map(type, listed))):
        return listed
    wrong = next(each for each in listed if not isinstance(each, Gate))
    advice = conversion_advice(wrong)
    if isinstance(wrong, str | bytes):
        advice = "; to read text, use parse_circuit"
    elif isinstance(wrong, Circuit | list | tuple):
        advice = "; join the parts with +"
    raise InputError(f"a Circuit holds Gate objects, not {type(wrong).__name__}{advice}")


def qutrits_used(gates: tuple[Gate, ...]) -> int:
    """Count up to the highest qutrit. What is no qutrit is refused later, with its place."""
    places = {
        int(qutrit)
        for each in distinct_gates(gates)
        for qutrit in each.qutrits
        if isinstance(qutrit, int | Integral)
    }
    return 1 + max(places | {0})


@dataclass(frozen=True, init=False, repr=False)
class Circuit:
    """Gates in time order on `qutrits` qutrits, of which qutrit 0 is the most significant.

    By default there are just enough qutrits for the gates. Circuits add and slice as tuples do.

    >>> bell = Circuit([Gate("H", 0), Gate("SUM", (0, 1))])
    >>> bell
    <Circuit: 0 R gates of 2 on 2 qutrits>
    >>> print(bell[1:] + bell.inverse())
    SUM 0 1
    SUMdg 0 1
    Hdg 0
    """

    gates: tuple[Gate, ...]
    qutrits: int

    def __init__(self, gates: Gate | Iterable[Gate] = (), qutrits: int | None = None) -> None:
        if isinstance(qutrits, Gate):
            raise InputError(
                "a Circuit takes its gates in one list, as in Circuit([first, second])"
            )
        # The compiler passes millions of gates in this form, which is checked only on use.
        listed = gates if type(gates) is tuple and qutrits is not None else listed_gates(gates)
        if qutrits is None:
            qutrits = gates.qutrits if isinstance(gates, Circuit) else qutrits_used(listed)
        object.__setattr__(self, "gates", listed)
        object.__setattr__(self, "qutrits", qutrits)

    @classmethod
    def from_word(cls, names: Iterable[str]) -> "Circuit":
        """Build a single-qutrit circuit from gate names."""
        word = tuple(names)
        gates = {name: gate(name, 0) for name in set(word)}
        return cls(tuple(map(gates.__getitem__, word)), 1)

    @classmethod
    def from_packed(cls, packed: Iterable[Gate], qutrits: int) -> "Circuit":
        """Build a circuit whose `gates` are written out only if someone asks for them."""
        circuit = object.__new__(cls)
        vars(circuit).update(packed=tuple(packed), qutrits=qutrits)
        return circuit

    @cached_property
    def packed(self) -> tuple[Gate, ...]:
        """The gates, of which the compiler keeps each run on one qutrit as a `PackedWord`."""
        return self.gates

    if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt attribute.

        def __getattr__(self, name):
            if name != "gates" or "packed" not in vars(self):
                raise AttributeError(f"'Circuit' object has no attribute {name!r}")
            return vars(self).setdefault(name, unpacked(self.packed))

    @cached_property
    def r_count(self) -> int:
        """The number of R gates, conditional ones included. A loop's body counts once."""
        return total(self.packed, one_for("R"))

    @cached_property
    def t_count(self) -> int:
        """The number of `T` and `Tdg` gates, counted in the same way."""
        return total(self.packed, one_for("T", "Tdg"))

    @cached_property
    def t_depth(self) -> int:
        """The most `T` and `Tdg` gates on any path."""
        return depth(self.packed, one_for("T", "Tdg"))

    @cached_property
    def sum_count(self) -> int:
        """The number of `SUM` and `SUMdg` gates."""
        return total(self.packed, one_for(*SUM_POWERS))

    @cached_property
    def r_depth(self) -> int:
        """The most R gates on any path along qutrits, and from measurements to their conditions."""
        return depth(self.packed, one_for("R"))

    def unitary(self) -> "Array":
        """Return the matrix as a NumPy array, with its global phase, on up to eight qutrits.

        >>> Circuit([Gate("R", 0)]).unitary().real.diagonal()
        array([ 1.,  1., -1.])
        """
        from metaplectic.circuits.validation.circuit import checked_unitary_circuit
        from metaplectic.circuits.views.unitary import check_matrix_size, multiply_out

        check_matrix_size(self.qutrits)
        checked = checked_unitary_circuit(self, "matrix")
        return multiply_out(checked.gates, checked.qutrits)

    def inverse(self) -> "Circuit":
        """Return the exact inverse, phase included. Angles and entries stay as they were typed.

        >>> print(Circuit([Gate("RZ", 0, "pi/7"), Gate("Q", 0)]).inverse())
        Qdg 0
        RZ(-pi/7) 0
        """
        from metaplectic.circuits.validation.circuit import checked_unitary_circuit
        from metaplectic.circuits.views.inverse import inverse_gate

        checked_unitary_circuit(self, "inverse")
        return Circuit(map_gates(inverse_gate, self.gates[::-1]), self.qutrits)

    def unrolled(self) -> "Circuit":
        """Return the same circuit with every repeated and named block written out.

        >>> print((Circuit([Gate("H", 0), Gate("R", 0)]) * 2).unrolled())
        H R H R
        """
        if not has_blocks(self.packed):
            return self
        return Circuit.from_packed(unrolled(self.packed), self.qutrits)

    def to_text_diagram(self, max_columns: int = 60) -> str:
        """Draw the circuit as text. Four or more exact gates in a row on a qutrit are one box.

        A circuit that needs more than about `max_columns` columns is cut short, with a note.

        >>> word = Circuit([Gate("H", 0), Gate("R", 0)] * 5)
        >>> print((word + Gate("SUM", (0, 1)) + Gate("P9", 1)).to_text_diagram())
        0: ──[5 R]───@───────
                     │
        1: ─────────(+)──P9──
        """
        from metaplectic.circuits.drawing.layout import arrange
        from metaplectic.circuits.drawing.text import draw_text

        return draw_text(arrange(self.gates, self.qutrits, max_columns))

    def to_svg(self, max_columns: int = 60, title: str = "") -> str:
        """Return the picture of `to_text_diagram` as the text of an SVG file."""
        from metaplectic.circuits.drawing.layout import arrange
        from metaplectic.circuits.drawing.svg import draw_svg

        return draw_svg(arrange(self.gates, self.qutrits, max_columns), str(title))

    def _repr_svg_(self) -> str:
        return self.to_svg(title=repr(self))

    def __add__(self, later: Gate | Iterable[Gate]) -> "Circuit":
        """Return these gates and then the others, on as many qutrits as the wider part has."""
        if not isinstance(later, Gate | Iterable):
            return NotImplemented
        other = Circuit(later)
        return Circuit(self.gates + other.gates, max(self.qutrits, other.qutrits))

    def __radd__(self, earlier: Gate | Iterable[Gate]) -> "Circuit":
        """Return the other gates and then these."""
        return Circuit(earlier) + self if isinstance(earlier, Gate | Iterable) else NotImplemented

    def __mul__(self, times: int) -> "Circuit":
        """Return a circuit of one block, which repeats these gates."""
        if not isinstance(times, Number):
            return NotImplemented
        return Circuit((repeat(self, times),), self.qutrits)

    __rmul__ = __mul__
    # NumPy's integers would otherwise multiply the gates one by one.
    __array_ufunc__ = None

    @overload
    def __getitem__(self, index: int) -> Gate: ...
    @overload
    def __getitem__(self, index: slice) -> "Circuit": ...
    def __getitem__(self, index: int | slice) -> "Gate | Circuit":
        """Return one gate, or for a slice a circuit on the same qutrits."""
        if isinstance(index, slice):
            return Circuit(self.gates[index], self.qutrits)
        return self.gates[index]

    def __iter__(self) -> Iterator[Gate]:
        """Iterate over the gates in time order."""
        return iter(self.gates)

    def __len__(self) -> int:
        """Return the number of gates."""
        return sum(map_gates(length, self.packed)) if "gates" not in vars(self) else len(self.gates)

    def __repr__(self) -> str:
        """Return a summary, since the gates can run to millions."""
        costly = [f"{n} {name}" for n, name in ((self.r_count, "R"), (self.t_count, "T")) if n]
        counts = f"{' and '.join(costly or ['0 R'])} gates of {total(self.packed, length)}"
        varies = any(g.conditions or type(g) is Loop for g in written_operations(self.packed))
        note = ", as written; a run may apply another number" * varies
        return f"<Circuit: {counts} on {qutrits_text(self.qutrits)}{note}>"

    def __str__(self) -> str:
        """Return the text format: a line of names for a single-qutrit word, else a gate a line."""
        if self.qutrits == 1 and all(
            kind_of(g.name).is_letter and not g.conditions for g in distinct_gates(self.gates)
        ):
            return " ".join(map(attrgetter("name"), self.gates))
        from metaplectic.circuits.views.text import circuit_text

        return circuit_text(self.packed)


def repeat(body: Gate | Iterable[Gate], times: int) -> Gate:
    """Return the block that runs `body`, which is a circuit or its gates, so many times.

    >>> print(repeat([Gate("H", 0), Gate("SUM", (0, 1))], 1000))
    REPEAT 1000 { H 0  SUM 0 1 }
    """
    check_times(times)
    return with_body(Repeat("REPEAT", times=int(times)), listed_gates(body))
