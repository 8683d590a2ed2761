"""Plans, which are exact gates and targets still to be approximated, with estimated costs."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from flint import acb_mat, arb

from metaplectic.arithmetic.precision import ball_to_fraction
from metaplectic.circuits.affine import Gates, Integers, inverse_gates, moved_gates, word_gates
from metaplectic.circuits.circuit import Gate
from metaplectic.circuits.construction.frames import Frame
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.synthesis.gate_set import GateSet, Prices
from metaplectic.synthesis.many_qutrits.arrays import Precise, exceeds, masked, to_floats
from metaplectic.synthesis.one_qutrit.structure import (
    ExactGates,
    Shape,
    ShapeKind,
    shape_of,
    slack_for,
)

SearchKind = Literal["diagonal", "unitary", "reflection", "state"]

_EXACT = Shape(None)
# Half turns must save a tenth on any other way. A gate that stays whole gets larger shares than its
# prices show, and single-qutrit gates may fold with their neighbours.
_CLEAR_GAIN = 0.9


@dataclass(frozen=True, eq=False)
class Search:
    """A gate to be approximated.

    Attributes:
        kind: A reflection stands for c·inner·c†, where c prepares the axis from |0…0⟩.
        values: The diagonal, the 3×3 matrix or the axis.
        qutrits: What the gate, or c, acts on.
        rotations: The expected cost, in units of a rotation's. It is 0 if the gate looks exact.
        inner: A reflection's pattern of signs.
        shape: What decides the price of a search on one qutrit.
    """

    kind: SearchKind
    values: Precise
    qutrits: tuple[int, ...]
    rotations: float
    inner: Gates = ()
    shape: Shape = _EXACT

    def price(self, prices: Prices) -> float:
        """Estimate the cost, apart from `inner`."""
        if self.kind == "state" or (self.kind == "reflection" and not prices.mixed):
            return self.rotations * prices.rotation
        return prices.of_shape(self.shape)


@dataclass(frozen=True, eq=False)
class Plan:
    """Steps in time order, whose product is some target up to phase.

    Attributes:
        steps: Runs of exact gates, and searches.
        apart: How many of the searches are not expected to meet on one basis state.
        has_placeholder: Whether it holds a template that was not fitted, and so gives only a price.
    """

    steps: tuple[Gates | Search, ...] = ()
    apart: float = 0
    has_placeholder: bool = False

    def __add__(self, later: "Plan") -> "Plan":
        """Return this plan followed by another."""
        has_placeholder = self.has_placeholder or later.has_placeholder
        return Plan(self.steps + later.steps, self.apart + later.apart, has_placeholder)

    @cached_property
    def searches(self) -> list[Search]:
        """The steps that are to be approximated."""
        return [step for step in self.steps if isinstance(step, Search)]

    @cached_property
    def rotations(self) -> float:
        """The expected cost of the searches, in units of a rotation's."""
        return sum(search.rotations for search in self.searches)

    @cached_property
    def has_reflections(self) -> bool:
        """Whether any search is for an axis."""
        return any(search.kind == "reflection" for search in self.searches)

    @cached_property
    def can_be_lowered(self) -> bool:
        """Whether all the searches are for single-qutrit gates and axes."""
        return all(len(search.qutrits) == 1 for search in self.searches)

    @cached_property
    def exact_counts(self) -> Counter[str]:
        """How often each exact gate stands outside the searches."""
        runs = (step.inner if isinstance(step, Search) else step for step in self.steps)
        return Counter([each.name for run in runs for each in run])

    def is_lowered(self, prices: Prices) -> bool:
        """Tell whether to lower it. A plan with reflections must gain from mixing or ancillas."""
        if not self.has_reflections:
            return True
        whole = self._sum_of_prices(replace(prices, mixed=False, ancillas=0))
        return self.price(prices) < whole

    def price(self, prices: Prices) -> float:
        """Estimate the cost. A plan that stays whole is neither mixed nor measured."""
        if not (self.has_reflections and (prices.mixed or prices.ancillas)):
            return self._sum_of_prices(prices)
        whole = self._sum_of_prices(replace(prices, mixed=False, ancillas=0))
        return (
            min(whole, self._sum_of_prices(prices) / _CLEAR_GAIN) if self.can_be_lowered else whole
        )

    def _sum_of_prices(self, prices: Prices) -> float:
        costs = prices.gate_set.exact_costs.items()
        exact = sum(cost * self.exact_counts[name] for name, cost in costs)
        # A sum that does not depend on the order lets the first of two equal plans win.
        return exact + math.fsum(search.price(prices) for search in self.searches)

    def on(self, qutrits: Sequence[int]) -> "Plan":
        """Move the plan from qutrit j to `qutrits[j]`."""
        order = tuple(qutrits)
        moved: dict[int, Gates] = {}
        steps: list[Gates | Search] = []
        for step in self.steps:
            run = step.inner if isinstance(step, Search) else step
            if id(run) not in moved:
                moved[id(run)] = moved_gates(run, order)
            if isinstance(step, Search):
                places = tuple([order[j] for j in step.qutrits])
                steps.append(replace(step, qutrits=places, inner=moved[id(run)]))
            else:
                steps.append(moved[id(run)])
        return Plan(tuple(steps), self.apart, self.has_placeholder)

    def within(self, frame: Frame) -> "Plan":
        """Take a plan in the frame's coordinates to the original ones."""
        return exact(frame.gates) + self.on(frame.order) + exact(inverse_gates(frame.gates))


