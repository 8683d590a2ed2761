"""The shape of a template: layers of single-qutrit gates, with linear maps of digits between."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from metaplectic.circuits.affine import Gates, Integers, digit_table, index_of
from metaplectic.circuits.construction.frames import affine_gates

# The maps between layers, used in turn, for each number of controls and of targets. A row gives a
# new digit. On several targets no Pauli operator stays on one of them, since a function of it
# could then move from one layer to the next, and its parameters would be wasted.
_MAPS = {
    (0, 2): [[[1, 1], [1, 2]]],
    (0, 3): [[[1, 1, 1], [1, 2, 1], [1, 1, 2]]],
    (1, 1): [[[1, 0], [1, 1]]],
    (1, 2): [[[1, 0, 0], [1, 1, 1], [0, 1, 2]]],
    (2, 1): [[[1, 0, 0], [0, 1, 0], [a, b, 1]] for a, b in ((1, 0), (0, 1), (1, 1), (1, 2))],
}


@dataclass(frozen=True)
class Layout:
    """A template of so many gates, which go to the targets in turn. The controls come first."""

    controls: int
    targets: int
    gates: int

    def target(self, position: int) -> int:
        """Return which of the targets a gate acts on."""
        return position % self.targets

    def clifford_before(self, position: int) -> tuple[Gates, Integers] | None:
        """Return the Clifford just before a gate, with the old basis state for each new one."""
        if not position or position % self.targets:
            return None
        cliffords = _cliffords(self.controls, self.targets)
        return cliffords[(position // self.targets - 1) % len(cliffords)]

    def identity(self) -> Integers:
        """Return the identity, as its blocks one below another."""
        return np.tile(np.eye(3**self.targets, dtype=np.int64), (3**self.controls, 1))


@cache
def _cliffords(controls: int, targets: int) -> list[tuple[Gates, Integers]]:
    digits = digit_table(controls + targets)
    maps = [index_of(digits @ np.array(rows).T) for rows in _MAPS[controls, targets]]
    return [(affine_gates(images) or (), np.argsort(images)) for images in maps]
