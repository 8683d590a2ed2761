"""Bringing vectors that differ by a Clifford monomial and a phase to one form before a search.

Equivalent targets then cost the same, in whatever form they were given.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product

from flint import acb

from metaplectic.arithmetic.eisenstein import UNITS
from metaplectic.arithmetic.precision import ball_to_fraction, root_below, working_precision
from metaplectic.circuits.exact import ExactState
from metaplectic.search.clifford_r.direction import Direction
from metaplectic.search.clifford_r.goal import Found, Goal, WiderRegion
from metaplectic.search.clifford_r.two_level.search import search_two_level
from metaplectic.search.effort import MARGIN, SearchOptions

# The standard form is the one that comes closest to this vector, which has no symmetry. Its entries
# differ enough in size that the closest form has an overlap far from zero.
_REFERENCE_VECTOR = (1, cmath.rect(0.5772, 0.3183), cmath.rect(0.2615, -0.6931))
_CUBE_ROOTS = [cmath.rect(1, math.tau * j / 3) for j in range(3)]
# A third entry below this share of the tolerance is dropped, since two-level states are cheaper.
_MOST_DROPPED = Fraction(7, 10)


def smallest_entry(vector: Sequence[acb]) -> tuple[int, Fraction]:
    """Return the place of the smallest entry, and a bound on its size."""
    with working_precision(64):
        sizes = [ball_to_fraction(entry.abs_upper()) for entry in vector]
    return min(zip((2, 1, 0), reversed(sizes), strict=True), key=lambda pair: pair[1])


def is_negligible(size: Fraction, tolerance: Fraction) -> bool:
    """Return whether dropping an entry moves the target by less than searches allow for."""
    return size <= tolerance * MARGIN / 1024


def search_any_phase(vector: Sequence[acb], goal: Goal, options: SearchOptions, bits: int) -> Found:
    """Find a cheap state that meets the goal, for a unit vector of three entries."""
    place, size = smallest_entry(vector)
    sine = root_below(goal.squared_sine)
    if size > sine * _MOST_DROPPED:
        from metaplectic.search.clifford_r.three_level.search import search_three_level

        frame, direction = _standard_form(vector, range(3), bits)
        return Found(frame.restore(search_three_level(direction, goal, options)))
    frame, direction = _standard_form(vector, [j for j in range(3) if j != place], bits)
    exact = is_negligible(size, sine)
    if not exact:
        goal = goal._replace(squared_sine=(sine - size) ** 2)
    if wider := goal.wider:
        region = WiderRegion(wider.squared_sine, lambda state: wider.accepts(frame.restore(state)))
        goal = goal._replace(wider=region)
    found = search_two_level(direction, goal, options)
    return Found(frame.restore(found.state), found.proved and exact)


@dataclass(frozen=True, slots=True)
class _Frame:
    """Entry j of the standard form is ω^turns[j] times entry places[j] of the vector."""

    places: tuple[int, ...]
    turns: tuple[int, ...]

    def restore(self, state: ExactState) -> ExactState:
        entries = list(state.entries)
        for entry, place, turn in zip(state.entries, self.places, self.turns, strict=True):
            entries[place] = entry * UNITS[-2 * turn]
        return ExactState(tuple(entries), state.level)


def _standard_form(
    vector: Sequence[acb], kept: Sequence[int], bits: int
) -> tuple[_Frame, Direction]:
    values = [complex(entry) for entry in vector]

    def overlap(form: tuple[tuple[int, ...], tuple[int, ...]]) -> complex:
        return sum(
            g * values[p] * _CUBE_ROOTS[t]
            for g, p, t in zip(_REFERENCE_VECTOR, *form, strict=False)
        )

    forms = product(permutations(kept), [(0, *t) for t in product(range(3), repeat=len(kept) - 1)])
    places, turns = max(forms, key=lambda form: abs(overlap(form)))
    with working_precision(bits):
        entries = [vector[p] * UNITS[2 * t].ball() for p, t in zip(places, turns, strict=True)]
        phase = entries[0].conjugate()
        direction = Direction.from_balls([entry * phase for entry in entries], bits)
    dropped = [j for j in range(3) if j not in kept]
    return _Frame((*places, *dropped), (*turns, 0)[:3]), direction
