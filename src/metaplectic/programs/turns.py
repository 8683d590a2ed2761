"""Half turns about a single-qutrit axis, under a pattern of signs on the other qutrits."""

from collections.abc import Sequence
from dataclasses import dataclass

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import Gate, gate
from metaplectic.circuits.kinds import inverse_name


@dataclass(frozen=True, slots=True)
class HalfTurn(Gate):
    """`TURN`: c†, then `signs`, then c, where c prepares the axis from |0⟩ on the last qutrit.

    Its `parameters` are the axis's three amplitudes, and qutrit i of `signs` is its i-th. The signs
    treat |1⟩ and |2⟩ of the last qutrit alike, so every such c gives the same gate.
    """

    signs: tuple[Gate, ...] = ()

    def written(self, names: Sequence[str]) -> Circuit:
        """Return the gates, on qutrits numbered from 0, given a word for c."""
        last = len(self.qutrits) - 1
        before = [gate(inverse_name(name), last) for name in reversed(names)]
        return Circuit((*before, *self.signs, *(gate(name, last) for name in names)), last + 1)
