"""Synthesising each distinct target of a circuit once, here or on an executor."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from metaplectic.certificates.circuits.sources import GateTarget
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.result import Result
from metaplectic.compiler.progress import PieceCounter
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import chosen_executor, map_in_order
from metaplectic.synthesis.choice import synthesize_target
from metaplectic.synthesis.mixtures.choice import mix

if TYPE_CHECKING:
    from metaplectic.compiler.cache import GateCache


class Task(NamedTuple):
    """A target and its share of ε, which for a mixture is a diamond distance."""

    target: GateTarget
    epsilon: Fraction
    mixed: bool
    ancillas: int = 0


def _synthesize(options: SearchOptions, task: Task) -> Result | Mixture:
    try:
        if task.mixed and isinstance(task.target, MixableTarget):
            return mix(task.target, task.epsilon, replace(options), task.ancillas)
        return synthesize_target(task.target, task.epsilon, replace(options), task.ancillas)
    except SearchInterrupted:
        raise KeyboardInterrupt from None  # Its result is one piece, which is no use to the caller.


def options_for_each(options: SearchOptions) -> SearchOptions:
    """Return the options of one task among many. Where tasks are spread out, each gets one core."""
    spread = options.executor is not None or options.jobs is not None
    return SearchOptions(options.effort, jobs=1 if spread else None)


def synthesize_tasks(
    tasks: Sequence[Task], options: SearchOptions, counter: PieceCounter, cache: "GateCache | None"
) -> list[Result | Mixture]:
    """Synthesise each distinct task once, and keep `counter` reporting while one takes long."""
    results: dict[Task, Result | Mixture] = {}
    for task in dict.fromkeys(tasks) if cache else ():
        if cache and (kept := cache.read(*task)):
            results[task] = kept
            counter.add(round(kept.r_count))
    distinct = [task for task in dict.fromkeys(tasks) if task not in results]
    alone = len(distinct) <= 1  # It has the cores or the cluster to itself.
    with nullcontext() if alone else chosen_executor(options.executor, options.jobs) as executor:
        each = replace(options) if alone else options_for_each(options)
        if executor is None and options.progress is not None:
            each.progress = counter.report
        outcomes = map_in_order(partial(_synthesize, each), distinct, executor, counter.report)
        for task, result in zip(distinct, outcomes, strict=True):
            results[task] = result
            if cache is not None:
                cache.write(result, task.ancillas)
            counter.add(round(result.r_count))
    return [results[task] for task in tasks]
