"""Sharing ε among a circuit's pieces, and synthesising each distinct target once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from metaplectic.arithmetic.numbers import quoted
from metaplectic.arithmetic.precision import bits_below_one
from metaplectic.compiler.costs import r_gates_per_rotation
from metaplectic.compiler.executors import chosen_executor, map_in_order
from metaplectic.compiler.plan import Piece
from metaplectic.compiler.sources import GateTarget
from metaplectic.errors import InputError, TooLargeError
from metaplectic.search.effort import Progress, SearchOptions
from metaplectic.synthesis.result import Result, SearchInterrupted

MAX_OUTPUT_GATES = 2 * 10**8
"""A gate of the output takes 8 bytes, and several times that as text or JSON."""

# A normal form has at least one other gate for each R.
_LEAST_GATES_PER_R = 2
# A share is cut to a short binary fraction, which keeps the searches' integers short.
_SHARE_BITS = 48

Task = tuple[GateTarget, Fraction]


def check_size(pieces: Sequence[Piece], epsilon: Fraction, per_gate: bool) -> None:
    """Refuse, before any search, a circuit whose output would pass the limit."""
    rotations = round(sum(piece.uses * piece.cost for piece in pieces))
    share = epsilon if per_gate else epsilon / max(rotations, 1)
    gates = rotations * r_gates_per_rotation(share) * _LEAST_GATES_PER_R
    if gates > MAX_OUTPUT_GATES:
        raise TooLargeError(
            f"the output would have over {gates:.2g} gates, and the limit is "
            f"{MAX_OUTPUT_GATES:.0g}; compile the circuit in parts, or raise epsilon"
        )


def share_epsilon(pieces: Sequence[Piece], budget: Fraction) -> list[Fraction]:
    """Return the error allowed for one use of each piece, so that all uses stay within `budget`.

    A piece of cost c takes about c·log(1/share) R gates, and the total is least when shares are in
    proportion to costs. One that looks exact counts as a rotation.
    """
    weights = [Fraction(piece.cost or 1).limit_denominator(10) for piece in pieces]
    total = sum(piece.uses * weight for piece, weight in zip(pieces, weights, strict=True))
    shares = {weight: budget * weight / total for weight in set(weights)}
    for weight, share in shares.items():
        scale = 1 << bits_below_one(share) + _SHARE_BITS
        shares[weight] = Fraction(int(share * scale), scale)
    return [shares[weight] for weight in weights]


def _synthesize(options: SearchOptions, task: Task) -> Result:
    target, epsilon = task
    try:
        return synthesize_target(target, epsilon, replace(options))
    except SearchInterrupted:
        raise KeyboardInterrupt from None  # Its result is one piece, which is no use to the caller.


def synthesize_tasks(
    tasks: Sequence[Task], options: SearchOptions, finished: Callable[[Task, Result], None]
) -> list[Result]:
    """Synthesise each distinct task once, and call `finished` for it."""
    distinct = list(dict.fromkeys(tasks))
    # A lone search can itself be spread out. Otherwise the tasks are, and each runs on one core.
    lone = len(distinct) == 1 and (options.executor is None or options.effort == "exhaustive")
    inner = replace(options, progress=None) if lone else SearchOptions(options.effort, jobs=1)
    if options.executor is None and options.jobs is None:
        inner.jobs = None
    results: dict[Task, Result] = {}
    outer = (None, None) if lone or not distinct else (options.executor, options.jobs)
    with chosen_executor(*outer) as executor:
        outcomes = map_in_order(partial(_synthesize, inner), distinct, executor)
        for task, result in zip(distinct, outcomes, strict=True):
            results[task] = result
            finished(task, result)
    return [results[task] for task in tasks]


def synthesize_pieces(
    pieces: Sequence[Piece], budget: Fraction, options: SearchOptions, per_gate: bool = False
) -> list[Result]:
    """Synthesise pieces so that the errors of all their uses add up to at most `budget`.

    Decomposition errors count too. With `per_gate`, each use has the whole budget. The pieces that
    look exact go first, and what they leave unspent goes to the others.
    """
    done, r_count = 0, 0
    total = len({piece.target for piece in pieces})

    def finished(task: Task, result: Result) -> None:
        nonlocal done, r_count
        done, r_count = min(done + 1, total), r_count + result.r_count
        if options.progress is not None:
            options.progress(Progress(done, total, r_count))

    if per_gate:
        share = budget - Fraction(max((piece.decomposition_error for piece in pieces), default=0))
        return synthesize_tasks([(piece.target, share) for piece in pieces], options, finished)
    budget -= sum(piece.uses * Fraction(piece.decomposition_error) for piece in pieces)
    results: dict[int, Result] = {}
    for exact in (True, False):
        waiting = [i for i in range(len(pieces)) if i not in results]
        shares = share_epsilon([pieces[i] for i in waiting], budget)
        tasks = {
            i: (pieces[i].target, share)
            for i, share in zip(waiting, shares, strict=True)
            if not (exact and pieces[i].cost)
        }
        results.update(zip(tasks, synthesize_tasks([*tasks.values()], options, finished), strict=True))
        budget -= sum(pieces[i].uses * Fraction(results[i].error) for i in tasks)
    return [results[i] for i in range(len(pieces))]
