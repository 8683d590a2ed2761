"""The Clifford+R words near a rotation, a general gate or an axis, for a mixture to choose from."""

import math
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice

from flint import acb, acb_mat

from metaplectic.arithmetic.eisenstein import Eisenstein, from_coordinates
from metaplectic.arithmetic.precision import log_fraction, root_below, size_of
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.lattice.budget import Budget
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.exact_words import state_word
from metaplectic.search.clifford_r.goal import ROTATION, Goal
from metaplectic.search.clifford_r.sieve.cap import Cap
from metaplectic.search.clifford_r.sieve.reach import STATES
from metaplectic.search.clifford_r.sieve.spheres import three_level_sphere
from metaplectic.search.clifford_r.two_level.search import TwoLevelSearch, search_two_level
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.ancillas.injection import nearest_injection
from metaplectic.synthesis.clifford_r.costs import mixed_injection_r_count, sieve_reaches
from metaplectic.synthesis.clifford_r.general import Choices, general_words
from metaplectic.synthesis.clifford_r.rotation import rotation_word
from metaplectic.synthesis.mixtures.source import Gates, Offer
from metaplectic.synthesis.one_qutrit.standard_gates import DiagonalView

# Levels above the cheapest word's, each with the factor on the squared radius that gives it about
# nine times as many words: cheap ones that are far, and dear ones that are close.
_NEIGHBOURS = ((-1, Fraction(8)), (0, Fraction(3)), (1, Fraction(1)), (2, Fraction(1, 4)))
# The boxes and the words for each of those. `benchmarks/mixtures.py` shows what they buy.
_NEIGHBOUR_BUDGETS = {
    "normal": (30_000, 20),
    "high": (3_000_000, 100),
    "exhaustive": (10_000_000, 100),
}
# Eight first-order terms must cancel, which takes some thirty words with errors of their own. So
# there are many columns. More effort offers the linear programme cheaper words.
_CHOICES = {
    "fast": Choices(views=1, columns=20, words=30),
    "normal": Choices(views=4, columns=36, words=40),
    "high": Choices(views=36, columns=200, words=100),
    "exhaustive": Choices(views=36, columns=200, words=100),
}
# Some tens of words take the sieve as long as one word that is this much closer.
_MANY_WORDS_FACTOR = 400
# Phases of the axis that are sieved. Nine times as many save one level, and so two R gates.
_PHASES = {"fast": 4, "normal": 200, "high": 600, "exhaustive": 600}
# Four first-order terms must cancel. A quarter of the states are one R gate cheaper than the rest,
# and of this many, that quarter mostly surrounds the axis by itself.
_STATES_OF_A_LEVEL = 40
# A typical axis needs two levels. One that needs more than these lies near a lattice plane.
_MOST_LEVELS = 4
# A magic state at a distance δ uses between 2δ² and 2.31δ² of ε. Here δ²/ε, so the first is sure.
_STATE_SQUARES = (Fraction(2, 5), Fraction(1, 8), Fraction(1), Fraction(5, 2))


def rotations(
    turn: acb, angle: Fraction, bits: int, with_neighbours: bool, options: SearchOptions
) -> list[Offer]:
    """Return any neighbours, and then the cheapest word within an angle of a rotation."""
    direction = Direction.from_balls([turn, acb(-1)], bits)
    # An axis is a quarter as far from its target as the angle is.
    square = (angle / 4) ** 2
    cheapest = search_two_level(direction, Goal(square, ROTATION), options).state
    axes: list[ExactState] = []
    if with_neighbours and not options.is_fast:
        try:
            axes += _neighbours(direction, square, cheapest.level, options)
        except KeyboardInterrupt:
            options.interrupted = True
    return [_offer(axis) for axis in (*axes, cheapest)]


def _neighbours(
    direction: Direction, square: Fraction, level: int, options: SearchOptions
) -> Iterator[ExactState]:
    work, most = _NEIGHBOUR_BUDGETS[options.effort]
    for rise, factor in _NEIGHBOURS:
        search = TwoLevelSearch(direction, square * factor, options)
        if level + rise >= search.lowest:
            with closing(search.states(level + rise, True, Budget(work), lambda: None)) as axes:
                yield from islice(axes, most)


def _offer(axis: ExactState) -> Offer:
    """Offer the reflection about an axis, followed by the swap of levels 0 and 1."""
    u, v, w = axis.entries
    corner = u * v.conjugate() * -2
    diagonal = corner.conjugate(), corner, Eisenstein(3**axis.level - 2 * w.norm())
    return Offer(ROTATION.of(axis), diagonal, 2 * axis.level, lambda: rotation_word(axis))


def sieved_words(
    centre: acb_mat, radius: Fraction, options: SearchOptions
) -> Iterator[Word] | None:
    """Return some tens of words within a radius of a unitary, or None if they are out of reach."""
    if not sieve_reaches(radius / _MANY_WORDS_FACTOR, options.current_effort):
        return None
    choices = _CHOICES[options.current_effort]
    return islice(general_words(centre, radius, options, choices), choices.words)


def sieved_states(
    axis: acb_mat, square: Fraction, bits: int, options: SearchOptions
) -> Iterator[list[Word]]:
    """Yield words for the states of each level near some phase of the axis, if in reach."""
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
        yield [state_word(ExactState(from_coordinates(y), level)) for y in islice(points, most)]


def injections(
    view: DiagonalView, epsilon: Fraction, options: SearchOptions
) -> tuple[list[Gates], float]:
    """Return injections of magic states at several distances, and an estimate of their R-count."""
    if not (injection := nearest_injection(view, epsilon)):
        return [], math.inf
    found = [injection.gates(root_below(epsilon * x), options) for x in _STATE_SQUARES]
    return found, mixed_injection_r_count(size_of(epsilon))
