"""Choosing the cheapest plan for a gate, among all that its structure allows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from flint import arb

from metaplectic.circuits.affine import count_qutrits
from metaplectic.synthesis.many_qutrits.arrays import Precise, exceeds, masked
from metaplectic.synthesis.many_qutrits.factors import (
    TensorFactor,
    split_controlled,
    split_matrix,
    split_vector,
)
from metaplectic.synthesis.many_qutrits.planning.diagonals import diagonal_plans
from metaplectic.synthesis.many_qutrits.planning.hidden import Core, find_core
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Planning, single_qutrit_plan
from metaplectic.synthesis.many_qutrits.planning.templates.template import (
    MOST_QUTRITS,
    Template,
    templates_for,
)
from metaplectic.synthesis.many_qutrits.planning.unitaries import (
    plan_moves,
    plan_unitary,
    unitary_plans,
)


def plan_gate(
    values: Precise,
    planning: Planning,
    price: Callable[[Plan], float] | None = None,
    fitted: bool = True,
) -> Plan:
    """Return the cheapest plan for a gate, up to phase. Call it inside `working_precision`.

    Args:
        values: A unitary, or the entries of a diagonal, on one to five qutrits.
        planning: The tolerance, and the prices that choose among the plans for small parts.
        price: What to minimise, by default `planning.price`. It may be given plans for parts of the
            gate. A plan with no search of the kind "reflection" is on offer for every gate on up
            to three qutrits, and for every gate that is diagonal between Cliffords.
        fitted: If false, a template holds generic gates in place of fitted ones. Such a plan is
            quick to make, and good only for its price.
    """
    return _Planner(planning, price or planning.price, fitted).plan(values)


@dataclass(frozen=True)
class _Planner:
    planning: Planning
    price: Callable[[Plan], float]
    fitted: bool

    def plan(self, values: Precise) -> Plan:
        if len(values) == 1:
            return Plan()
        if values.ndim == 1:
            return self._diagonal(values)
        occupied = exceeds(values, self.planning.tolerance)
        if occupied.sum() == occupied.trace():
            return self._diagonal(values.diagonal())
        if len(values) == 3:
            plan = single_qutrit_plan(values, self.planning)
            core = find_core(values, self.planning.tolerance) if plan.searches else None
            return core.around(self.plan(core.matrix)) if core else plan
        if factors := split_matrix(values, self.planning.tolerance):
            return self._product(list(factors[:2])) + plan_moves(factors[2])
        return self._entangling(values)

    def _product(self, factors: list[TensorFactor]) -> Plan:
        return sum((self.plan(values).on(qutrits) for values, qutrits in factors), Plan())

    def _diagonal(self, entries: Precise) -> Plan:
        if len(entries) == 3:
            return single_qutrit_plan(entries, self.planning)
        if factors := split_vector(entries, self.planning.tolerance):
            return self._product([(x * arb(len(x)).sqrt(), qutrits) for x, qutrits in factors])
        plans = diagonal_plans(entries, self.planning)
        # A function of fewer linear forms than qutrits needs fewer signs. On two qutrits that is
        # one form, which is found already.
        if len(entries) > 9 and len(plans[0].searches) > 1:
            matrix = masked(entries, np.eye(len(entries), dtype=bool))
            core = find_core(matrix, self.planning.tolerance)
            if core and len(core.matrix) < len(entries):
                plans.append(core.around(self.plan(core.matrix)))
        return min(plans, key=self.price)

    def _entangling(self, matrix: Precise) -> Plan:
        """Plan a matrix that is neither diagonal nor a tensor product."""
        tolerance, qutrits = self.planning.tolerance, count_qutrits(len(matrix))
        whole = Core((), matrix, (), tuple(range(qutrits)), 0)
        core = find_core(matrix, tolerance) or whole
        plans: list[Plan] = []
        if len(core.matrix) < len(matrix) or core.controls == qutrits:
            plans.append(core.around(self.plan(core.matrix)))
            if plans[0].rotations <= 1:
                return plans[0]
            return min(
                unitary_plans(matrix, self.planning, plans[0].rotations) + plans, key=self.price
            )
        if core.controls and (halves := split_controlled(core.matrix, tolerance)):
            plans.append(core.around(self._product(halves)))
        templates = self._templates([whole] if core is whole else [core, whole])
        first = next(templates, None)
        rivals = [*plans, first[0]] if first else plans
        most = min((plan.rotations for plan in rivals), default=np.inf)
        plans += unitary_plans(matrix, self.planning, most)
        if exceeds(core.matrix, tolerance).sum() < exceeds(matrix, tolerance).sum():
            plans += map(core.around, unitary_plans(core.matrix, self.planning, most))
        for placeholder, template, owner in chain([first] if first else [], templates):
            if plans and self.price(placeholder) >= min(map(self.price, plans)):
                break
            if not self.fitted:
                return replace(placeholder, has_placeholder=True)
            if plan := template.fit(self.planning, self._diagonal):
                return min([*plans, owner.around(plan)], key=self.price)
        return min(plans, key=self.price) if plans else plan_unitary(matrix, self.planning)

    def _templates(self, cores: list[Core]) -> Iterator[tuple[Plan, Template, Core]]:
        """Yield each template, the cheapest first, after its placeholder and before its core."""
        for core in cores:
            if len(core.qutrits) <= MOST_QUTRITS:
                for template in templates_for(core.matrix, core.controls, self.planning.tolerance):
                    placeholder = template.placeholder(self.planning, self._diagonal)
                    yield core.around(placeholder), template, core
