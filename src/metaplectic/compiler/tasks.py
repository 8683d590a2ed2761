"""Realising each distinct target once, from the cache, here or on an executor, with progress."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import Target
from metaplectic.errors import SearchInterrupted
from metaplectic.progress import Progress
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import chosen_executor, map_in_order, usable_cores
from metaplectic.synthesis.gate_set import GateSet

if TYPE_CHECKING:
    from metaplectic.compiler.cache import GateCache

# So many searches take longer than starting a process for each core.
_WORTH_PROCESSES = 100


class Task(NamedTuple):
    """A target and its share of ε, which for a mixture is a diamond distance."""

    target: Target
    epsilon: Fraction
    gate_set: GateSet
    mixed: bool = False
    ancillas: int = 0


Synthesis = Callable[[SearchOptions, Task], Result | Mixture]


def synthesize_task(options: SearchOptions, task: Task) -> Result | Mixture:
    """Realise a target on one qutrit."""
    return task.gate_set.realise(task.target, task.epsilon, options, task.mixed, task.ancillas)


def options_for_each(options: SearchOptions) -> SearchOptions:
    """Return the options of one task among many. Where tasks are spread out, each gets one core."""
    spread = options.executor is not None or options.jobs is not None
    return SearchOptions(options.effort, jobs=1 if spread else None)


class Realiser:
    """Runs the tasks of one job, remembers their results, and reports on them.

    After Ctrl-C, up to `patience` further tasks are finished at `fast`, and `options.interrupted`
    is set. So few tasks always run here. With more of them left, or no patience, the job stops.
    """

    def __init__(
        self, options: SearchOptions, cache: "GateCache | None" = None, patience: int = 0
    ) -> None:
        self._options, self._cache, self._patience = options, cache, patience
        self._results: dict[Task, Result | Mixture] = {}
        self._total, self._done, self._r_count = 0, 0.0, 0

    def expect(self, tasks: int) -> None:
        """Say that about so many tasks, or more, are still to come."""
        self._total = max(self._total, len(self._results) + tasks)

    def run(
        self, tasks: Sequence[Task], synthesize: Synthesis = synthesize_task
    ) -> list[Result | Mixture]:
        """Return the result of each task."""
        options, results = self._options, self._results
        new = [task for task in dict.fromkeys(tasks) if task not in results]
        self.expect(len(new))
        if cache := self._cache:
            for task in new:
                if kept := cache.read(task.target, task.epsilon, task.mixed, task.ancillas):
                    self._add(task, kept)
            new = [task for task in new if task not in results]
        few = len(new) <= max(1, self._patience)  # Each has the cores or the cluster to itself.
        is_spread = options.may_start_processes and len(new) >= _WORTH_PROCESSES
        jobs = options.jobs or (usable_cores() if is_spread else None)
        with nullcontext() if few else chosen_executor(options.executor, jobs) as executor:
            own = options if few else options_for_each(replace(options, jobs=jobs))
            function = synthesize if executor is not None else partial(self._run_here, synthesize)
            outcomes = map_in_order(partial(function, own), new, executor, self._report)
            for task, result in zip(new, outcomes, strict=True):
                if self._cache and not options.interrupted:
                    self._cache.write(result, task.ancillas)
                self._add(task, result)
        return [results[task] for task in tasks]

    def _run_here(self, synthesize: Synthesis, own: SearchOptions, task: Task) -> Result | Mixture:
        options = self._options
        if options.interrupted and self._total - len(self._results) > self._patience:
            raise KeyboardInterrupt
        progress = options.progress and self._report
        try:
            return synthesize(
                replace(own, progress=progress, interrupted=options.interrupted), task
            )
        except SearchInterrupted as stop:
            if not self._patience:
                raise KeyboardInterrupt from None  # One piece is no use to the caller.
            options.interrupted = True
            result: Result | Mixture = stop.result
            return result

    def _add(self, task: Task, result: Result | Mixture) -> None:
        self._results[task] = result
        if self._options.progress is not None:
            self._r_count += round(result.cost)
            self._report()

    def _report(self, search: Progress | None = None) -> None:
        part = min(search.done / search.total, 1) if search and search.total else 0
        # A task may take several searches, each of which starts from nothing.
        self._done = max(self._done, len(self._results) + part)
        if self._options.progress is not None:
            self._options.progress(Progress(self._done, self._total, self._r_count))
