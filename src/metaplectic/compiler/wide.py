"""Compiling a target on several qutrits as a whole, which allows larger shares of ε.

Its plan is realised like the pieces of a circuit. But the errors of those seldom add up in full, so
the gates are multiplied out, and made again with narrower or wider shares as that error shows.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb, arb

from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.numbers import Number
from metaplectic.arithmetic.precision import (
    bits_below_one,
    fraction_to_ball,
    log_fraction,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.counted import FEWEST_ANCILLAS, check_ancillas_used
from metaplectic.certificates.many_qutrits import check_qutrits, measure, working_bits
from metaplectic.certificates.measured import word_of
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import DiagonalTarget, StateTarget, Target, UnitaryTarget
from metaplectic.circuits.affine import inverse_gates, moved_gates, word_gates
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.exact import Word
from metaplectic.compiler.shares import MAX_OUTPUT_GATES, check_cost, share_within_plan
from metaplectic.compiler.tasks import Realiser, Task, synthesize_task
from metaplectic.errors import InputError, SearchInterrupted
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.gate_set import GateSet
from metaplectic.synthesis.many_qutrits.arrays import Precise, exceeds, to_precise
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Planning, Search
from metaplectic.synthesis.many_qutrits.states import prepare_state
from metaplectic.synthesis.many_qutrits.targets import (
    dense_r_count,
    nearly_exact_gates,
    plan_target,
)

if TYPE_CHECKING:
    from metaplectic.compiler.cache import GateCache

# A task's numbers are rounded this far below its ε, so that noise does not tell equal ones apart.
_ROUNDING_BITS = 16
# After Ctrl-C, this many searches at `fast` still end within about a second.
_MOST_AFTER_INTERRUPT = 40
# Larger tolerances would blur the structures, and save next to nothing.
_COARSEST = Fraction(1, 4)
# Below half the least entry of a Clifford on five qutrits, which is 3^(−5/2).
_COARSEST_EXACT = Fraction(1, 32)
# Each attempt as (the searches' part of ε, the tolerance in units of ε/√side). The first counts
# on errors that do not all add up, and the last leaves room for the worst case of 30,000 searches.
_ATTEMPTS = (
    (1 - Fraction(1, 2**12), Fraction(1, 6)),
    (Fraction(2, 3), Fraction(1, 6)),
    (Fraction(1, 3), Fraction(1, 2**8)),
    (Fraction(1, 2**5), Fraction(1, 2**16)),
    (Fraction(1, 2**15), Fraction(1, 2**32)),
)
# For each effort: how often to try again with wider shares, and the most searches that a plan may
# have for that.
_WIDENINGS = {"fast": (0, 0), "normal": (2, 200), "high": (4, 2000), "exhaustive": (4, 2000)}
# The part of ε that the first widening aims at. A new circuit's error scatters by about a fifth.
_WIDENED_PART = 0.85
# Each widening that overshoots is followed by one this much narrower.
_RETREAT = 0.8
# The cost goes as log(1/ε). A second round of searches must promise to save this part of it.
_LEAST_SAVING = 0.01


def synthesize_piece(
    options: SearchOptions, task: Task, cache: "GateCache | None" = None
) -> Result | Mixture:
    """Realise a target on any number of qutrits."""
    is_wide = task.target.qutrits > 1
    return synthesize_wide(options, task, cache) if is_wide else synthesize_task(options, task)


def synthesize_wide(options: SearchOptions, task: Task, cache: "GateCache | None" = None) -> Result:
    """Compile a state, reflection, diagonal or unitary on two or more qutrits."""
    check_wide_target(task.target, task.epsilon, task.gate_set)
    result = _WholeTarget(task, options, cache).cheapest()
    check_ancillas_used(result.gate_set, result.ancillas, task.ancillas)
    if options.interrupted:
        raise SearchInterrupted(result)
    return result


def check_wide_target(target: Target, epsilon: Fraction, gate_set: GateSet) -> None:
    """Refuse a target that cannot be compiled, before any costly work on it."""
    if isinstance(target, StateTarget) and target.keep_phase:
        raise InputError(f"keep_phase is for one qutrit, and this state has {target.qutrits}")
    check_qutrits(target)
    if isinstance(target, UnitaryTarget):
        most = MAX_OUTPUT_GATES / gate_set.gates_per_cost
        check_cost(dense_r_count(target, epsilon, most, gate_set), gate_set)


class _WholeTarget:
    def __init__(self, task: Task, options: SearchOptions, cache: "GateCache | None") -> None:
        self._task, self._options = task, options
        self._bits, self._goal = working_bits(task.epsilon), min(task.epsilon, _COARSEST)
        self._values = to_precise(task.target.ball(self._bits))
        self._realiser = Realiser(options, cache, _MOST_AFTER_INTERRUPT)

    def cheapest(self) -> Result:
        """Make circuits, each dearer than the last, until one is within ε."""
        target, epsilon, values = self._task.target, self._task.epsilon, self._values
        with working_precision(self._bits):
            loose = fraction_to_ball(min(epsilon, _COARSEST_EXACT)).mid()
            exact = nearly_exact_gates(target, values, loose)
        if exact is not None and (result := self._measured(exact)).error <= epsilon:
            return result
        for part, fineness in _ATTEMPTS:
            with working_precision(self._bits):
                tolerance = fraction_to_ball(self._goal * fineness) / arb(len(values)).sqrt()
                planning = Planning.of(tolerance.mid(), self._task.gate_set)
                plan = plan_target(target, values, planning)
                check_cost(planning.price(plan), self._task.gate_set)
            share = self._goal * part
            if (result := self._measured(self._gates(plan, share, planning))).error <= epsilon:
                return self._widened(result, plan, share, planning)
        raise ArithmeticError(f"the circuit is {result.error} from its target, more than epsilon")

    def _widened(self, best: Result, plan: Plan, share: Fraction, planning: Planning) -> Result:
        """Spend what a circuit left of ε on wider shares, and return the cheapest that holds."""
        tries, most = _WIDENINGS[self._options.effort]
        count = sum(search.rotations > 0 for search in plan.searches)
        if not 1 < count <= most:
            return best
        # No search can use more than the whole of ε.
        scale = min(_WIDENED_PART / max(float(Fraction(best.error) / self._goal), 1e-9), count)
        least = -_LEAST_SAVING * log_fraction(self._goal)
        try:
            for _ in range(tries):
                if math.log(scale) < least or self._options.interrupted:
                    break
                result = self._measured(self._gates(plan, share * Fraction(scale), planning))
                if result.error <= self._task.epsilon:
                    return min(best, result, key=lambda each: each.cost)
                scale *= _RETREAT
        except KeyboardInterrupt:
            self._options.interrupted = True
        return best

    def _measured(self, gates: Iterable[Gate]) -> Result:
        target, gate_set = self._task.target, self._task.gate_set
        circuit = gate_set.join(Circuit(tuple(gates), target.qutrits))
        return replace(measure(target, circuit, self._task.epsilon), gate_set=gate_set.native.name)

    def _gates(self, plan: Plan, epsilon: Fraction, planning: Planning) -> Iterator[Gate]:
        """Yield the plan's gates, with errors that are expected to add up to ε."""
        if isinstance(self._task.target, StateTarget):
            yield from self._prepared(self._values.ravel(), epsilon, planning)
        shares = dict(zip(plan.searches, share_within_plan(plan, epsilon), strict=True))
        narrow = [search for search in plan.searches if len(search.qutrits) == 1]
        words = self._words([(x.kind, x.values, shares[x]) for x in narrow])
        made = {search: word_gates(word, 0) for search, word in zip(narrow, words, strict=True)}
        for step in plan.steps:
            if not isinstance(step, Search):
                yield from step
                continue
            own = (
                made[step] if step in made else self._prepared(step.values, shares[step], planning)
            )
            gates = moved_gates(own, step.qutrits)
            if step.kind == "reflection":
                yield from inverse_gates(gates) + step.inner
            yield from gates

    def _prepared(self, vector: Precise, epsilon: Fraction, planning: Planning) -> tuple[Gate, ...]:
        def state_word(line: Precise, share: Fraction) -> Word:
            return self._words([("state", line, share)])[0]

        self._realiser.expect(int(exceeds(vector, planning.tolerance).sum()) // 2)
        return prepare_state(vector, epsilon, planning, state_word)

    def _words(self, wanted: list[tuple[str, Precise, Fraction]]) -> list[Word]:
        """Realise single-qutrit targets, each given by its kind, its entries and its share."""
        # One more ancilla would allow a fallback, which is no word.
        work = min(self._task.ancillas, FEWEST_ANCILLAS[self._task.gate_set.native.name])
        tasks = [
            self._task._replace(target=_rounded_target(*each), epsilon=each[2], ancillas=work)
            for each in wanted
        ]
        return [word_of(x.circuit) for x in self._realiser.run(tasks) if isinstance(x, Result)]


def _rounded_target(kind: str, values: Precise, epsilon: Fraction) -> Target:
    """Return a diagonal or a unitary, and for any other kind the state with these entries."""
    bits = bits_below_one(epsilon) + _ROUNDING_BITS

    def number(value: acb) -> Number:
        real, imag = (Fraction(to_fixed(x, bits), 1 << bits) for x in (value.real, value.imag))
        return Number(f"{real}+({imag})j" if imag else str(real), (Exact(real, imag),))

    with working_precision(2 * bits):
        if kind == "diagonal":
            return DiagonalTarget(tuple([number(acb(x.mid().arg())) for x in values]))
        if kind == "unitary":
            return UnitaryTarget(tuple([tuple(map(number, row)) for row in values]))
        return StateTarget(tuple(map(number, values)))
