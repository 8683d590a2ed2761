"""Sharing ε among a circuit's pieces."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from metaplectic.compiler.costs import r_gates_per_rotation
from metaplectic.compiler.plan import Piece
from metaplectic.compiler.tally import Tally
from metaplectic.compiler.tasks import synthesize_tasks
from metaplectic.errors import TooLargeError
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.result import Result

MAX_OUTPUT_GATES = 7 * 10**7
"""A gate takes 8 bytes, and 13 as JSON, so that the largest result still fits `verify`."""

# The mean over the normal forms of rotations.
_GATES_PER_R = 2.9
# A float holds this many digits, so JSON has a share exactly and `verify` works at its precision.
_SHARE_DIGITS = 14


def check_size(pieces: Sequence[Piece], epsilon: Fraction, per_gate: bool) -> None:
    """Refuse, before any search, a circuit whose output would pass the limit."""
    rotations = round(sum(piece.uses * piece.cost for piece in pieces))
    share = epsilon if per_gate else epsilon / max(rotations, 1)
    gates = rotations * r_gates_per_rotation(share) * _GATES_PER_R
    if gates > MAX_OUTPUT_GATES:
        raise TooLargeError(
            f"the output would have about {gates:.2g} gates, and the limit is "
            f"{MAX_OUTPUT_GATES:.0g}; compile the circuit in parts, or raise epsilon"
        )


def _rounded_down(share: Fraction) -> Fraction:
    context = Context(prec=_SHARE_DIGITS, rounding=ROUND_FLOOR)
    return Fraction(context.divide(Decimal(share.numerator), Decimal(share.denominator)))


def share_epsilon(pieces: Sequence[Piece], budget: Fraction) -> list[Fraction]:
    """Return the error allowed for one use of each piece, so that all uses stay within `budget`.

    A piece of cost c takes about c·log(1/share) R gates, and the total is least when shares are in
    proportion to costs. One that looks exact counts as a rotation.
    """
    weights = [Fraction(max(piece.cost, 1)).limit_denominator(10) for piece in pieces]
    total = sum(piece.uses * weight for piece, weight in zip(pieces, weights, strict=True))
    shares = {weight: _rounded_down(budget * weight / total) for weight in set(weights)}
    return [shares[weight] for weight in weights]


def synthesize_pieces(
    pieces: Sequence[Piece], budget: Fraction, options: SearchOptions, per_gate: bool = False
) -> list[Result]:
    """Synthesise pieces so that the errors of all their uses add up to at most `budget`.

    Decomposition errors count too. With `per_gate`, each use has the whole budget. The pieces that
    look exact go first, and what they leave unspent goes to the others.
    """
    tally = Tally(len({piece.target for piece in pieces}), options.progress)
    if per_gate:
        spent = max((piece.decomposition_error for piece in pieces), default=0)
        share = _rounded_down(budget - Fraction(spent))
        return synthesize_tasks([(piece.target, share) for piece in pieces], options, tally)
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
        found = synthesize_tasks([*tasks.values()], options, tally)
        results.update(zip(tasks, found, strict=True))
        budget -= sum(pieces[i].uses * Fraction(results[i].error) for i in tasks)
    return [results[i] for i in range(len(pieces))]
