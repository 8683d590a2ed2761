"""Gates and circuits as immutable values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from metaplectic.arithmetic.numbers import Number

INVERSE_NAMES = {
    "H": "Hdg", "Hdg": "H",
    "Q": "Qdg", "Qdg": "Q",
    "X": "Xdg", "Xdg": "X",
    "Z": "Zdg", "Zdg": "Z",
    "SUM": "SUMdg", "SUMdg": "SUM",
    "R": "R",
}  # fmt: skip
"""Every gate that may appear in output, with its inverse."""


@dataclass(frozen=True, slots=True)
class Gate:
    """One operation: its name, the qutrits it acts on, and its parameters if it has any."""

    name: str
    qutrits: tuple[int, ...] = (0,)
    parameters: tuple[Number, ...] = ()

    def __str__(self) -> str:
        """Return the gate in the text format, such as `SUM 0 1`."""
        arguments = f"({', '.join(p.text for p in self.parameters)})" if self.parameters else ""
        return " ".join([self.name + arguments, *map(str, self.qutrits)])


@lru_cache(maxsize=1 << 16)
def gate(name: str, *qutrits: int) -> Gate:
    """Return a shared `Gate`, so that a long circuit costs one pointer per gate."""
    return Gate(name, qutrits)


@dataclass(frozen=True)
class Circuit:
    """Gates in time order on `qutrits` qutrits, of which qutrit 0 is the most significant."""

    gates: tuple[Gate, ...] = ()
    qutrits: int = 1

    @classmethod
    def from_word(cls, names: Iterable[str]) -> "Circuit":
        """Build a single-qutrit circuit from gate names."""
        return cls(tuple([gate(name, 0) for name in names]))

    @cached_property
    def r_count(self) -> int:
        """The number of R gates."""
        return sum(g.name == "R" for g in self.gates)

    def __iter__(self) -> Iterator[Gate]:
        """Iterate over the gates in time order."""
        return iter(self.gates)

    def __len__(self) -> int:
        """Return the number of gates."""
        return len(self.gates)

    def __str__(self) -> str:
        """Return the text format: a line of names for one qutrit, else a gate on each line."""
        if self.qutrits == 1 and all(g.name in INVERSE_NAMES for g in self.gates):
            return " ".join(g.name for g in self.gates)
        return "\n".join(map(str, self.gates))
