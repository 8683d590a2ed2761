"""A gate set as one value, and its prices at one precision. Prices guide choices, and no bound.

A *cost* is a number of the gate set's costly gates, or the expected number.
"""

import cmath
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from metaplectic.certificates.gadgets import NativeGates
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import Target
from metaplectic.circuits.affine import Gates, Integers
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import Gate, gate
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.structure import FLOAT_ROUNDING, ExactGates, Shape, ShapeKind

_ZETA = cmath.rect(1, cmath.tau / 9)

# A gate that is left as the exact one near it still uses up some of ε. This small price for that
# lets it merge wherever that is free.
_PRICE_OF_A_GAP = 2**-20


class Expected(NamedTuple):
    """The counts that a single-qutrit gate should have, as in a `Gadget`."""

    cost: float
    sum_count: float = 0
    work: int = 0


@dataclass(frozen=True)
class GateSet:
    """All that the shared parts of the compiler know of a gate set.

    Its functions are those of modules, so that a pickle holds only their names.

    Attributes:
        native: What the checker knows, from which the prices of exact operations follow.
        exact: How to recognise and write an exact single-qutrit gate.
        most_ancillas: The most that one single-qutrit target can use.
        gates_per_cost: About how many gates of output each costly one brings.
        plain_cost: That of one word for a kind of gate, given ε and the effort.
        expected: The counts of the cheapest way that some prices allow: plain, mixed or measured.
        log_offsets: How far the rotations of a diagonal are from exact ones, as logarithms, if it
            is mixed to a diamond distance.
        realise: Takes a single-qutrit target, ε, options, whether to mix, and a number of ancillas.
        join: Simplifies words and exact gates on several qutrits, and writes them as output.
        as_steps: Writes exact gates, with any letters of its words, as the steps of a circuit.
        cubic_gates: If there are any, returns exact gates that need no ancilla for the diagonal
            with these powers of ζ, or None for powers that have none.
        unitary_gadgets: By name, the gates of each gadget that measures nothing, and so may fold.
    """

    native: NativeGates
    exact: ExactGates
    most_ancillas: int
    gates_per_cost: float
    plain_cost: Callable[[ShapeKind, Fraction, str], float]
    expected: Callable[[Shape, "Prices"], Expected]
    log_offsets: Callable[[Shape, Fraction], list[float]]
    realise: Callable[[Target, Fraction, SearchOptions, bool, int], Result | Mixture]
    join: Callable[[Circuit], Circuit]
    as_steps: Callable[[Gates], Gates] = tuple
    cubic_gates: Callable[[Integers], Gates | None] | None = None
    unitary_gadgets: Mapping[str, Gates] = field(default_factory=dict, compare=False)

    @cached_property
    def exact_costs(self) -> dict[str, float]:
        """The cost of each exact operation that has one, by its name."""
        costs = dict.fromkeys(self.native.costly, 1.0)
        for each in (gate("R", 0), gate("SQUARE", 0, 1), gate("SQUAREdg", 0, 1)):
            if gadget := self.native.gadget(each):
                costs[each.name] = float(gadget.cost)
        if (ninth := self.exact.diagonal_cost((1, 1, _ZETA), FLOAT_ROUNDING)) is not None:
            costs |= dict.fromkeys(("NINTH", "NINTHdg"), float(ninth))
        return costs

    @cached_property
    def arithmetic_ancillas(self) -> int:
        """The work qutrits that `SQUARE` needs."""
        gadget = self.native.gadget(gate("SQUARE", 0, 1))
        return gadget.work if gadget else 0

    def rotation_cost(self, epsilon: Fraction) -> float:
        """Return the cost of a rotation as one word."""
        return self.plain_cost("rotation", epsilon, "normal")

    def cost_of(self, gates: Iterable[Gate]) -> float:
        """Return the cost of the exact operations among some gates."""
        costs = self.exact_costs
        return sum([costs[each.name] for each in gates if each.name in costs])


@dataclass(frozen=True)
class Prices:
    """Expected costs, where each gate may have the error `share` in operator norm.

    A gate whose `gap` is within `reach` is expected to become the exact gate near it.
    """

    gate_set: GateSet
    share: Fraction
    effort: str = "normal"
    mixed: bool = False
    ancillas: int = 0
    reach: float = 0
    _words: dict[str, float] = field(default_factory=dict, init=False, compare=False, repr=False)

    def of_shape(self, shape: Shape, reach: float = 0) -> float:
        """Price a single-qutrit gate by the cheapest way. It may have a `reach` of its own."""
        cost = self.gate_set.expected(shape, self).cost
        is_near = shape.gap <= self.reach or shape.gap <= reach
        return min(cost, shape.near_cost + _PRICE_OF_A_GAP) if is_near else cost

    def of_word(self, kind: ShapeKind) -> float:
        """Price a kind of gate as one word, with no mixing and no fallback."""
        if kind not in self._words:
            self._words[kind] = self.gate_set.plain_cost(kind, self.share, self.effort)
        return self._words[kind]

    @cached_property
    def rotation(self) -> float:
        """The price of a rotation as one word, which is the unit that plans are weighed in."""
        return self.of_word("rotation")
