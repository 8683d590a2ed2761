"""Finding the words for a mixed rotation of levels 0 and 1.

Angles are in units of √ε here. A word that is off by an angle x, or as far in another direction,
uses at most x²/2 of ε once the signed angles of the mixture cancel.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction

from flint import acb, arb

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    log_fraction,
    precision_for,
    root_below,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.normal_form import invert_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.mixtures.pool import COARSE, EPSILON_IN_UNITS, Candidate, Pool
from metaplectic.synthesis.mixtures.source import Source
from metaplectic.synthesis.mixtures.weights import tangent

# The first word uses at most 0.85 of ε, which leaves room for a partner.
_CENTRAL_RADIUS = 1.3
# If the exact rotation uses less of ε than this, words near the target are no use beside it.
_EXACT_DOMINATES = 0.02
# A word that uses more of ε than this is drawn too rarely to be worth a partner of its own.
_MOST_USAGE = 1000
# Within this many ε of an exact rotation, the other exact diagonals can make up the difference.
_EXACT_REACH = 100
# No search is centred more than about twice this many radians away, or is wider than it.
_FARTHEST = 0.7
# The neighbours of the central word include the partners up to this angle.
_NEIGHBOURS_REACH = 4
# Stands for an offset of zero. It is far below the least share of the least ε.
_LOG_ZERO = -2000.0


def nearest_exact(turn: acb, steps: int) -> tuple[int, float]:
    """Return the k with turn ≈ exp(iπk/steps), and log(offset) for diag(1/turn, turn, 1).

    It runs at the working precision.
    """
    half = turn.mid().arg().mid()
    power = to_fixed(steps * half / arb.pi(), 0)
    offset = 2 * abs(ball_to_fraction(half - arb.pi() * power / steps))
    return power, log_fraction(offset) if offset else _LOG_ZERO


@dataclass(frozen=True, slots=True)
class _MainWord:
    """A word that is drawn often: its cost, signed angle from the target, and part of ε."""

    cost: int
    angle: float
    usage: float


def rotation_pool(source: Source, turn: acb, epsilon: Fraction, options: SearchOptions) -> Pool:
    """Return words that mix to within ε of diag(1/turn, turn, 1)."""
    return _PoolSearch(source, turn, epsilon, options).run()


class _PoolSearch:
    def __init__(
        self, source: Source, turn: acb, epsilon: Fraction, options: SearchOptions
    ) -> None:
        self._source, self._turn, self._options = source, turn, options
        self._root = root_below(epsilon)
        with working_precision(precision_for(epsilon)):
            self._pool = Pool(source, [turn.conjugate(), turn, acb(1)], epsilon)

    def run(self) -> Pool:
        pool, words = self._pool, self._source.words
        with working_precision(pool.bits):
            power, log_offset = nearest_exact(self._turn, words.steps)
        powers = -power % (2 * words.steps), power % (2 * words.steps), 0
        exact = self._main_word(pool.add_word(words.diagonal(powers)))
        if pool.epsilon > COARSE or log_offset < log_fraction(pool.epsilon * _EXACT_REACH):
            pool.add_exact_diagonals()
            if pool.epsilon <= COARSE and pool.weigh():
                return pool
        swap = permutation_word((1, 0, 2))
        for word in pool.nearby_short_words():
            # Its mirror image cancels the phase that a word gives level 2.
            pool.add_word(word)
            pool.add_word(swap + invert_word(word) + swap)
        mains = [exact] if exact else []
        if not exact or exact.usage > _EXACT_DOMINATES:
            mains += filter(None, [self._main_word(self._search(0, _CENTRAL_RADIUS, True))])
        for main in mains:
            angle, radius = self._best_partner(main)
            if main is exact or abs(angle) > _NEIGHBOURS_REACH or not pool.weigh():
                self._search(angle, radius, with_neighbours=True)
        if not pool.weigh():
            # Any word in this ball makes a mixture with the main word.
            main = min(mains, key=lambda main: main.usage)
            reach = self._reach(main)[1]
            self._search(-math.copysign(0.5 * reach, main.angle), 0.45 * reach, False)
        return pool

    def _main_word(self, candidate: Candidate) -> _MainWord | None:
        """Measure a word, unless it is too far away to be drawn often."""
        real = [Decimal(x * (t not in {4, 6, 8})) for t, x in enumerate(candidate.errors)]
        with localcontext(decimal_context()):
            usage = float(tangent(real)[0] / EPSILON_IN_UNITS)
        angle = float(candidate.errors[4] * self._root / EPSILON_IN_UNITS)
        return _MainWord(candidate.cost, angle, usage) if usage < _MOST_USAGE else None

    def _reach(self, main: _MainWord) -> tuple[float, float]:
        """Return the centre and the far end of the ball that holds a main word's partners.

        At an opposite angle y and a distance t, a partner is drawn with probability x/(x + y). That
        is within ε if t² − 2y·(1 − usage)/x ≤ 2.
        """
        farthest = _FARTHEST / float(self._root)
        spare, angle = 1 - main.usage, abs(main.angle)
        centre = spare / angle if abs(spare) < farthest * angle else math.copysign(farthest, spare)
        radius = math.hypot(centre, math.sqrt(2))
        return centre, centre + radius if centre > 0 else 2 / (radius - centre)

    def _best_partner(self, main: _MainWord) -> tuple[float, float]:
        """Return where to look, and how widely: further is drawn less, but must be more exact."""
        centre, reach = self._reach(main)
        angle, log_root = abs(main.angle), log_fraction(self._root)
        choices = []
        for step in range(1, 24):
            y = reach * (1 - 0.7**step)
            radius = math.sqrt(reach - y) * math.sqrt(y + reach - 2 * centre)
            radius = min(radius, 0.9 * (angle + y))  # Otherwise it would find the main word again.
            cost = self._source.estimates.near_rotation(math.log(radius) + log_root)
            choices.append((max(1, cost - main.cost) / (angle + y), y, radius))
        _, y, radius = min(choices)
        return -math.copysign(y, main.angle), radius

    def _search(self, angle: float, radius: float, with_neighbours: bool) -> Candidate:
        """Add the cheapest word in a ball round target + angle, and perhaps its neighbours."""
        pool, options = self._pool, self._options
        with working_precision(pool.bits):
            # At wide angles, it is 2·tan(angle/2) that the formulas above speak of.
            half = fraction_to_ball(Fraction(angle) * self._root / 2).atan()
            turn = self._turn * acb(0, half).exp()
        width = min(Fraction(radius) * self._root, Fraction(_FARTHEST))
        with_neighbours = with_neighbours and not options.is_fast
        offers = self._source.rotations(turn, width, pool.bits, with_neighbours, options)
        return [pool.add(offer) for offer in offers][-1]
