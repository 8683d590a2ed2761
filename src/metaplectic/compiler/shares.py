"""Sharing ε among a circuit's pieces, and realising each within its share."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import cache

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.numbers import Epsilon
from metaplectic.arithmetic.precision import log_fraction
from metaplectic.certificates.circuits.totals import sum_above
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import StateTarget
from metaplectic.compiler.near_exact import as_reach, choose_near_exact, needed_share
from metaplectic.compiler.optimising.optimiser import Optimised
from metaplectic.compiler.request import Request
from metaplectic.compiler.tasks import Task
from metaplectic.errors import TooLargeError
from metaplectic.synthesis.gate_set import GateSet, Prices
from metaplectic.synthesis.many_qutrits.planning.plans import Plan
from metaplectic.synthesis.one_qutrit.structure import Shape
from metaplectic.synthesis.small_angles import best_parts

MAX_OUTPUT_GATES = 7 * 10**7
"""A gate takes 8 bytes, and 13 as JSON, so that the largest result still fits `verify`."""

# The part of ε that is shared out. The rest covers rounding the phase and the sum of errors.
_SPENDABLE = 1 - Fraction(1, 2**40)
# A search finds nothing cheaper beyond this share.
_WIDEST = Fraction(1)
# A step of a plan that only looks exact must still get a share.
_LEAST_WEIGHT = 0.01
# A float holds this many digits, so JSON has a share exactly and `verify` works at its precision.
_SHARE_DIGITS = 14
# Up to this many gates on several qutrits go one at a time, each passing on what it leaves.
_MOST_ONE_BY_ONE = 8


def _rounded_down(share: Fraction) -> Fraction:
    context = decimal_context(_SHARE_DIGITS, rounding=ROUND_FLOOR)
    return Epsilon(context.divide(Decimal(share.numerator), Decimal(share.denominator)))


def is_exact(structure: Shape | Plan) -> bool:
    """Tell whether a piece looks like an exact gate, which should use none of its share."""
    return structure.kind is None if isinstance(structure, Shape) else not structure.rotations


def _shared_budget(optimised: Optimised, request: Request) -> Fraction:
    rewriting = sum_above(optimised.derivation.error_terms(up_to_phase=False))
    return request.budget * _SPENDABLE - Fraction(rewriting)


def near_exact_shares(optimised: Optimised, request: Request) -> dict[int, Fraction]:
    """Return the share of each piece that is to become the exact gate near it."""
    shapes, others = dict[int, Shape](), 0.0
    for i, each in enumerate(optimised.structures):
        if isinstance(each, Shape) and each.kind and not each.is_turn:
            shapes[i] = each
        elif not is_exact(each):
            rotations = 1 if isinstance(each, Shape) else max(each.rotations, 1)
            others += optimised.outline.pieces[i].uses * rotations
    if optimised.allowances is not None:
        return {
            i: share
            for i, share in share_epsilon(optimised, request, list(shapes)).items()
            if needed_share(shapes[i].gap) <= share
            and shapes[i].near_cost < request.prices(share).of_shape(shapes[i])
        }
    gates, indices = [(optimised.outline.pieces[i].uses, x) for i, x in shapes.items()], [*shapes]
    chosen = choose_near_exact(gates, others, _shared_budget(optimised, request), request)
    return {indices[j]: _rounded_down(Fraction(needed_share(gates[j][1].gap))) for j in chosen}


def share_epsilon(
    optimised: Optimised, request: Request, waiting: Sequence[int], spent: Fraction = Fraction(0)
) -> dict[int, Fraction]:
    """Return the error allowed for one use of each waiting piece, in operator norm.

    A piece of weight c costs about c·log(1/share), and the total is least when shares are in
    proportion to weights. Mixed small angles gain far more from a share, and are weighed apart.
    """
    if optimised.allowances is not None:
        return {i: _rounded_down(optimised.allowances[i] * _SPENDABLE) for i in waiting}
    budget = _shared_budget(optimised, request) - spent
    uses = {i: optimised.outline.pieces[i].uses for i in waiting}
    typical = budget / (sum(uses.values()) or 1)
    prices, gate_set = request.prices(typical), request.gate_set
    weights, offsets = {}, {}
    for i in waiting:
        shape = optimised.structures[i]
        if not isinstance(shape, Shape):
            weights[i] = max(shape.rotations, 1)
            continue
        if shape.is_turn:  # Its signs cost the same at any share.
            shape = shape._replace(exact_cost=0)
        weights[i] = 1 if shape.kind is None else prices.of_shape(shape) / prices.rotation
        # At half the cost of a mixed rotation, the exact branch has begun to dominate.
        if request.mixed and shape.diagonal and weights[i] < 1 / 4:
            offsets[i] = gate_set.log_offsets(shape, 2 * typical)
    if offsets:
        others = sum(uses[i] * weights[i] for i in waiting if i not in offsets)
        rotations = [(uses[i], offset) for i in offsets for offset in offsets[i]]
        parts, rest = best_parts(
            rotations, log_fraction(2 * budget), gate_set.rotation_cost, others
        )
        own = iter(parts)
        weights = {i: weight * rest / (others or 1) for i, weight in weights.items()}
        weights |= {i: math.fsum(next(own) for _ in offsets[i]) for i in offsets}
    # With few digits, equal gates of nearly equal weights get one search.
    short = {i: f"{weight:.2g}" for i, weight in weights.items()}
    counts = Counter[str]()
    for i in waiting:
        counts[short[i]] += uses[i]
    unit = budget / (sum(count * Fraction(weight) for weight, count in counts.items()) or 1)
    shares = {weight: _rounded_down(unit * Fraction(weight)) for weight in counts}
    return {i: shares[short[i]] for i in waiting}


def share_within_plan(plan: Plan, epsilon: Fraction) -> list[Fraction]:
    """Return the ε of each search of a gate that stays whole, again in proportion to its cost."""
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


def check_cost(cost: float, gate_set: GateSet) -> None:
    """Refuse a job that is expected to cost this much, if its output passes the limit."""
    if (gates := cost * gate_set.gates_per_cost) > MAX_OUTPUT_GATES:
        raise TooLargeError(
            f"the output would have about {gates:.2g} gates, and the limit is "
            f"{MAX_OUTPUT_GATES:.0g}; compile it in smaller parts, or raise epsilon"
        )


def check_size(optimised: Optimised, request: Request) -> None:
    """Refuse, before any search, a circuit whose output would pass the limit."""
    places = optimised.outline.uses(written=True)
    pairs = priced_pieces(optimised, request)
    costs = (own.of_shape(x) if isinstance(x, Shape) else x.price(own) for x, own in pairs)
    check_cost(sum(places[i] * cost for i, cost in enumerate(costs)), request.gate_set)


def priced_pieces(optimised: Optimised, request: Request) -> list[tuple[Shape | Plan, Prices]]:
    """Return what each piece is to be made as, and the prices at the share that it will get."""
    near, pieces = near_exact_shares(optimised, request), optimised.outline.pieces
    structures = [
        Shape(None, each.near_cost) if i in near and isinstance(each, Shape) else each
        for i, each in enumerate(optimised.structures)
    ]
    inexact = [i for i, each in enumerate(structures) if not is_exact(each)]
    spent = sum((pieces[i].uses * share for i, share in near.items()), Fraction(0))
    shares, prices = share_epsilon(optimised, request, inexact, spent), []
    prices_at = cache(request.prices)
    for i, each in enumerate(structures):
        share = shares.get(i, request.budget)
        if isinstance(each, Shape):
            prices.append(prices_at(share))
        else:
            # The errors of a gate's own searches add about in squares. An axis on several qutrits
            # is a search for each two amplitudes, and its error counts twice.
            squares = sum(
                2 * (len(x.values) - 1) if x.kind == "reflection" and x.qutrits[1:] else 1
                for x in each.searches
            )
            own = share / Fraction(math.sqrt(squares or 1))
            prices.append(Prices(request.gate_set, own, request.effort, reach=as_reach(own)))
    return list(zip(structures, prices, strict=True))


def realise_pieces(
    optimised: Optimised, request: Request, run: Callable[[list[Task]], list[Result | Mixture]]
) -> list[Result | Mixture]:
    """Realise all pieces so that the errors of all their uses stay within the budget.

    They go in groups, and what one leaves unspent goes to the later ones: first those that are
    near an exact gate, then those that look exact, then those on several qutrits, which use their
    shares least evenly, and then the rest.
    """
    pieces, structures = optimised.outline.pieces, optimised.structures
    turns = [0 if is_exact(each) else 1 + isinstance(each, Shape) for each in structures]
    near = near_exact_shares(optimised, request)
    turns = [-1 if i in near else turn * len(pieces) for i, turn in enumerate(turns)]
    if len(wide := [i for i, turn in enumerate(turns) if turn == len(pieces)]) <= _MOST_ONE_BY_ONE:
        for place, i in enumerate(wide):
            turns[i] += place
    results: dict[int, Result | Mixture] = {}
    spent = Fraction(0)
    for turn in sorted(set(turns)):
        waiting = [i for i, own in enumerate(turns) if own >= turn]
        shares = near if turn < 0 else share_epsilon(optimised, request, waiting, spent)
        tasks = {}
        for i in (i for i in shares if turns[i] == turn):
            is_state = isinstance(pieces[i].target, StateTarget)
            mixed = request.mixed and pieces[i].target.qutrits == 1 and not is_state
            ancillas = min(request.ancillas, request.gate_set.most_ancillas)
            tasks[i] = Task(
                pieces[i].target, shares[i] * (1 + mixed), request.gate_set, mixed, ancillas
            )
        results.update(zip(tasks, run(list(tasks.values())), strict=True))
        spent += sum(
            pieces[i].uses * Fraction(results[i].error) / (1 + tasks[i].mixed) for i in tasks
        )
    return [results[i] for i in range(len(pieces))]
