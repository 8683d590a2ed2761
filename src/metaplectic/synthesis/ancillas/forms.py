"""Seeing a single-qutrit gate as a diagonal between Cliffords, and that as a standard gate."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import acb, arb

from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    precision_for,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.mixture import MixableTarget
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word, permutation_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.structure import Structure

LARGEST_GAP = Fraction(1, 16)
"""A gate that is within this part of ε of a special form is made as that form."""

# Each level in turn comes last.
_ORDERS = ((0, 1, 2), (2, 0, 1), (1, 2, 0))


class Frame(NamedTuple):
    """The Cliffords before and after a diagonal."""

    first: Word = ()
    last: Word = ()

    def moved(self, order: tuple[int, ...]) -> "Frame":
        """Return the frame in which level j stands for level `order[j]` of this one."""
        move = permutation_word(order)
        return Frame(self.first + invert_word(move), move + self.last)


class DiagonalView(NamedTuple):
    """A gate is within `gap` of the diagonal with these phases, in a frame."""

    frame: Frame
    phases: Sequence[arb]
    gap: Fraction


class StandardGate(NamedTuple):
    """A phase gate diag(1, 1, e^ia) or a rotation diag(e^−ia, e^ia, 1), times exact units.

    Level j has the factor exp(iπ·units[j]/3).
    """

    kind: Literal["phase", "rotation"]
    angle: arb
    units: tuple[int, int, int] = (0, 0, 0)

    def entries(self) -> list[acb]:
        """Return the diagonal, units included, at the working precision."""
        signs = (0, 0, 1) if self.kind == "phase" else (-1, 1, 0)
        pairs = zip(signs, self.units, strict=True)
        return [acb(0, sign * self.angle + arb.pi() * unit / 3).exp() for sign, unit in pairs]

    def offset(self) -> float:
        """Return the angle less its nearest multiple of π/3, at the working precision."""
        return float(nearest_sixths(self.angle)[1])

    def less_sixths(self, sixths: int) -> "StandardGate":
        """Move sixths of a turn from the angle to the units, at the working precision."""
        a, b, c = self.units
        a, b, c = (a, b, c + sixths) if self.kind == "phase" else (a - sixths, b + sixths, c)
        angle = (self.angle - arb.pi() * sixths / 3).mid()
        return StandardGate(self.kind, angle, (a % 6, b % 6, c % 6))


class Factor(NamedTuple):
    """A standard gate whose level j is level `order[j]` of the data."""

    gate: StandardGate
    order: tuple[int, int, int]


def diagonal_view(target: MixableTarget, epsilon: Fraction) -> DiagonalView | None:
    """Return the target as a diagonal between Cliffords, if it is close enough to one."""
    bits = precision_for(epsilon)
    ball, frame, gap = target.ball(bits), Frame(), Fraction(0)
    entries = ball.entries()
    if isinstance(target, UnitaryTarget):
        views = Structure(ball, epsilon * LARGEST_GAP, SearchOptions()).diagonal_views()
        if not (near := next((view for view in views if view[0] <= epsilon * LARGEST_GAP), None)):
            return None
        gap, first, entries, last = near
        frame = Frame(first, last)
    with working_precision(bits):
        return DiagonalView(frame, [entry.mid().arg().mid() for entry in entries], gap)


def nearest_sixths(angle: arb) -> tuple[int, arb]:
    """Return the nearest number of sixths of a turn and what is left, at the working precision."""
    sixths = to_fixed(3 * angle / arb.pi(), 0)
    return sixths, (angle - arb.pi() * sixths / 3).mid()


def standard_forms(view: DiagonalView, largest_gap: Fraction) -> Iterator[tuple[Factor, Fraction]]:
    """Yield the phase gates and then the rotations that are this close, with their whole gaps."""
    phases, rotations = [], []
    with working_precision(precision_for(largest_gap)):
        for order in _ORDERS:
            a, b, c = (view.phases[j] for j in order)
            sixths, miss = nearest_sixths(b - a)
            gate = StandardGate("phase", (c - a - miss / 2).mid(), (0, sixths % 6, 0))
            phases.append((gate, order, abs(ball_to_fraction(miss)) / 2))
            gate, miss = _nearest_rotation(a, b, c)
            rotations.append((gate, order, abs(ball_to_fraction(miss)) / 4))
    for gate, order, gap in phases + rotations:
        if gap <= largest_gap:
            yield Factor(gate, order), view.gap + gap


def phase_gate_factors(view: DiagonalView, epsilon: Fraction) -> list[tuple[Factor, Factor]]:
    """Return the three ways to write a diagonal as two phase gates, within the view's frame."""
    pairs = []
    with working_precision(precision_for(epsilon)):
        for fixed in range(3):
            one, other = (fixed + 1) % 3, (fixed + 2) % 3
            first, second = (
                Factor(StandardGate("phase", (view.phases[j] - view.phases[fixed]).mid()), order)
                for j, order in ((one, (fixed, other, one)), (other, (fixed, one, other)))
            )
            pairs.append((first, second))
    return pairs


def rotation_factors(view: DiagonalView, epsilon: Fraction) -> list[tuple[Factor, Factor]]:
    """Return the three ways to write a diagonal as a rotation and a phase gate of least angle."""
    pairs = []
    with working_precision(precision_for(epsilon)):
        for order in _ORDERS:
            rotation, miss = _nearest_rotation(*(view.phases[j] for j in order))
            pairs.append((Factor(rotation, order), Factor(StandardGate("phase", -miss / 2), order)))
    return pairs


def _nearest_rotation(a: arb, b: arb, c: arb) -> tuple[StandardGate, arb]:
    """Return a rotation that is the diagonal of these phases, but for miss/2 on level 2."""
    sixths, miss = nearest_sixths(a + b - 2 * c)
    return StandardGate("rotation", (b - c - miss / 2).mid(), (sixths % 6, 0, 0)), miss
