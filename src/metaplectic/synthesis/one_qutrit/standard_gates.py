"""Writing a diagonal as a phase gate or a rotation times exact units, or as two of those."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Literal, NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word, unit_diagonal_word

StandardKind = Literal["phase", "rotation"]

LARGEST_GAP = Fraction(1, 16)
"""A gate that is within this part of ε of a special form is made as that form."""

# Each level in turn comes last.
_ORDERS = ((0, 1, 2), (2, 0, 1), (1, 2, 0))


class Sides(NamedTuple):
    """The exact words before and after a gate."""

    first: Word = ()
    last: Word = ()

    def moved(self, order: tuple[int, ...]) -> "Sides":
        """Return the sides within which level j stands for level `order[j]` within these."""
        move = permutation_word(order)
        return Sides(self.first + invert_word(move), move + self.last)


class DiagonalView(NamedTuple):
    """A gate is within `gap` of the diagonal with these entries, between two sides."""

    entries: Sequence[acb]
    sides: Sides = Sides()
    gap: Fraction = Fraction(0)

    def phases(self) -> list[arb]:
        """Return the arguments of the entries, at the working precision."""
        return [entry.mid().arg().mid() for entry in self.entries]


class StandardGate(NamedTuple):
    """A phase gate diag(1, 1, e^ia) or a rotation diag(e^−ia, e^ia, 1), times exact units.

    Level j has the factor exp(2πi·units[j]/roots). Clifford+R has 6 `roots`, and Clifford+T 18.
    """

    kind: StandardKind
    angle: arb
    units: tuple[int, int, int] = (0, 0, 0)
    roots: int = 6

    def entries(self) -> list[acb]:
        """Return the diagonal, units included, at the working precision."""
        signs = (0, 0, 1) if self.kind == "phase" else (-1, 1, 0)
        pairs = zip(signs, self.units, strict=True)
        half = self.roots // 2
        return [acb(0, sign * self.angle + arb.pi() * unit / half).exp() for sign, unit in pairs]

    def offset(self) -> float:
        """Return the angle less that of its nearest root, at the working precision."""
        return float(nearest_root(self.angle, self.roots)[1])

    def less_sixths(self, sixths: int) -> "StandardGate":
        """Move sixths of a turn from the angle to the units, at the working precision."""
        a, b, c = self.units
        a, b, c = (a, b, c + sixths) if self.kind == "phase" else (a - sixths, b + sixths, c)
        angle = (self.angle - arb.pi() * sixths / 3).mid()
        return StandardGate(self.kind, angle, (a % 6, b % 6, c % 6))


class PlacedGate(NamedTuple):
    """A standard gate whose level j is level `order[j]` of the data."""

    gate: StandardGate
    order: tuple[int, int, int]

    def sides(self) -> Sides:
        """Return the words round the bare phase gate or rotation, its units included."""
        first, last = Sides().moved(self.order)
        return Sides(first, unit_diagonal_word(self.gate.units) + last)

    def least_rotation(self) -> "PlacedGate":
        """Return the same rotation with the least angle from 0 up, at the working precision."""
        # Each level takes a power of ω, or any unit if a sign is needed anyway.
        step = 2 - sum(self.gate.units) % 2
        gate = self.gate.less_sixths(step * nearest_sixths(self.gate.angle / step)[0])
        if gate.angle >= 0:
            return PlacedGate(gate, self.order)
        (i, j, k), (a, b, c) = self.order, gate.units
        return PlacedGate(StandardGate(gate.kind, -gate.angle, (b, a, c)), (j, i, k))


def nearest_sixths(angle: arb) -> tuple[int, arb]:
    """Return the nearest number of sixths of a turn and what is left, at the working precision."""
    return nearest_root(angle, 6)


def nearest_root(angle: arb, roots: int) -> tuple[int, arb]:
    """Return the nearest number of steps of 2π/roots and what is left, at the working precision."""
    steps = to_fixed(roots // 2 * angle / arb.pi(), 0)
    return steps, (angle - arb.pi() * steps / (roots // 2)).mid()


def standard_forms(
    view: DiagonalView,
    largest_gap: Fraction,
    kinds: Sequence[StandardKind] = ("phase", "rotation"),
    roots: int = 6,
) -> Iterator[tuple[PlacedGate, Fraction]]:
    """Yield the standard gates of each kind in turn that are this close, with their whole gaps."""
    with working_precision(bits := precision_for(largest_gap)):
        phases = view.phases()
    for kind, order in product(kinds, _ORDERS):
        with working_precision(bits):
            a, b, c = map(phases.__getitem__, order)
            nearest = _nearest_phase_gate if kind == "phase" else _nearest_rotation
            gate, miss = nearest(a, b, c, roots)
        # The levels that miss share the error, and for a rotation half of it is a global phase.
        gap = abs(ball_to_fraction(miss)) / (2 if kind == "phase" else 4)
        if gap <= largest_gap:
            yield PlacedGate(gate, order), view.gap + gap


def phase_gate_factors(
    view: DiagonalView, epsilon: Fraction, roots: int = 6
) -> list[tuple[PlacedGate, PlacedGate]]:
    """Return the three ways to write a diagonal as two phase gates."""
    pairs = []
    with working_precision(precision_for(epsilon)):
        phases = view.phases()
        for fixed in range(3):
            one, other = (fixed + 1) % 3, (fixed + 2) % 3
            first, second = (
                PlacedGate(
                    StandardGate("phase", (phases[j] - phases[fixed]).mid(), roots=roots), order
                )
                for j, order in ((one, (fixed, other, one)), (other, (fixed, one, other)))
            )
            pairs.append((first, second))
    return pairs


def rotation_factors(
    view: DiagonalView, epsilon: Fraction, roots: int = 6
) -> list[tuple[PlacedGate, PlacedGate]]:
    """Return the three ways to write a diagonal as a rotation and a phase gate of least angle."""
    pairs = []
    with working_precision(precision_for(epsilon)):
        for order in _ORDERS:
            a, b, c = map(view.phases().__getitem__, order)
            rotation, miss = _nearest_rotation(a, b, c, roots)
            phase_gate = StandardGate("phase", -miss / 2, roots=roots)
            pairs.append((PlacedGate(rotation, order), PlacedGate(phase_gate, order)))
    return pairs


def _nearest_phase_gate(a: arb, b: arb, c: arb, roots: int) -> tuple[StandardGate, arb]:
    """Return a phase gate that is the diagonal of these phases, but for ±miss/2 on two levels."""
    steps, miss = nearest_root(b - a, roots)
    return StandardGate("phase", (c - a - miss / 2).mid(), (0, steps % roots, 0), roots), miss


def _nearest_rotation(a: arb, b: arb, c: arb, roots: int) -> tuple[StandardGate, arb]:
    """Return a rotation that is the diagonal of these phases, but for miss/2 on level 2."""
    steps, miss = nearest_root(a + b - 2 * c, roots)
    return StandardGate("rotation", (b - c - miss / 2).mid(), (steps % roots, 0, 0), roots), miss
