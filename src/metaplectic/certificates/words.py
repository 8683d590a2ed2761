"""Comparing a single-qutrit word with its target, in ball arithmetic."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb_mat

from metaplectic.arithmetic.distance import best_phase, distance_at
from metaplectic.arithmetic.linear_algebra import diagonal_matrix, reflection_matrix
from metaplectic.arithmetic.precision import float_above, precision_for, working_precision
from metaplectic.certificates.targets import ReflectionTarget, StateTarget, Target, UnitaryTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import enclose_any_word
from metaplectic.circuits.gates import PackedWord


def gate_names(circuit: Circuit) -> list[str]:
    """Return the name of each gate, without building the gates of a packed word."""
    names: list[str] = []
    for each in circuit.packed:
        names += each.text.split() if type(each) is PackedWord else (each.name,)
    return names


def bound_at_best_phase(target: Target, word: Sequence[str], epsilon: Fraction) -> float:
    """Bound the distance of a word from a single-qutrit target, where no phase is claimed."""
    wanted, made = enclose(target, word, bits := precision_for(epsilon))
    with working_precision(bits):
        return float_above(distance_at(wanted, made, best_phase(wanted, made).mid()))


def enclose(target: Target, word: Sequence[str], bits: int) -> tuple[acb_mat, acb_mat]:
    """Return the target and what the circuit makes: two columns, or two matrices."""
    wanted = target.ball(bits)
    with working_precision(bits):
        made = enclose_any_word(word)
        if isinstance(target, StateTarget):
            return wanted, acb_mat(3, 1, made.entries()[::3])
        if isinstance(target, ReflectionTarget):
            return reflection_matrix(wanted), made
        if isinstance(target, UnitaryTarget):
            return wanted, made
        return diagonal_matrix(wanted.entries()), made
