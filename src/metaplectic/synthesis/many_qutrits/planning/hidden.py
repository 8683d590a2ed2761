"""Structure that is hidden between two Cliffords.

The Pauli operators that a gate maps to Pauli operators form a group. Between suitable Cliffords,
each pair of its generators that do not commute is a qutrit that the gate leaves alone, and each
other generator is Z on a control.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    inverse_gates,
    word_gates,
)
from metaplectic.circuits.construction.frames import shift_gates
from metaplectic.synthesis.many_qutrits.arrays import Floats, Precise, exceeds, masked, to_floats
from metaplectic.synthesis.many_qutrits.clifford_products import between_cliffords, clifford_matrix
from metaplectic.synthesis.many_qutrits.paulis import preserved_paulis
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, exact
from metaplectic.synthesis.many_qutrits.symplectic import (
    commutators,
    standardising_gates,
    symplectic_basis,
)

# Above the rounding in a product of three matrices of floats on five qutrits.
_ROUNDING = 1e-12
# Well below √3, the distance between two powers of ω.
_MOST_SLACK = 0.1


@dataclass(frozen=True, eq=False)
class Core:
    """What is left of a gate between two Cliffords.

    Attributes:
        first: The Clifford before it.
        matrix: It is block diagonal, with one block for each value of the controls.
        last: The Clifford after it.
        qutrits: What the matrix acts on, the controls first.
        controls: How many of those are controls.
    """

    first: Gates
    matrix: Precise
    last: Gates
    qutrits: tuple[int, ...]
    controls: int

    def around(self, plan: Plan) -> Plan:
        """Turn a plan for the matrix into one for the whole gate."""
        return exact(self.first) + plan.on(self.qutrits) + exact(self.last)


def find_core(matrix: Precise, tolerance: arb) -> Core | None:
    """Return the core of a unitary, unless it maps no Pauli operator to another."""
    rough = to_floats(matrix)
    # The loose test admits any noise within the tolerance. It also admits a gate that is just
    # outside the tolerance of more structure than it has, and then the strict one is needed.
    for scale in (4 * np.sqrt(len(matrix)), 1 / 8):
        paulis = preserved_paulis(rough, min(scale * float(tolerance) + _ROUNDING, _MOST_SLACK))
        if not len(paulis):
            break
        if core := _checked_core(matrix, rough, paulis, tolerance):
            return core
    return None


def _checked_core(matrix: Precise, rough: Floats, paulis: Integers, tolerance: arb) -> Core | None:
    """Build the Cliffords for these operators, and check the outcome at full precision."""
    qutrits = count_qutrits(len(matrix))
    basis, pairs = symplectic_basis(paulis, qutrits)
    sources, images = np.hsplit(basis, 2)
    if (commutators(sources) != commutators(images)).any():
        return None
    before = standardising_gates(sources, pairs)
    after = before and standardising_gates(images, pairs, before[1])
    if not before or not after:
        return None
    (first, places), undoing = before, after[0]
    rough = clifford_matrix(undoing, qutrits) @ rough @ clifford_matrix(first, qutrits).conj().T
    undoing += _pauli_correction(rough, places, pairs)
    order = places + [j for j in range(qutrits) if j not in places]
    states = np.arange(len(matrix)).reshape((3,) * qutrits).transpose(order).ravel()
    whole = between_cliffords(inverse_gates(first), matrix, undoing)[np.ix_(states, states)]
    side, blocks = 3 ** (qutrits - pairs), np.arange(len(matrix)) // 3 ** (qutrits - len(places))
    inside = blocks[:, None] == blocks
    expected = masked(np.tile(whole[:side, :side], (3**pairs, 3**pairs)), inside)
    if exceeds(whole - expected, tolerance).any():
        return None
    core, last = expected[:side, :side], inverse_gates(undoing)
    return Core(first, core, last, tuple(order[pairs:]), len(places) - pairs)


def _pauli_correction(matrix: Floats, places: list[int], pairs: int) -> Gates:
    """Undo the X that is left on each of these qutrits, and the Z on the first `pairs` of them."""
    qutrits = count_qutrits(len(matrix))
    row = int(np.argmax(abs(matrix[:, 0]).round(6)))
    digits = digit_table(qutrits)[row]
    gates = shift_gates(-digits * np.isin(range(qutrits), places))
    for j in places[:pairs]:
        step = 3 ** (qutrits - 1 - j)
        entry = matrix[row + step * ((digits[j] + 1) % 3 - digits[j]), step]
        power = round(np.angle(entry * matrix[row, 0].conj()) * 1.5 / np.pi) % 3
        gates += word_gates(((), ("Zdg",), ("Z",))[power], j)
    return gates