class Planning(NamedTuple):
    """What every planner is given.

    Attributes:
        tolerance: Entries, and departures from a structure, below this are ignored.
        prices: Those of plain words that are about as fine as the tolerance.
    """

    tolerance: arb
    prices: Prices

    @classmethod
    def of(cls, tolerance: arb, gate_set: GateSet) -> "Planning":
        """Return the planning for a tolerance."""
        return cls(tolerance, Prices(gate_set, ball_to_fraction(tolerance)))

    def price(self, plan: Plan) -> float:
        """Estimate the cost of a plan."""
        return plan.price(self.prices)

    def rotations(self, kind: ShapeKind) -> float:
        """Return the expected cost of a kind of gate, as a multiple of a rotation's."""
        return self.prices.of_word(kind) / self.prices.rotation

    def is_exact_state(self, state: Precise) -> bool:
        """Tell whether three amplitudes look like a column of an exact gate."""
        slack = slack_for(float(self.tolerance))
        return _is_exact_state(tuple(map(complex, state)), slack, self.prices.gate_set.exact)


@lru_cache(maxsize=1 << 12)
def _is_exact_state(state: tuple[complex, ...], slack: float, gates: ExactGates) -> bool:
    return gates.columns_cost(np.array(state), slack) is not None


def exact(gates: Iterable[Gate]) -> Plan:
    """Return the plan that is just these gates."""
    return Plan((tuple(gates),))


def cheapest(plans: Iterable[Plan], planning: Planning) -> Plan:
    """Return the first plan of the least price."""
    return min(plans, key=planning.price)


def axis_rotations(axis: Precise, planning: Planning) -> float:
    """Estimate the cost of a reflection, apart from its signs."""
    if len(axis) == 3 and planning.is_exact_state(axis):
        return 0
    occupied = np.count_nonzero(exceeds(axis, planning.tolerance))
    return 1 if occupied == 2 else (occupied - 1) * planning.rotations("reflection") / 2


def single_qutrit_plan(values: Precise, planning: Planning) -> Plan:
    """Plan a diagonal, given as its entries, or a 3×3 unitary."""
    kind: SearchKind = "diagonal" if values.ndim == 1 else "unitary"
    exact_gates = planning.prices.gate_set.exact
    shape = shape_of(to_floats(values), float(planning.tolerance), exact_gates)
    if shape.kind is None:
        matrix = values if values.ndim == 2 else masked(values, np.eye(3, dtype=bool))
        if (word := exact_gates.word(acb_mat(matrix.tolist()), planning.prices.share)) is not None:
            return exact(word_gates(word, 0))
    rotations = planning.rotations(shape.kind) if shape.kind else 0
    return Plan((Search(kind, values, (0,), rotations, shape=shape),))


def reflection_plan(
    axis: Precise, qutrits: tuple[int, ...], inner: Gates, planning: Planning
) -> Plan:
    """Plan c·inner·c†, where c prepares the axis on these qutrits."""
    rotations = axis_rotations(axis, planning)
    kind: ShapeKind = "rotation" if exceeds(axis, planning.tolerance).sum() == 2 else "reflection"
    shape = Shape(kind if rotations else None, is_turn=True)
    return Plan((Search("reflection", axis, qutrits, rotations, inner, shape),))


def half_turn(axis: Precise, lines: Integers, qutrits: int, planning: Planning) -> Plan:
    """Plan 2|axis⟩⟨axis| − I on the last qutrit, where the others hold one of these values.

    That is minus the reflection. On one line it takes 3ⁿ⁻¹ exact R gates, not (3ⁿ − 1)/2.
    """
    inner = line_flip_gates(tuple(lines.tolist()), qutrits)
    return reflection_plan(axis, (qutrits - 1,), inner, planning)


@lru_cache(maxsize=16)
def line_flip_gates(lines: tuple[int, ...], qutrits: int) -> Gates:
    """Return diag(1, −1, −1) on the last qutrit, where the others hold one of these values."""
    pattern = np.zeros((3 ** (qutrits - 1), 3), dtype=np.int64)
    pattern[list(lines), 1:] = 1
    return sign_gates(pattern.ravel())
