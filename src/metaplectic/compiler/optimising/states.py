"""Choosing the gates on qutrits in |0⟩ that are cheaper as one state."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from metaplectic.certificates.circuits.facts import Preparing, compare_states, prepared_state
from metaplectic.certificates.circuits.groups import Group
from metaplectic.certificates.circuits.stages import Rewrite
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.programs.operation import Body, to_circuit
from metaplectic.programs.program import Part
from metaplectic.synthesis.many_qutrits.arrays import Precise

# Beyond this many gates a state is left as it stands, which keeps the time linear.
_MOST_GATES = 400
_WIDE_MARGIN = 1.1


@dataclass(eq=False)
class _Cluster:
    """Gates that are all that has happened to some qutrits since they were in |0⟩.

    They are those of `parts`, which were apart, and then those at `positions`.
    """

    qutrits: tuple[int, ...]
    parts: list["_Cluster"] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)

    def all_positions(self) -> list[int]:
        return sorted([*(x for part in self.parts for x in part.all_positions()), *self.positions])


def _clusters(part: Part, from_zero: bool) -> Iterator[_Cluster]:
    """Yield the largest clusters. Each ends where any of its qutrits meets something else."""
    growing = {j: _Cluster((j,)) for j in range(part.data * from_zero)}
    for position, each in enumerate(part.body):
        met = list(dict.fromkeys(growing[j] for j in each.qutrits if j in growing))
        qutrits = tuple([j for cluster in met for j in cluster.qutrits])
        if (
            each.kind.is_unitary
            and not each.conditions
            and set(each.qutrits) <= set(qutrits)
            and len(qutrits) <= MAX_GATE_QUTRITS
            and all(len(cluster.positions) < _MOST_GATES for cluster in met)
        ):
            joined = _Cluster(qutrits, met) if met[1:] else met[0]
            joined.positions.append(position)
            growing.update(dict.fromkeys(qutrits, joined))
            continue
        yield from met
        for qutrit in qutrits:
            del growing[qutrit]
        if each.name == "RESET" and not each.conditions:
            growing[each.qutrits[0]] = _Cluster(each.qutrits)
    yield from dict.fromkeys(growing.values())


def gather_states(
    part: Part, from_zero: bool, lowerer: Lowerer
) -> tuple[Preparing, dict[Body, Rewrite]]:
    """Return the part with a group for each state that gains, and the rewrites of those groups."""
    groups, rewrites = Preparing(part, from_zero), dict[Body, Rewrite]()

    @cache
    def priced(source: Body) -> tuple[float, Precise]:
        """Price gates as a state. That of several qutrits is less sure, and must win clearly."""
        vector = np.array([x.mid() for x in prepared_state(to_circuit(source), lowerer.bits)])
        return lowerer.state_cost(vector) * (1 if len(vector) == 3 else _WIDE_MARGIN), vector

    def cheapest(cluster: _Cluster) -> tuple[float, list[list[int]]]:
        """Return a cluster's least cost, and the positions of each state in it."""
        inner, positions = list(map(cheapest, cluster.parts)), cluster.all_positions()
        own = sum(lowerer.cost((part.body[j].local,)) for j in cluster.positions)
        apart, gates = own + sum(cost for cost, _ in inner), [part.body[j] for j in positions]
        # Exact gates stay exact.
        if own and any(map(lowerer.is_inexact, gates)):
            source = Group(gates, cluster.qutrits, ()).source()
            if (cost := priced(source)[0]) < apart:
                return cost, [positions]
        return apart, [each for _, states in inner for each in states]

    for cluster in _clusters(part, from_zero):
        for *earlier, last in cheapest(cluster)[1]:
            for position in reversed(earlier):
                groups.move(position, last)
            if (source := groups.group(last).source()) not in rewrites:
                given, values = to_circuit(source), map(lowerer.writer.decimal, priced(source)[1])
                made = Circuit(Gate("STATE", range(given.qutrits), values))
                phase, error = compare_states(given, made, lowerer.tolerance)
                rewrites[source] = Rewrite(given, made, phase, error)
    return groups, rewrites
