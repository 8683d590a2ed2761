"""Finding the blocks of T gates on three qutrits that are one cubic phase of fewer T gates.

Folding leaves one T gate on each linear form. The cubes of different forms on two qutrits are
independent, but on three they are not: ω^(xyz) is a sum of seven cubes, and also of four.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metaplectic.certificates.circuits.groups import Group, Merging
from metaplectic.circuits.kinds import NO_ROLE
from metaplectic.circuits.views.unitary import multiply_out
from metaplectic.programs.operation import Body
from metaplectic.programs.program import Part
from metaplectic.synthesis.gate_set import GateSet

# On more qutrits, planning a block takes a third of a second.
_WIDTH = 3
# A relation between cubes has at least nine terms, and a block must hold most of them to gain.
_FEWEST_GATES = 5


@dataclass(slots=True, eq=False)
class _Block:
    qutrits: set[int]
    positions: list[int]
    cost: int


def _blocks(part: Part, costly: tuple[str, ...]) -> Iterator[_Block]:
    """Yield blocks of gates that keep basis states apart, with no other gate among them."""
    fitting = {
        each
        for each in part.counts
        if (each.kind.is_clifford or each.name in costly)
        and not (each.conditions or NO_ROLE in each.kind.roles)
    }
    growing: dict[int, _Block] = {}
    for position, each in enumerate(part.body):
        met = list(dict.fromkeys(filter(None, map(growing.get, each.qutrits))))
        qutrits = set(each.qutrits).union(*(block.qutrits for block in met))
        if each not in fitting or len(qutrits) > _WIDTH:
            yield from met
            for qutrit in qutrits:
                growing.pop(qutrit, None)
            met, qutrits = [], set(each.qutrits)
        # Clifford gates before the first costly one would only widen a block.
        if each in fitting and (met or each.name in costly):
            block, *others = met or [_Block(qutrits, [], 0)]
            block.positions += [*(j for other in others for j in other.positions), position]
            block.cost += sum(other.cost for other in others) + (each.name in costly)
            block.qutrits = qutrits
            growing |= dict.fromkeys(qutrits, block)
    yield from dict.fromkeys(growing.values())


def _least_cost(source: Body, gate_set: GateSet) -> float:
    """Price the phases of a block. What it does besides is an affine permutation."""
    phases = np.angle(multiply_out([each.gate for each in source], _WIDTH).sum(axis=0))
    exponents = np.rint((phases - phases[0]) * 9 / math.tau).astype(np.int64) % 9
    gates = gate_set.cubic_gates(exponents) if gate_set.cubic_gates else None
    return math.inf if gates is None else gate_set.cost_of(gates)


def merge_cubic_blocks(part: Part, gate_set: GateSet) -> Merging | None:
    """Return the part with a group for each block that gains, or None if no block is large."""
    costly = gate_set.native.costly
    if not (large := [x for x in _blocks(part, costly) if x.cost >= _FEWEST_GATES]):
        return None
    merging = Merging(part)
    for block in large:
        *earlier, last = positions = sorted(block.positions)
        gates = [part.body[position] for position in positions]
        if _least_cost(Group(gates, tuple(block.qutrits), ()).source(), gate_set) < block.cost:
            for position in reversed(earlier):
                assert merging.can_move(position, last)
                merging.move(position, last)
    return merging
