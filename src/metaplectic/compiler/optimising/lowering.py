"""Pricing a group of gates, and choosing the exact and single-qutrit gates that replace it."""

import cmath
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from operator import itemgetter

import numpy as np
from flint import acb_mat, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.certificates.circuits.products import compare, multiply_gates
from metaplectic.certificates.circuits.sources import bits_for_products
from metaplectic.certificates.circuits.stages import MAX_FLAGS, Rewrite
from metaplectic.certificates.counted import FEWEST_ANCILLAS
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import AxisTarget, StateTarget
from metaplectic.circuits.affine import Gates, count_qutrits, moved_gates
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.kinds import ALWAYS_REWRITTEN, KINDS
from metaplectic.compiler.optimising.writing import Writer
from metaplectic.programs.operation import Body, Operation, operation, to_circuit, width
from metaplectic.programs.turns import HalfTurn
from metaplectic.synthesis.ancillas.flagged_gates import flagged_ways
from metaplectic.synthesis.gate_set import Prices
from metaplectic.synthesis.many_qutrits.arrays import Precise, to_precise
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    Planning,
    Search,
    reflection_plan,
)
from metaplectic.synthesis.many_qutrits.states import state_price
from metaplectic.synthesis.one_qutrit.structure import FLOAT_ROUNDING, Shape, rounded, shape_of

# A rewrite may use this part of one gate's share. A structure is sought within half of that.
_ALLOWED_PART = Fraction(1, 8)
# At a coarser tolerance, generic gates would look structured by chance.
_COARSEST = Fraction(1, 10**4)
# A single-qutrit matrix takes about a kilobyte.
_MOST_KEPT = 1 << 14
# Added to the price of a way that needs more ancillas than there are, so that any other way wins.
_UNAFFORDABLE = 1e7
# A plan takes up to a few megabytes.
_MOST_PLANS = 64

Plans = dict[tuple[Body, Fraction | None], Plan]
"""The latest plans, by source and tolerance. A gate that stays whole has None for a tolerance."""


