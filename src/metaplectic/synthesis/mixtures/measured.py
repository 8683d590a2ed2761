"""Mixing fallback circuits for a phase gate or a rotation.

Angles are in units of √ε here, and measure the phase between the two levels that differ most. A
circuit that is off by an angle x uses about x²/2 of ε once the angles of the mixture cancel.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import dropwhile, islice
from operator import not_

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    fraction_to_ball,
    precision_for,
    root_below,
    working_precision,
)
from metaplectic.certificates.measured import DATA, measured_counts, outcomes
from metaplectic.circuits.circuit import Circuit, Gate, gate
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word, simplify_word, unit_diagonal_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.ancillas.fallback import SWAP, Fallback, attempts, corrected, in_frame
from metaplectic.synthesis.ancillas.forms import Frame, StandardGate, nearest_sixths
from metaplectic.synthesis.mixtures.pool import EPSILON_IN_UNITS, Pool
from metaplectic.synthesis.mixtures.weights import Errors, least_cost_weights, tangent

# Circuits are sought up to this angle from the target, where one uses 1.6 times the whole of ε.
_CENTRAL_RADIUS = 1.8
# A correction may add this part of a search's tolerance to the error of its outcome.
_CORRECTION_SHARE = Fraction(1, 6)
# Each circuit needs its corrections, so only this many of a level are kept, from this many levels.
_CIRCUITS_PER_LEVEL = 5
_LEVELS = {"phase": 3, "rotation": 2}
# If the exact gate is nearer than this, circuits near the target are no use beside it.
_EXACT_DOMINATES = 0.2
# No search is centred more than this many radians away.
_FARTHEST = Fraction(1, 2)
_COMPLEX_CONJUGATES = {"H": "Hdg", "Hdg": "H", "Q": "Qdg", "Qdg": "Q", "Z": "Zdg", "Zdg": "Z"}


def measured_weights(
    target: StandardGate, frame: Frame, epsilon: Fraction, options: SearchOptions
) -> dict[Circuit, Fraction] | None:
    """Return the probability of each circuit in a mixture within ε, if one is found."""
    weights = _MeasuredPool(target, epsilon, options).run()
    shared: defaultdict[Circuit, Fraction] = defaultdict(Fraction)
    for gates, probability in (weights or {}).items():
        # A circuit with no correction is diagonal, and so is its own conjugate.
        turns: list[Word] = [(), ("Z",), ("Zdg",)] if any(g.conditions for g in gates) else [()]
        for turn in turns:
            turned = Frame(frame.first + turn, invert_word(turn) + frame.last)
            shared[Circuit(in_frame(gates, turned), 2)] += probability / len(turns)
    return shared or None


class _MeasuredPool:
    def __init__(self, target: StandardGate, epsilon: Fraction, options: SearchOptions) -> None:
        self._target, self._options, self._bits = target, options, precision_for(epsilon)
        self._root = root_below(epsilon)
        self._is_phase = target.kind == "phase"
        # A rotation's levels differ by twice its `angle`.
        self._unit = self._root if self._is_phase else self._root / 2
        with working_precision(self._bits):
            self._pool = Pool(target.entries(), epsilon)
        self._circuits: dict[tuple[Gate, ...], tuple[float, Errors]] = {}
        self._words: set[Word] = set()

    def run(self) -> dict[tuple[Gate, ...], Fraction] | None:
        with working_precision(self._bits):
            sixths, rest = nearest_sixths(self._target.angle)
            exact = unit_diagonal_word(self._target.less_sixths(sixths).units)
        offset = ball_to_fraction(rest) / self._unit
        if abs(offset) < 2 * _CENTRAL_RADIUS:
            # An R gate that always runs is put on the ancilla.
            on_data = tuple(gate(name, DATA) for name in exact)
            self._add(tuple(Fallback(exact, ()).gates()) if "R" in exact else on_data)
        if 0 < abs(offset) < 1:
            # The exact gate's partners fill a ball, as in `rotation.py`. This is its far half.
            centre = min((1 - offset**2 / 2) / abs(offset), _FARTHEST / self._root)
            reach = centre + root_below(centre**2 + 2)
            self._search(reach * Fraction(7, 10) * (1 if offset > 0 else -1), reach * 3 / 10)
        if abs(offset) > _EXACT_DOMINATES:
            self._search(Fraction(0), Fraction(_CENTRAL_RADIUS))
        if (weights := self._weigh()) is None:
            # Any two circuits from these balls make a mixture.
            for side in (-1, 1):
                self._search(Fraction(side * 2, 3), Fraction(1, 2))
            weights = self._weigh()
        return weights

    def _search(self, angle: Fraction, radius: Fraction) -> None:
        """Add the cheapest circuits in a ball round target + angle."""
        with working_precision(self._bits):
            shift = fraction_to_ball(angle * self._unit)
            aim = self._target._replace(angle=(self._target.angle + shift).mid())
        # An angle x is an error of 2x/3 in a phase gate, and of x/2 in a rotation.
        tolerance = radius * self._root * (Fraction(2, 3) if self._is_phase else Fraction(1, 2))
        levels = dropwhile(not_, attempts(aim, tolerance, self._options))
        for level in islice(levels, _LEVELS[aim.kind]):
            new = [each for each in level if each.word not in self._words]
            new.sort(key=lambda each: (each.r_count, math.hypot(*each.errors)))
            for attempt in new[:_CIRCUITS_PER_LEVEL]:
                self._words.add(attempt.word)
                allowed = tolerance * _CORRECTION_SHARE
                fallback = corrected(attempt, self._is_phase, allowed, self._options)
                self._add(tuple(fallback.gates()))
                if not self._is_phase:
                    self._add(tuple(self._mirror_image(fallback).gates()))

    def _mirror_image(self, fallback: Fallback) -> Fallback:
        """Return the circuit for the same rotation whose error on level 2 is the opposite."""

        def mirrored(word: Word) -> Word:
            conjugate = tuple(_COMPLEX_CONJUGATES.get(name, name) for name in word)
            return simplify_word(SWAP + conjugate + SWAP)

        units = unit_diagonal_word(self._target.units)
        word = simplify_word(units + mirrored(invert_word(units) + fallback.word))
        return Fallback(word, tuple(map(mirrored, reversed(fallback.corrections))))

    def _add(self, gates: tuple[Gate, ...]) -> None:
        circuit = Circuit(gates, 2)
        diagonals = [(each.kraus.entries[::4], each.kraus.exponent) for each in outcomes(circuit)]
        self._circuits[gates] = measured_counts(circuit).r_count, self._pool.errors_of(diagonals)

    def _weigh(self) -> dict[tuple[Gate, ...], Fraction] | None:
        if not self._circuits:
            return None
        circuits, (costs, errors) = list(self._circuits), zip(*self._circuits.values(), strict=True)
        weights = least_cost_weights(costs, errors, EPSILON_IN_UNITS, tangent)
        return None if weights is None else {circuits[k]: p for k, p in weights.items()}
