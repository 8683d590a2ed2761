"""Simplification of circuits."""

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.errors import InputError


def simplify(circuit: Circuit) -> Circuit:
    """Return a circuit of the least R-count for the same single-qutrit unitary, up to phase."""
    if circuit.qutrits != 1:
        raise InputError(f"simplify takes a circuit on one qutrit, not on {circuit.qutrits}")
    return Circuit.from_word(simplify_word([g.name for g in circuit]))
