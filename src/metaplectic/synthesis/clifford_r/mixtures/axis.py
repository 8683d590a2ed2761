"""Mixing the axis of a half turn, from exact states about √ε from it on all sides."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice, product

from flint import acb, acb_mat

from metaplectic.arithmetic.eisenstein import OMEGA, from_coordinates
from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import (
    fraction_to_ball,
    log_fraction,
    precision_for,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.axes import tilt
from metaplectic.circuits.exact import ExactState, Word, word_state
from metaplectic.circuits.normal_form import state_word
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import STATE, Goal
from metaplectic.search.clifford_r.short_words.rounding import short_state_word
from metaplectic.search.clifford_r.sieve.cap import Cap
from metaplectic.search.clifford_r.sieve.reach import STATES
from metaplectic.search.clifford_r.sieve.spheres import three_level_sphere
from metaplectic.search.clifford_r.standard_form import smallest_entry
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.mixtures.pool import EPSILON_IN_UNITS, UNIT_BITS, Weights
from metaplectic.synthesis.clifford_r.state import closest_cheap_state
from metaplectic.synthesis.mixtures.weights import Errors, least_cost_weights

# Phases of the axis that are sieved. Nine times as many save one level, and so two R gates.
_PHASES = {"fast": 4, "normal": 200, "high": 600, "exhaustive": 600}
# Four first-order terms must cancel. A quarter of the states are one R gate cheaper than the rest,
# and of this many, that quarter mostly surrounds the axis by itself.
_STATES_OF_A_LEVEL = 40
# A typical axis needs two levels. One that needs more than these lies near a lattice plane.
_MOST_LEVELS = 4
# In a cap of the radius r, sin²β is 4r²/7 on average, and the mixture prefers the nearer states.
_CAP_SQUARE = Fraction(2)
# An entry below this part of ε is left to the bound, and the axis is searched as a two-level one.
_NEGLIGIBLE = Fraction(1, 64)
# A vector of six real entries is at most this many times as long as the largest of them.
_NORM_FACTOR = 3


def axis_weights(axis: acb_mat, epsilon: Fraction, options: SearchOptions) -> Weights:
    """Return the cheapest mixture of the first rounds of states that have one within ε."""
    radius = root_below(min(epsilon, Fraction(1)) / 8)
    pool: dict[ExactState, Errors] = {}
    rounds = _rounds_of_states(axis, radius, epsilon, options)
    while True:
        pool |= {state: _errors(axis, state, epsilon) for state in next(rounds)}
        states, costs = list(pool), [STATE.of(state) if state.level else 0 for state in pool]
        if pool and (
            found := least_cost_weights(costs, [*pool.values()], EPSILON_IN_UNITS, _tangent)
        ):
            weights = defaultdict[Word, Fraction](Fraction)
            for k, probability in found.items():  # States that differ by a phase have one word.
                weights[state_word(states[k])] += probability
            return weights


def _rounds_of_states(
    axis: acb_mat, radius: Fraction, epsilon: Fraction, options: SearchOptions
) -> Iterator[list[ExactState]]:
    """Yield, without end, lists of states at their least levels, roughly the cheapest first."""
    place, size = smallest_entry(axis.entries())
    is_two_level = size <= epsilon * _NEGLIGIBLE
    if (short := short_state_word(axis.entries(), radius, is_two_level)) is not None:
        yield [word_state(short).reduced()]
    if not is_two_level:
        yield from _sieved_states(axis, _CAP_SQUARE * radius**2, precision_for(epsilon), options)
    for rounds in count():
        around = _surrounding_states(axis, radius * Fraction(3, 4) ** rounds, is_two_level, options)
        # Turning the third entry by ω and ω² costs nothing, and cancels its error.
        yield [
            ExactState(tuple([x * OMEGA ** (k * (j == place)) for j, x in enumerate(y)]), level)
            for y, level in around
            for k in range(3 if is_two_level else 1)
        ]


def _sieved_states(
    axis: acb_mat, square: Fraction, bits: int, options: SearchOptions
) -> Iterator[list[ExactState]]:
    """Yield the states of each level that are near some phase of the axis, if the sieve reaches."""
    effort, log_square = "fast" if options.is_fast else options.effort, log_fraction(square)
    if not STATES.covers(log_square, effort):
        return
    affordable = STATES.most_work[effort] / STATES.work_for_a_point(log_square)
    direction, caps = Direction.from_balls(axis.entries(), bits), []
    for _ in range(min(_PHASES[effort], math.ceil(affordable))):
        direction = direction.turned_generically()
        caps.append(Cap(three_level_sphere, direction.real, direction.bits, square))
    # Below this level the caps together hold fewer than the five states that a mixture needs.
    first = max(0, math.ceil(STATES.expected_level(log_square) - math.log(len(caps) / 5, 9)))
    for level in range(first, first + _MOST_LEVELS):
        work, most = STATES.level_work(log_square), _STATES_OF_A_LEVEL
        points = (y for cap in caps for y in cap.points(3**level, Budget(work), options, most))
        yield [ExactState(from_coordinates(y), level).reduced() for y in islice(points, most)]


def _surrounding_states(
    axis: acb_mat, radius: Fraction, is_two_level: bool, options: SearchOptions
) -> Iterator[ExactState]:
    """Yield a state on either side of the axis along each direction, each by its own search."""
    # Within these tolerances, the states surround the axis in two dimensions, or in four.
    x, tolerance = axis.entries(), radius / (2 if is_two_level else 3)
    i, j, k = sorted(range(3), key=lambda place: -abs(complex(x[place])))
    bits = precision_for(tolerance)
    with working_precision(bits):
        inside = [acb(0)] * 3
        inside[i], inside[j] = -x[j].conjugate(), x[i].conjugate()
        outside = [
            (x[n - 2] * inside[n - 1] - x[n - 1] * inside[n - 2]).conjugate() for n in range(3)
        ]
        step = fraction_to_ball(radius * 3 / 4) / length_above(inside)
        x[k] = acb(0) if is_two_level else x[k]
    for direction, turn in product([inside] if is_two_level else [inside, outside], range(4)):
        with working_precision(bits):
            moved = [a + b * step * acb(0, 1) ** turn for a, b in zip(x, direction, strict=True)]
            moved = [(entry / length_above(moved)).mid() for entry in moved]
        found = closest_cheap_state(moved, tolerance, Goal.for_state(tolerance), options)
        yield found.state.reduced()


def _errors(axis: acb_mat, state: ExactState, epsilon: Fraction) -> Errors:
    """Return sin²β and the six parts of the first-order term, on the scale of the weights."""
    with working_precision(precision_for(epsilon)):
        sine, first_order = tilt(axis, state.ball())
        parts = [sine * sine, *(part for x in first_order.entries() for part in (x.real, x.imag))]
        return tuple([to_fixed(part / fraction_to_ball(epsilon), UNIT_BITS) for part in parts])


def _tangent(mean: Sequence[Decimal]) -> tuple[Decimal, list[Decimal]]:
    """Return a bound on that of `certificates/axes.py` at these errors, and its gradient."""
    slopes = [Decimal(8)] + [Decimal(0)] * 6
    largest = max(range(1, 7), key=lambda t: abs(mean[t]))
    slopes[largest] = Decimal(4 * _NORM_FACTOR).copy_sign(mean[largest])
    return slopes[0] * mean[0] + slopes[largest] * mean[largest], slopes
