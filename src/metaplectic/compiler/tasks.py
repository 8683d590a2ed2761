"""Synthesising each distinct target of a circuit once, here or on an executor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from metaplectic.compiler.sources import GateTarget
from metaplectic.compiler.tally import Tally
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import chosen_executor, map_in_order
from metaplectic.synthesis.certificate import certify_approximation
from metaplectic.synthesis.result import Result, SearchInterrupted
from metaplectic.synthesis.rotation import approximate_rotation
from metaplectic.synthesis.targets import DiagonalTarget, RotationTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Task = tuple[GateTarget, Fraction]
"""A target and its share of ε."""


def synthesize_target(target: GateTarget, epsilon: Fraction, options: SearchOptions) -> Result:
    """Do what the target's public function does, also for a share below the least ε."""
    bits = precision_for(epsilon)
    if target.qutrits > 1:
        from metaplectic.synthesis.multi_qutrit import synthesize_many

        return synthesize_many(target, epsilon, options)
    if isinstance(target, RotationTarget):
        found = approximate_rotation(target.angle.ball(bits).real, epsilon, options, target.levels)
    elif isinstance(target, DiagonalTarget):
        from metaplectic.synthesis.diagonal import approximate_diagonal

        found = approximate_diagonal(target.ball(bits).entries(), epsilon, options)
    else:
        from metaplectic.synthesis.unitary import approximate_unitary

        found = approximate_unitary(target.ball(bits), epsilon, options)
    return certify_approximation(target, found, epsilon, options)


def _synthesize(options: SearchOptions, task: Task) -> Result:
    try:
        return synthesize_target(*task, replace(options))
    except SearchInterrupted:
        raise KeyboardInterrupt from None  # Its result is one piece, which is no use to the caller.


def options_for_each(options: SearchOptions) -> SearchOptions:
    """Return the options of one task among many. Where tasks are spread out, each gets one core."""
    spread = options.executor is not None or options.jobs is not None
    return SearchOptions(options.effort, jobs=1 if spread else None)


def map_tasks(
    function: Callable[[SearchOptions, Item], Outcome],
    tasks: Iterable[Item],
    options: SearchOptions,
    executor: "Executor | None",
    tally: Tally,
) -> Iterator[Outcome]:
    """Run tasks in order, and keep `tally` reporting while one takes long."""
    each = options_for_each(options)
    if executor is None and options.progress is not None:
        each.progress = tally.report
    return map_in_order(partial(function, each), tasks, executor, tally.report)


def synthesize_tasks(tasks: Sequence[Task], options: SearchOptions, tally: Tally) -> list[Result]:
    """Synthesise each distinct task once, and add it to `tally`."""
    distinct = list(dict.fromkeys(tasks))
    if not distinct:
        return []
    if len(distinct) == 1:  # It has the cores or the cluster to itself.
        result = _synthesize(options, distinct[0])
        tally.add(result.r_count)
        return [result] * len(tasks)
    results: dict[Task, Result] = {}
    with chosen_executor(options.executor, options.jobs) as executor:
        outcomes = map_tasks(_synthesize, distinct, options, executor, tally)
        for task, result in zip(distinct, outcomes, strict=True):
            results[task] = result
            tally.add(result.r_count)
    return [results[task] for task in tasks]
