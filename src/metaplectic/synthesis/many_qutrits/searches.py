"""Approximating the single-qutrit targets of a plan, each distinct one once, within shares of ε."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.arithmetic.precision import (
    bits_below_one,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.affine import inverse_gates, moved_gates, word_gates
from metaplectic.circuits.circuit import Gate
from metaplectic.circuits.exact import Word
from metaplectic.search.effort import Progress, SearchOptions
from metaplectic.search.executors import chosen_executor, map_in_order
from metaplectic.synthesis.many_qutrits.arrays import Precise, phase_of, polished, unit_vector
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.many_qutrits.states import prepare_state
from metaplectic.synthesis.one_qutrit.diagonal import approximate_diagonal
from metaplectic.synthesis.one_qutrit.state import approximate_state
from metaplectic.synthesis.one_qutrit.unitary import approximate_unitary

# A task's numbers are rounded this far below its ε, so that noise does not tell equal ones apart.
_ROUNDING_BITS = 16
_AFTER_ROUNDING = 1 - Fraction(1, 2 ** (_ROUNDING_BITS - 3))
# Each step doubles the digits. A task has those of ε, and a search needs twice as many, and 50.
_POLISHING_STEPS = 5
# After Ctrl-C, this many searches at `fast` still end within about a second.
_MOST_AFTER_INTERRUPT = 40
# Starting processes takes as long as about this many searches.
_FEWEST_TO_SPREAD = 32
# A search finds nothing cheaper beyond this.
_WIDEST = Fraction(1)
# A gate that only looks exact must still get a share.
_LEAST_WEIGHT = 0.01


@dataclass(frozen=True, slots=True)
class _Task:
    """A search in a form that can be compared and pickled: real and imaginary parts by turns."""

    kind: str
    parts: tuple[int, ...]
    epsilon: Fraction

    @classmethod
    def of(cls, kind: str, values: Precise, epsilon: Fraction) -> "_Task":
        bits = bits_below_one(epsilon) + _ROUNDING_BITS
        parts = [to_fixed(part, bits) for x in values.ravel() for part in (x.real, x.imag)]
        return cls(kind, tuple(parts), epsilon)


def _run(options: SearchOptions, task: _Task) -> Word:
    epsilon = task.epsilon * _AFTER_ROUNDING
    with working_precision(precision_for(epsilon) + 32):
        unit = arb(2) ** -(bits_below_one(task.epsilon) + _ROUNDING_BITS)
        values = [acb(x, y) * unit for x, y in zip(task.parts[::2], task.parts[1::2], strict=True)]
        if task.kind == "diagonal":
            find = partial(approximate_diagonal, [phase_of(value) for value in values])
        elif task.kind == "unitary":
            find = partial(approximate_unitary, polished(acb_mat(3, 3, values), _POLISHING_STEPS))
        else:
            find = partial(approximate_state, list(unit_vector(np.array(values, dtype=object))))
    return find(epsilon, options).word


class Searcher:
    """Runs the searches of one job, remembers their words, and reports on them."""

    def __init__(self, options: SearchOptions) -> None:
        self._options = options
        self._words: dict[_Task, Word] = {}
        self._expected, self._r_count = 0, 0

    def expect(self, searches: int) -> None:
        """Say about how many searches are still to come."""
        self._expected = len(self._words) + searches

    def state_word(self, vector: Precise, epsilon: Fraction) -> Word:
        """Find a word that prepares three amplitudes."""
        task = _Task.of("state", vector, epsilon)
        if task not in self._words:
            self._record(task, self._run_here(task))
        return self._words[task]

    def fill(self, plan: Plan, epsilon: Fraction, tolerance: arb) -> Iterator[Gate]:
        """Yield the plan's gates, with errors that are expected to add up to ε."""
        shares = dict(zip(plan.searches, _shares(plan, epsilon), strict=True))
        tasks = {
            search: _Task.of(search.kind, search.values, share)
            for search, share in shares.items()
            if len(search.qutrits) == 1
        }
        self._run_all([task for task in dict.fromkeys(tasks.values()) if task not in self._words])
        for step in plan.steps:
            if not isinstance(step, Search):
                yield from step
                continue
            if step in tasks:
                gates = word_gates(self._words[tasks[step]], *step.qutrits)
            else:
                self.expect(math.ceil(step.rotations))
                gates = prepare_state(step.values, shares[step], tolerance, self.state_word)
                gates = moved_gates(gates, step.qutrits)
            if step.kind == "reflection":
                yield from inverse_gates(gates) + step.inner
            yield from gates

    def _run_all(self, tasks: list[_Task]) -> None:
        self.expect(len(tasks))
        options = self._options
        spread = options.executor is not None or (options.jobs or 1) > 1
        # A few searches go one by one, and each may spread its own sweep.
        if not spread or len(tasks) < _FEWEST_TO_SPREAD:
            for task in tasks:
                self._record(task, self._run_here(task))
            return
        run = partial(_run, SearchOptions(options.effort, jobs=1))
        with chosen_executor(options.executor, options.jobs) as executor:
            for task, word in zip(tasks, map_in_order(run, tasks, executor), strict=True):
                self._record(task, word)

    def _run_here(self, task: _Task) -> Word:
        options = self._options
        if options.interrupted and self._expected - len(self._words) > _MOST_AFTER_INTERRUPT:
            raise KeyboardInterrupt
        own = replace(options, progress=options.progress and self._report_within)
        word = _run(own, task)
        options.interrupted = own.interrupted
        return word

    def _record(self, task: _Task, word: Word) -> None:
        self._words[task] = word
        self._r_count += word.count("R") * (2 if task.kind == "reflection" else 1)
        self._report(len(self._words), self._r_count)

    def _report_within(self, progress: Progress) -> None:
        part = min(progress.done / progress.total, 1) if progress.total else 0
        self._report(len(self._words) + part, self._r_count)

    def _report(self, done: float, r_count: int) -> None:
        if self._options.progress is not None:
            self._options.progress(Progress(done, max(done, self._expected), r_count))


def _shares(plan: Plan, epsilon: Fraction) -> list[Fraction]:
    """Return the ε of each search. In proportion to their costs, the total R-count is least."""
    weights = [max(search.rotations, _LEAST_WEIGHT) for search in plan.searches]
    total = sum(weights)
    meeting = sum(search.rotations > 0 for search in plan.searches) - plan.apart
    if plan.apart and meeting > 0:
        # Measured: errors of size δ, of which n meet on a basis state, reach about 0.6·√n·δ.
        total = min(total, max(weights) * math.sqrt(meeting))
    # A reflection is off by up to twice as much as its axis.
    return [
        min(epsilon * Fraction(weight / total), _WIDEST) / (1 + (search.kind == "reflection"))
        for search, weight in zip(plan.searches, weights, strict=True)
    ]
