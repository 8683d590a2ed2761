"""A circuit cut into exact gates and pieces, each of which is approximated as a whole."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from metaplectic.arithmetic.numbers import Number
from metaplectic.certificates.circuits.sources import GateTarget
from metaplectic.certificates.targets import AxisTarget, StateTarget
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.programs.program import Program


@dataclass(frozen=True, slots=True)
class Piece:
    """An ideal gate that is synthesised once, however often it occurs.

    Attributes:
        source: That gate, on qutrits numbered from 0.
        target: What is synthesised. It is the source itself, the axis of a `HalfTurn`, or as
            `version_1.py` says.
        decomposition_error: An upper bound on ‖source − target‖.
        uses: How often it runs.
    """

    source: Circuit
    target: GateTarget | AxisTarget | StateTarget
    decomposition_error: float
    uses: int


@dataclass(frozen=True, slots=True)
class Placement(Gate):
    """`PIECE`: one place of the piece with this index."""

    piece: int = 0

    def heading(self, number_text: Callable[[Number], str] = str) -> str:
        """Return its name in the listing of a mixture, the only text that shows one."""
        return f"MIXTURE({self.piece})"


@dataclass(frozen=True, repr=False)
class Outline:
    """The optimised circuit, as `steps` with a `Placement` wherever one of `pieces` stands."""

    pieces: tuple[Piece, ...]
    steps: Program

    def uses(self, conditional_too: bool = True, written: bool = False) -> Counter[int]:
        """Count how often each piece runs, or else how often it is written, by its index."""
        found = Counter[int]()
        for each, count in self.steps.uses(written).items():
            if isinstance(each.gate, Placement) and (conditional_too or not each.conditions):
                found[each.gate.piece] += count
        return found
