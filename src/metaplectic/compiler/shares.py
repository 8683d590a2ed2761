"""Sharing ε among a circuit's pieces."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from metaplectic.arithmetic.precision import log_fraction, precision_for, root_below
from metaplectic.certificates.circuits.pieces import Piece
from metaplectic.certificates.mixture import MixableTarget, Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.compiler.costs import log_offsets, r_gates_per_rotation
from metaplectic.compiler.progress import PieceCounter
from metaplectic.compiler.tasks import Task, synthesize_tasks
from metaplectic.errors import TooLargeError
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.estimates import best_parts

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
    pieces: Sequence[Piece], budget: Fraction, options: SearchOptions, per_gate: bool, mixed: bool
) -> list[Result | Mixture]:
    """Synthesise pieces so that the errors of all their uses add up to at most `budget`.

    The budget is in operator norm, where a mixture counts at half its diamond distance, and it
    covers the decomposition errors too. With `per_gate`, each use has the whole of it. Otherwise
    the pieces go in groups, and what a group leaves unspent goes to the later ones: first those
    that look exact, and last the mixtures, whose counts depend on their shares most smoothly.
    """
    counter = PieceCounter(len({piece.target for piece in pieces}), options.progress)
    results: dict[Piece, Result | Mixture] = {}

    def spend(group: Sequence[Piece], shares: Iterable[Fraction], mix: bool = False) -> Fraction:
        # A short binary fraction keeps the searches' integers short.
        own = (root_below(4 * share * share) if mix else share for share in shares)
        tasks = [Task(piece.target, share, mix) for piece, share in zip(group, own, strict=True)]
        results.update(zip(group, synthesize_tasks(tasks, options, counter), strict=True))
        return Fraction(sum(p.uses * Fraction(results[p].error) for p in group)) / (1 + mix)

    mixtures = [piece for piece in pieces if mixed and is_mixable(piece)]
    plain = [piece for piece in pieces if not (mixed and is_mixable(piece))]
    if per_gate:
        spend(mixtures, (budget - Fraction(p.decomposition_error) for p in mixtures), mix=True)
        lost = Fraction(max((piece.decomposition_error for piece in plain), default=0))
        spend(plain, [_rounded_down(budget - lost)] * len(plain))
        return [results[piece] for piece in pieces]
    budget -= sum(piece.uses * Fraction(piece.decomposition_error) for piece in pieces)
    exact, inexact = ([p for p in mixtures if bool(p.cost) == kind] for kind in (False, True))
    budget -= spend(exact, (budget / sum(p.uses for p in pieces) for _ in exact), mix=True)
    reserved = _mixture_shares(inexact, budget, sum(p.uses * (p.cost or 1) for p in plain))
    kept = sum(piece.uses * share for piece, share in zip(inexact, reserved, strict=True))
    shares = dict(zip(plain, share_epsilon(plain, budget - kept), strict=True))
    exact, rest = ([p for p in plain if bool(p.cost) == kind] for kind in (False, True))
    budget -= spend(exact, map(shares.__getitem__, exact))
    budget -= spend(rest, share_epsilon(rest, budget - kept))
    spend(inexact, _mixture_shares(inexact, budget, 0), mix=True)
    return [results[piece] for piece in pieces]


def is_mixable(piece: Piece) -> bool:
    """Test for a single-qutrit gate."""
    return isinstance(piece.target, MixableTarget) and piece.target.qutrits == 1


def _mixture_shares(pieces: Sequence[Piece], budget: Fraction, plain_cost: float) -> list[Fraction]:
    """Return the share of one use of each piece, leaving their due to plain ones of that cost."""
    if not pieces:
        return []
    typical = 2 * budget / sum(piece.uses for piece in pieces)
    rotations = [(piece.uses, offset) for piece in pieces for offset in _offsets(piece, typical)]
    parts, plain_part = best_parts(rotations, log_fraction(2 * budget), plain_cost)
    pairs = [Fraction(a + b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    total = Fraction(plain_part) + sum(p.uses * x for p, x in zip(pieces, pairs, strict=True))
    return [budget * pair / total for pair in pairs]


def _offsets(piece: Piece, epsilon: Fraction) -> list[float]:
    if isinstance(piece.target, UnitaryTarget):
        return [0, -2000]
    return log_offsets(piece.target.ball(precision_for(epsilon)).entries(), epsilon)
