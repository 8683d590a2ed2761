"""Sharing a diamond-norm ε between a circuit's mixed pieces and its plain ones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import acb, acb_mat

from metaplectic.arithmetic.precision import log_fraction, root_below
from metaplectic.compiler.costs import monomial_rows, single_qutrit_cost
from metaplectic.compiler.plan import Piece
from metaplectic.compiler.shares import synthesize_pieces
from metaplectic.compiler.tally import Tally
from metaplectic.compiler.tasks import map_tasks
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import chosen_executor
from metaplectic.synthesis.mixtures.diagonal import best_factoring
from metaplectic.synthesis.mixtures.estimates import best_parts, log_inexact_chance
from metaplectic.synthesis.mixtures.mixture import MixableTarget, Mixture
from metaplectic.synthesis.mixtures.synthesis import mix
from metaplectic.synthesis.result import Result, SearchInterrupted

_Task = tuple[MixableTarget, Fraction]

# Half a plain rotation, and a little for the share of ε that it takes by staying apart.
_MIXED_ROTATION = 0.6
# Merging looks back until the costs add up to a dense gate's, so this keeps its time linear.
_LEAST_COST = 1 / 16


def is_mixable(piece: Piece) -> bool:
    """Test for a rotation or a single-qutrit diagonal."""
    return isinstance(piece.target, MixableTarget) and piece.target.qutrits == 1


def mixed_cost(matrix: acb_mat, tolerance: float) -> float:
    """Estimate a 3×3 unitary's cost in plain rotations, if a monomial is mixed to the tolerance."""
    cost = single_qutrit_cost(matrix, tolerance)
    if not cost or (rows := monomial_rows(matrix, tolerance)) is None:
        return cost
    offsets = _log_offsets([matrix[i, j] for j, i in enumerate(rows)], Fraction(tolerance))
    chances = [math.exp(log_inexact_chance(offset, math.log(tolerance))) for offset in offsets]
    return max(_LEAST_COST, _MIXED_ROTATION * sum(chances))


def _log_offsets(entries: Sequence[acb], epsilon: Fraction) -> list[float]:
    return [factor.log_offset for factor in best_factoring(entries, epsilon).factors]


def synthesize_mixed_pieces(
    pieces: Sequence[Piece], budget: Fraction, options: SearchOptions, per_gate: bool
) -> list[Mixture | Result]:
    """Synthesise pieces so that the diamond distances of all their uses add up to at most `budget`.

    Twice their decomposition errors count too. With `per_gate`, each use has the whole budget.
    Diagonals that look exact go first and the plain pieces next, and the rest get what is left.
    """
    plain = [i for i, piece in enumerate(pieces) if not is_mixable(piece)]
    exact = [i for i, piece in enumerate(pieces) if is_mixable(piece) and not piece.cost]
    inexact = [i for i, piece in enumerate(pieces) if is_mixable(piece) and piece.cost]
    results: dict[int, Mixture | Result] = {}
    tally = Tally(len(pieces), options.progress)

    def run_mixed(indices: list[int], shares: Sequence[Fraction]) -> Fraction:
        tasks = {i: _task(pieces[i], share) for i, share in zip(indices, shares, strict=True)}
        results.update(_mix_tasks(tasks, options, tally))
        return sum((pieces[i].uses * Fraction(results[i].error) for i in indices), Fraction(0))

    def run_plain(allowance: Fraction) -> Fraction:
        found = synthesize_pieces([pieces[i] for i in plain], allowance / 2, options, per_gate)
        results.update(zip(plain, found, strict=True))
        for result in found:
            tally.add(result.r_count)
        return 2 * sum((pieces[i].uses * Fraction(results[i].error) for i in plain), Fraction(0))

    def lost(indices: Sequence[int]) -> Fraction:
        errors = (pieces[i].uses * Fraction(pieces[i].decomposition_error) for i in indices)
        return 2 * sum(errors, Fraction(0))

    if per_gate:
        mixed = exact + inexact
        run_mixed(mixed, [budget - 2 * Fraction(pieces[i].decomposition_error) for i in mixed])
        run_plain(budget)
        return [results[i] for i in range(len(pieces))]
    budget -= lost(range(len(pieces)))
    budget -= run_mixed(exact, [budget / sum(piece.uses for piece in pieces) for _ in exact])
    if plain:
        cost = sum(pieces[i].uses * (pieces[i].cost or 1) for i in plain)
        shares = _shares([pieces[i] for i in inexact], budget, cost)
        theirs = budget - sum(pieces[i].uses * s for i, s in zip(inexact, shares, strict=True))
        budget -= run_plain(theirs + lost(plain))
    run_mixed(inexact, _shares([pieces[i] for i in inexact], budget, 0))
    return [results[i] for i in range(len(pieces))]


def _shares(pieces: Sequence[Piece], budget: Fraction, plain_cost: float) -> list[Fraction]:
    """Return the share of one use of each piece, leaving their due to plain ones of that cost."""
    if not pieces:
        return []
    typical = budget / sum(piece.uses for piece in pieces)
    rotations = [
        (piece.uses, offset)
        for piece in pieces
        for offset in _log_offsets(piece.target.ball(precision_for(typical)).entries(), typical)
    ]
    parts, plain_part = best_parts(rotations, log_fraction(budget), plain_cost)
    pairs = [Fraction(a + b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    total = Fraction(plain_part) + sum(p.uses * x for p, x in zip(pieces, pairs, strict=True))
    return [budget * pair / total for pair in pairs]


def _task(piece: Piece, share: Fraction) -> _Task:
    assert isinstance(piece.target, MixableTarget)
    # A short binary fraction keeps the searches' integers short.
    return piece.target, root_below(share * share)


def _mix(options: SearchOptions, task: _Task) -> Mixture:
    try:
        return mix(*task, replace(options))
    except SearchInterrupted:
        raise KeyboardInterrupt from None  # Its result is one piece, which is no use to the caller.


def _mix_tasks(tasks: dict[int, _Task], options: SearchOptions, tally: Tally) -> dict[int, Mixture]:
    """Mix each distinct task once, and add each of its pieces to `tally`."""
    results: dict[int, Mixture] = {}
    pieces: dict[_Task, list[int]] = {}
    for index, task in tasks.items():
        pieces.setdefault(task, []).append(index)
    with chosen_executor(options.executor, options.jobs if len(pieces) > 1 else None) as executor:
        mixtures = map_tasks(_mix, pieces, options, executor, tally)
        for indices, mixture in zip(pieces.values(), mixtures, strict=True):
            for index in indices:
                results[index] = mixture
                tally.add(mixture.r_count)
    return results