class Lowerer:
    """Makes the rewrites of one stage. For an estimate they need not be `certified`.

    A rewrite may use `SQUARE` and so many `flags`, unless that number is negative. Its phase gets
    digits enough for so many `repeats`. `written` is as for the `Writer`.
    """

    def __init__(
        self,
        prices: Prices,
        share: Fraction,
        certified: bool,
        flags: int = -1,
        written: dict[Gate, acb_mat] | None = None,
        repeats: int = 1,
        plans: Plans | None = None,
    ) -> None:
        self.plans = {} if plans is None else plans
        self._droppable = 0.0
        self._wide_matrix = lru_cache(maxsize=2)(self._multiply)
        self.prices, self._certified, self._flags = prices, certified, flags
        self._gate_set, self._written = prices.gate_set, written
        self.flags_taken: dict[Body, int] = {}
        """How many flags are set where each source stands, which its rewrite must leave alone."""
        self.widest_reach = 0.0
        """Merged gates keep the gaps that their parts were allowed, up to this sum."""
        self.tolerance = Fraction(min(share * _ALLOWED_PART, _COARSEST)) / 2
        self._allowed = float(2 * self.tolerance)
        self._phase_tolerance = self.tolerance / repeats
        is_short = prices.ancillas < FEWEST_ANCILLAS[prices.gate_set.native.name]
        self._work_price = _UNAFFORDABLE * is_short
        self.bits = bits_for_products(self.tolerance)
        self.writer = Writer(self._gate_set, self.tolerance, self.bits, written)
        self._gate_matrix = lru_cache(maxsize=_MOST_KEPT)(self._make_gate_matrix)
        self.describe = lru_cache(maxsize=_MOST_KEPT)(self._describe)
        self._cheapest_flagged = cache(self._find_flagged)
        self._rewrite, self.cost = cache(self._find_rewrite), cache(self._cost)

    def set_reach(self, reach: float) -> None:
        """Say how near to an exact gate another must be, to be priced as that."""
        if reach != self.prices.reach:
            self.prices = replace(self.prices, reach=reach)
            self._forget_prices()

    def allow_dropping(self, error: float) -> None:
        """Let wide gates go that are within this error of the identity, for each of their parts."""
        if error != self._droppable:
            self._droppable = error
            self._forget_prices()

    def _forget_prices(self) -> None:
        for priced in (self._cheapest_flagged, self._rewrite, self.cost):
            priced.cache_clear()

    def rewrite(self, source: Body) -> Rewrite | None:
        """Return the first replacement that is close enough, or None to keep a lone gate."""
        return self._rewrite(source, self.flags_taken.get(source, 0))

    def opened(self, source: Body) -> Rewrite | None:
        """Return the rewrite that writes out a lone gadget, if that measures nothing."""
        gates = self._gate_set.unitary_gadgets.get(source[0].name)
        return None if gates is None else self._first_close_enough(source, [gates])

    def is_inexact(self, each: Operation) -> bool:
        """Tell whether a gate is ideal, other than a named one that the gate set has exactly."""
        kind = each.kind
        return kind.is_ideal and not (kind.inverse and not self.describe((each.local,))[1].kind)

    def is_exact(self, source: Body) -> bool:
        """Tell whether the cheapest way to make gates on several qutrits needs no search."""
        if self._droppable_gap(source) is not None:  # It is the identity, or is only near it.
            return self._is_scalar(self.matrix(source))
        plan = self.plan(source, fitted=False)
        flagged = self._cheapest_flagged(source, self._flags - self.flags_taken.get(source, 0))
        if flagged is not None and flagged[0] < self._price(plan):
            return not any(self.is_inexact(operation(each)) for each in flagged[1])
        return not plan.searches

    def as_one_gate(self, source: Body) -> Rewrite | None:
        """Return the rewrite that multiplies gates together and lowers nothing."""
        if width(source) == 1 or self._is_scalar(matrix := self.matrix(source)):
            return self.rewrite(source)
        product = self.writer.ideal(matrix, tuple(range(width(source))), _is_diagonal(source))
        return self._first_close_enough(source, [(product,)])

    def cost_with_flags(self, source: Body, taken: int) -> float:
        """Return the expected cost of gates on several qutrits, while so many flags are set."""
        cost = self._price(self.plan(source, fitted=False))
        flagged = self._cheapest_flagged(source, self._flags - taken)
        return cost if flagged is None else min(cost, flagged[0])

    def matrix(self, source: Body) -> acb_mat:
        """Return the product of some gates, as a matrix of many digits and no radii."""
        return self._wide_matrix(source) if width(source) > 1 else self.describe(source)[0]

    def _multiply(self, source: Body) -> acb_mat:
        return multiply_gates(to_circuit(source), self.bits).mid()

    def _describe(self, source: Body) -> tuple[acb_mat, Shape]:
        """Return the product of single-qutrit gates, and its shape."""
        matrix, *later = list(map(self._gate_matrix, source)) or [diagonal_matrix([1] * 3)]
        with working_precision(self.bits):
            for factor in later:
                matrix = (factor * matrix).mid()
        return matrix, self.shape(matrix)

    def shape(self, matrix: acb_mat) -> Shape:
        """Classify a single-qutrit gate."""
        return shape_of(rounded(matrix), self._allowed / 2, self._gate_set.exact, self.widest_reach)

    def structure(self, each: Operation) -> Shape | Plan:
        """Classify a half turn by its axis, or any other ideal gate as it is if it stays whole."""
        if isinstance(turn := each.gate, HalfTurn):
            axis = to_precise(AxisTarget(turn.parameters).ball(self.bits)).ravel()
            with working_precision(self.bits):
                planning = Planning.of(self._entry_tolerance(axis), self._gate_set)
                (search,) = reflection_plan(axis, (0,), turn.signs, planning).searches
            return search.shape._replace(exact_cost=self._gate_set.cost_of(turn.signs))
        if each.name == "STATE":
            vector = to_precise(StateTarget(each.gate.parameters).ball(self.bits)).ravel()
            rotations = self.state_cost(vector) / self.prices.rotation
            return Plan((Search("state", vector, each.qutrits, rotations),))
        return self._whole.plan((each,), False) if each.qutrits[1:] else self.describe((each,))[1]

    @cached_property
    def _whole(self) -> "Lowerer":
        """A gate that stays whole is planned as `unitary` would plan it."""
        plain = replace(self.prices, mixed=False, ancillas=0)
        return Lowerer(plain, plain.share, certified=False, plans=self.plans)

    def state_cost(self, vector: Precise) -> float:
        """Return the expected cost of preparing a state."""
        prices = Prices(self._gate_set, self.prices.share, self.prices.effort)
        with working_precision(self.bits):
            return state_price(vector, Planning(self._entry_tolerance(vector), prices))

    def plan(self, source: Body, fitted: bool) -> Plan:
        """Plan gates on several qutrits as one."""
        known = self.plans.get(key := (source, self.tolerance))
        if not fitted:
            known = known or self.plans.get((source, None))
        if known is None or (fitted and known.has_placeholder):
            known = self._keep(key, self._plan(self._values(source), fitted))
        return known

    def _keep(self, key: tuple[Body, Fraction | None], plan: Plan) -> Plan:
        self.plans[key] = plan
        if len(self.plans) > _MOST_PLANS:
            del self.plans[next(iter(self.plans))]
        return plan

    def _droppable_error(self, source: Body) -> float:
        costly = self._gate_set.native.costly
        ideal = (each for each in source if each.kind.is_ideal and each.name not in costly)
        # However many controls it has, a gate is counted with no fewer parts than these.
        parts = sum(3 if each.qutrits[1:] else 1 for each in ideal)
        return min(parts * self._droppable, self.widest_reach / 2)

    def _droppable_gap(self, source: Body) -> float | None:
        """Return the distance from wide gates to the identity, if they may be left out."""
        if width(source) == 1 or (most := self._droppable_error(source)) <= FLOAT_ROUNDING:
            return None
        matrix = self.matrix(source)
        if abs(complex(matrix[0, 0])) < 1 - most - FLOAT_ROUNDING:
            return None
        values = rounded(matrix)
        rest = values - cmath.rect(1, cmath.phase(values.trace())) * np.eye(len(values))
        return gap if (gap := float(np.linalg.norm(rest, 2))) < most else None

    def is_identity(self, source: Body) -> bool:
        """Tell whether some gates can be removed."""
        rewrite = self.rewrite(source)
        return rewrite is not None and not rewrite.replacement.gates

    def _values(self, source: Body) -> Precise:
        values = to_precise(self.matrix(source))
        return values.diagonal().copy() if _is_diagonal(source) else values

    def _entry_tolerance(self, values: Precise) -> arb:
        return (fraction_to_ball(self.tolerance) / len(values)).mid()

    def _price(self, plan: Plan) -> float:
        return plan.price(self.prices) + self._surcharge(plan.exact_counts, bool(plan.searches))

    def _surcharge(self, names: Iterable[str], has_search: bool = False) -> float:
        """Return a price for the work qutrits that a search or these exact gates need."""
        if not self._work_price:
            return 0
        own = self._gate_set
        measured = own.exact_costs.keys() - {*own.native.costly, *own.unitary_gadgets}
        return self._work_price * (has_search or not measured.isdisjoint(names))

    def _plan(self, values: Precise, fitted: bool) -> Plan:
        with working_precision(self.bits):
            planning = Planning.of(self._entry_tolerance(values), self._gate_set)
            return plan_gate(values, planning, self._price, fitted)

    def _find_flagged(self, source: Body, flags: int) -> tuple[float, Gates] | None:
        """Return the cheapest gates with `SQUARE` or flags, after their cost."""
        if flags < 0:
            return None
        ways = self._flagged_ways(self._values(source), min(flags, MAX_FLAGS))
        return min(((self._total_cost(way), way) for way in ways), key=itemgetter(0), default=None)

    def _flagged_ways(self, values: Precise, flags: int) -> list[Gates]:
        if (first := count_qutrits(len(values))) == 1:
            return []
        with working_precision(self.bits):
            own, tolerance = range(first, first + flags), self._entry_tolerance(values)
            return list(flagged_ways(values, own, tolerance, self._lower_part))

    def _lower_part(
        self, values: Precise, qutrits: Sequence[int], flags: Sequence[int]
    ) -> Gates | None:
        ways = self._flagged_ways(values, len(flags))
        if (plan := self._plan(values, self._certified)).can_be_lowered:
            ways.insert(0, self.writer.plan_gates(plan))
        return moved_gates(min(ways, key=self._total_cost), [*qutrits, *flags]) if ways else None

    def _total_cost(self, gates: Gates) -> float:
        exact = [each for each in gates if not KINDS[each.name].is_ideal]
        ideal = (operation(g).local for g in gates if KINDS[g.name].is_ideal)
        cost = self._gate_set.cost_of(exact) + self._surcharge(each.name for each in exact)
        return cost + sum(self.cost((each,)) for each in ideal)

    def _make_gate_matrix(self, each: Operation) -> acb_mat:
        if self._written and (matrix := self._written.get(each.gate)) is not None:
            return matrix
        return self._multiply((each,))

    def _cost(self, source: Body) -> float:
        """Return the expected cost of some gates that are realised as one."""
        if len(source) == 1 and not source[0].kind.is_ideal:
            return self._gate_set.exact_costs.get(source[0].name, 0)
        if source[0].name in {"TURN", "STATE"}:
            own = self.structure(source[0])
            return self.prices.of_shape(own) if isinstance(own, Shape) else own.price(self.prices)
        if width(source) == 1:
            shape = self.describe(source)[1]
            return self.prices.of_shape(shape) + self._surcharge((), shape.kind is not None)
        if self._droppable_gap(source) is not None:
            return 0
        return self.cost_with_flags(source, self.flags_taken.get(source, 0))

    def _find_rewrite(self, source: Body, taken: int) -> Rewrite | None:
        if (gap := self._droppable_gap(source)) is not None:
            given, nothing, phase = to_circuit(source), Circuit((), width(source)), Phase(0)
            if self._certified:
                phase, gap = compare(given, nothing, self._phase_tolerance)
            if gap <= self._droppable_error(source):
                return Rewrite(given, nothing, phase, gap)
        return self._first_close_enough(source, self._replacements(source, taken))

    def _first_close_enough(self, source: Body, ways: Iterable[Gates]) -> Rewrite | None:
        given, cost_of = to_circuit(source), self._gate_set.cost_of
        is_native = self._is_native(given.gates)
        for gates in ways:
            # Gates that the output may hold give way only to such gates, and never to more of them.
            if is_native and not (self._is_native(gates) and cost_of(gates) <= cost_of(given)):
                continue
            replacement = Circuit(gates, max([given.qutrits, *(max(g.qutrits) + 1 for g in gates)]))
            phase, error = Phase(0), 0.0
            if self._certified:
                phase, error = compare(given, replacement, self._phase_tolerance)
            if error <= self._allowed:
                return Rewrite(given, replacement, phase, error)
        return None

    def _is_native(self, gates: Gates) -> bool:
        costly = self._gate_set.native.costly
        return all(KINDS[each.name].is_clifford or each.name in costly for each in gates)

    def _replacements(self, source: Body, taken: int) -> Iterator[tuple[Gate, ...]]:
        lone, plan = len(source) == 1, None
        if width(source) == 1:
            matrix, shape = self.describe(source)
            if lone and source[0].kind.inverse and shape.kind:  # Such as P9, which has no digits.
                return
            gates = self.writer.structured(matrix, shape, 0)
            # A lone gate that is already of its kind is left as it was typed.
            if gates is not None and not (lone and source[0].name in {g.name for g in gates}):
                yield gates
        elif self._is_scalar(matrix := self.matrix(source)):
            yield ()
        else:
            plan = self.plan(source, fitted=self._certified)
            flagged = self._cheapest_flagged(source, self._flags - taken)
            if flagged is not None and flagged[0] < self._price(plan):
                yield flagged[1]
            if plan.is_lowered(self.prices):
                yield self.writer.plan_gates(plan)
        whole = source[0].gate
        if not (is_kept := lone and source[0].name not in ALWAYS_REWRITTEN):
            whole = self.writer.ideal(matrix, tuple(range(width(source))), _is_diagonal(source))
        if plan is not None:
            self._keep(((operation(whole),), None), plan)
        if not is_kept:
            yield (whole,)

    def _is_scalar(self, matrix: acb_mat) -> bool:
        with working_precision(self.bits):
            rest = matrix - diagonal_matrix([matrix[0, 0]] * matrix.nrows())
            limit = fraction_to_ball(self.tolerance)
            return all(abs(entry) < limit for entry in rest.entries())


def _is_diagonal(source: Body) -> bool:
    return all(set(each.wires.values()) == {"Z"} for each in source)
