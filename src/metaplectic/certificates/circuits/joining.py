"""Joining the pieces of a circuit back together, and adding up their phases and errors."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from flint import arb

from metaplectic.arithmetic.precision import (
    float_above,
    fraction_to_ball,
    to_fixed,
    working_precision,
)
from metaplectic.certificates.circuits.pieces import Placement, Step
from metaplectic.certificates.circuits.sources import working_bits
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate, gate, map_gates
from metaplectic.circuits.exact import Word
from metaplectic.circuits.simplify import PHASE_STEPS, Simplifier


def placed(circuit: Circuit, placement: Placement) -> Iterable[Gate]:
    """Return a circuit's gates on the qutrits, and under the conditions, of a placement."""

    def move(local: Gate) -> Gate:
        qutrits = tuple(placement.qutrits[qutrit] for qutrit in local.qutrits)
        if type(local) is not Gate:
            return replace(local, qutrits=qutrits, conditions=placement.conditions)
        if local.parameters or placement.conditions:
            return Gate(local.name, qutrits, local.parameters, local.key, placement.conditions)
        return gate(local.name, *qutrits)

    return map_gates(move, circuit.gates)


def _as_word(circuit: Circuit) -> Word | None:
    word = tuple([each.name for each in circuit]) if circuit.qutrits == 1 else None
    return word if word is not None and INVERSE_NAMES.keys() >= set(word) else None


def fill_steps(steps: Iterable[Step], circuit_for: Callable[[Placement], Circuit]) -> Simplifier:
    """Return a simplifier that holds the steps. `circuit_for` is called at each placement."""
    simplifier = Simplifier()
    # Each circuit is kept beside its word, so that its id is not given to another.
    words: dict[int, tuple[Circuit, Word | None]] = {}
    for step in steps:
        if isinstance(step, Gate):
            simplifier.add_gates((step,))
            continue
        circuit = circuit_for(step)
        if id(circuit) not in words:
            words[id(circuit)] = circuit, _as_word(circuit)
        if (word := words[id(circuit)][1]) is not None and not step.conditions:
            simplifier.add_word(step.qutrits[0], word)
        else:
            simplifier.add_gates(placed(circuit, step))
    return simplifier


def join(
    steps: Iterable[Step], circuit_for: Callable[[Placement], Circuit], qutrits: int
) -> tuple[Circuit, int]:
    """Return the simplified circuit, and the k with steps = exp(iπk/6) · circuit."""
    simplifier = fill_steps(steps, circuit_for)
    return Circuit(tuple(simplifier.gates()), qutrits), simplifier.phase_steps


def sum_of_phases(steps: Iterable[Step], phases: Sequence[Decimal]) -> Fraction:
    """Add the pieces' phases, one for each unconditional use.

    The phase of a conditional piece applies to some records of outcomes and not to others. No
    experiment can see it, and it is no part of the global phase.
    """
    uses = Counter(s.piece for s in steps if isinstance(s, Placement) and not s.conditions)
    return sum((count * Fraction(phases[piece]) for piece, count in uses.items()), Fraction(0))


def _reduced_angle(radians: Fraction, phase_steps: int) -> arb:
    angle = fraction_to_ball(radians) + arb.pi() * (phase_steps % PHASE_STEPS) / 6
    return angle - 2 * arb.pi() * to_fixed(angle / (2 * arb.pi()), 0)


def _angle_bits(radians: Fraction, epsilon: Fraction) -> int:
    return working_bits(epsilon) + int(abs(radians)).bit_length()


def round_phase(radians: Fraction, phase_steps: int, epsilon: Fraction) -> Phase:
    """Write radians + π·phase_steps/6 as a decimal between −π and π."""
    with working_precision(_angle_bits(radians, epsilon)):
        return Phase.from_ball(_reduced_angle(radians, phase_steps), epsilon)


def phase_error(radians: Fraction, phase_steps: int, written: Decimal, epsilon: Fraction) -> float:
    """Bound the distance, modulo 2π, between radians + π·phase_steps/6 and `written`."""
    difference = radians - Fraction(written)
    with working_precision(_angle_bits(difference, epsilon)):
        return float_above(abs(_reduced_angle(difference, phase_steps)))


def use_terms(
    decomposition_error: float, error: float, is_mixture: bool, in_diamond_norm: bool
) -> list[tuple[int, float]]:
    """Return what one use of a piece adds to the bound, as terms for `sum_above`.

    In the diamond norm a mixture's bound counts once, and any operator-norm error twice.
    """
    factor = 2 if in_diamond_norm else 1
    return [(factor, decomposition_error), (1 if is_mixture else factor, error)]


def sum_above(terms: Iterable[tuple[int, float]]) -> float:
    """Add count × bound exactly, and round up to a float."""
    total = sum((count * Fraction(bound) for count, bound in terms), Fraction(0))
    nearest = float(total)
    return nearest if nearest >= total else math.nextafter(nearest, math.inf)
