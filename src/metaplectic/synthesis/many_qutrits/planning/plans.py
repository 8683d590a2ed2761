"""Plans, which are exact gates and targets still to be approximated, with estimated R-counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from flint import acb_mat, arb

from metaplectic.arithmetic.precision import ball_to_fraction
from metaplectic.circuits.affine import (
    Frame,
    Gates,
    Integers,
    inverse_gates,
    moved_gates,
    word_gates,
)
from metaplectic.circuits.circuit import Gate
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.synthesis.many_qutrits.arrays import (
    FLOAT_SLACK,
    Floats,
    Precise,
    exceeds,
    masked,
    to_floats,
)
from metaplectic.synthesis.one_qutrit.approximation import short_approximation
from metaplectic.synthesis.one_qutrit.costs import Kind, cost_in_rotations

SearchKind = Literal["diagonal", "unitary", "reflection"]

# Floats show an exact value with up to this power of 3 below the products of its entries.
_EXACT_SCALE = 3**8


@dataclass(frozen=True, eq=False)
class Search:
    """A gate to be approximated.

    Attributes:
        kind: A reflection stands for c·inner·c†, where c prepares the axis from |0…0⟩.
        values: The diagonal, the 3×3 matrix or the axis.
        qutrits: What the gate, or c, acts on.
        rotations: The expected R-count, in units of a rotation's. It is 0 if the gate looks exact.
        inner: A reflection's pattern of signs.
        shape: What decides the cost of a search on one qutrit. It is None if the gate looks exact.
    """

    kind: SearchKind
    values: Precise
    qutrits: tuple[int, ...]
    rotations: float
    inner: Gates = ()
    shape: Kind | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """Steps in time order, whose product is some target up to phase.

    Attributes:
        steps: Runs of exact gates, and searches.
        apart: How many of the searches are not expected to meet on one basis state.
    """

    steps: tuple[Gates | Search, ...] = ()
    apart: float = 0

    def __add__(self, later: "Plan") -> "Plan":
        """Return this plan followed by another."""
        return Plan(self.steps + later.steps, self.apart + later.apart)

    @cached_property
    def searches(self) -> list[Search]:
        """The steps that are to be approximated."""
        return [step for step in self.steps if isinstance(step, Search)]

    @cached_property
    def rotations(self) -> float:
        """The expected R-count of the searches, in units of a rotation's."""
        return sum(search.rotations for search in self.searches)

    @cached_property
    def exact_r_count(self) -> int:
        """The R gates outside the searches."""
        runs = (step.inner if isinstance(step, Search) else step for step in self.steps)
        return sum(each.name == "R" for run in runs for each in run)

    def price(self, tolerance: arb) -> float:
        """Estimate the R-count."""
        return self.rotations * rotation_price(tolerance) + self.exact_r_count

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
        return Plan(tuple(steps), self.apart)

    def within(self, frame: Frame) -> "Plan":
        """Take a plan in the frame's coordinates to the original ones."""
        return exact(frame.gates) + self.on(frame.order) + exact(inverse_gates(frame.gates))


def exact(gates: Iterable[Gate]) -> Plan:
    """Return the plan that is just these gates."""
    return Plan((tuple(gates),))


def cheapest(plans: Iterable[Plan], tolerance: arb) -> Plan:
    """Return the first plan of the least price."""
    return min(plans, key=lambda plan: plan.price(tolerance))


def rotation_price(tolerance: arb) -> float:
    """Return about the R-count of one rotation."""
    return 4.2 * float(-tolerance.log()) / math.log(3)


def looks_exact(values: Floats, tolerance: arb) -> bool:
    """Test that the entries' products, which have no global phase, lie in Z[ω]/3^k."""
    products = np.outer(values, values.conj()) * _EXACT_SCALE
    height = products.imag / math.sqrt(3)
    parts = np.array([products.real + height, 2 * height])
    # The slack covers the floats' own rounding, and stays too small to pass anything by chance.
    slack = min(_EXACT_SCALE * (4 * float(tolerance) + 1e-14), 1e-4)
    return bool(abs(parts - np.rint(parts)).max() < slack)


def axis_rotations(axis: Precise, tolerance: arb) -> float:
    """Estimate the cost of a reflection, apart from its signs."""
    occupied = int(exceeds(axis, tolerance).sum())
    if len(axis) == 3 and looks_exact(to_floats(axis), tolerance):
        return 0
    return 1 if occupied == 2 else (occupied - 1) * three_level_reflection(tolerance) / 2


def three_level_reflection(tolerance: arb) -> float:
    """Return the cost of a reflection about three amplitudes, in rotations."""
    return cost_in_rotations("reflection", float(tolerance))


def single_qutrit_plan(values: Precise, tolerance: arb) -> Plan:
    """Plan a diagonal, given as its entries, or a 3×3 unitary."""
    kind: SearchKind = "diagonal" if values.ndim == 1 else "unitary"
    rough = to_floats(values)
    if not looks_exact(rough, tolerance):
        shape = _shape(rough, tolerance)
        cost = cost_in_rotations(shape, float(tolerance))
        return Plan((Search(kind, values, (0,), cost, shape=shape),))
    matrix = values if values.ndim == 2 else masked(values, np.eye(3, dtype=bool))
    if found := short_approximation(acb_mat(matrix.tolist()), ball_to_fraction(tolerance)):
        return exact(word_gates(found.word, 0))
    return Plan((Search(kind, values, (0,), 0),))


def _shape(values: Floats, tolerance: arb) -> Kind:
    """Classify a diagonal or a 3×3 unitary that is not exact."""
    if values.ndim == 1:
        if abs((values.prod() / values**3) ** 6 - 1).min() < FLOAT_SLACK:
            return "rotation"
        equal = abs((values / np.roll(values, 1)) ** 6 - 1).min() < FLOAT_SLACK
        return "phase" if equal else "diagonal"
    occupied = abs(values) > float(tolerance)
    if occupied.sum() == 3:
        return _shape(values[occupied], tolerance)
    square = values @ values
    if abs(square - square[0, 0] * np.eye(3)).max() < FLOAT_SLACK:
        return "rotation" if occupied.sum() <= 5 else "reflection"
    return "block" if occupied.sum() <= 5 else "unitary"


def reflection_plan(axis: Precise, qutrits: tuple[int, ...], inner: Gates, tolerance: arb) -> Plan:
    """Plan c·inner·c†, where c prepares the axis on these qutrits."""
    rotations = axis_rotations(axis, tolerance)
    shape: Kind | None = None
    if rotations and len(qutrits) == 1:
        shape = "rotation" if exceeds(axis, tolerance).sum() == 2 else "reflection"
    return Plan((Search("reflection", axis, qutrits, rotations, inner, shape),))


def half_turn(axis: Precise, lines: Integers, qutrits: int, tolerance: arb) -> Plan:
    """Plan 2|axis⟩⟨axis| − I on the last qutrit, where the others hold one of these values.

    That is minus the reflection. On one line it takes 3ⁿ⁻¹ exact R gates, not (3ⁿ − 1)/2.
    """
    inner = line_flip_gates(tuple(lines.tolist()), qutrits)
    return reflection_plan(axis, (qutrits - 1,), inner, tolerance)


@lru_cache(maxsize=16)
def line_flip_gates(lines: tuple[int, ...], qutrits: int) -> Gates:
    """Return diag(1, −1, −1) on the last qutrit, where the others hold one of these values."""
    pattern = np.zeros((3 ** (qutrits - 1), 3), dtype=np.int64)
    pattern[list(lines), 1:] = 1
    return sign_gates(pattern.ravel())
