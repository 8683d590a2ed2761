"""Holding a gate's decomposition to its matrix, from which Cirq lets it differ by a phase."""

from typing import Any

from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    import numpy as np

PRODUCT_ROUNDING = 1e-13
"""What rounding leaves in an entry of a product of some hundred matrices of floats."""

# The methods by which a gate may give its own action, and the most qutrits on which each is tried.
# A state of twelve qutrits takes 9 MB, and a matrix on seven takes 77 MB.
_MOST_QUTRITS = {"_apply_unitary_": 12, "_unitary_": 7}


def phase_between(made: Any, wanted: Any, rounding: float) -> float | None:
    """Return the angle of the phase that turns one array into the other, if there is one."""
    radians = float(np.angle(np.vdot(made, wanted)))
    if not abs(np.exp(1j * radians) * made - wanted).max() <= rounding:
        return None
    return radians if abs(radians) > rounding else 0.0


def checked_parts(operation: cirq.Operation) -> list[cirq.Operation] | None:
    """Return the decomposition with the phase of the gate's own action, if the two agree.

    They are compared on one state, whose amplitudes have unrelated phases and equal sizes.
    """
    parts, qudits = cirq.decompose_once(operation, None), operation.qubits
    owner = operation.gate or operation
    is_tried = any(hasattr(owner, name) and len(qudits) <= n for name, n in _MOST_QUTRITS.items())
    if parts is None or not is_tried or any(set(part.qubits) - set(qudits) for part in parts):
        return parts

    def applied(operations: list[cirq.Operation]) -> Any:
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, cirq.qid_shape(operation))
        state = np.array(np.exp(1j * phases))
        arguments = cirq.ApplyUnitaryArgs(state, np.empty_like(state), range(len(qudits)))
        return cirq.apply_unitaries(operations, qudits, arguments, None)

    if (wanted := applied([operation])) is None or (made := applied(parts)) is None:
        return parts
    if (radians := phase_between(made, wanted, PRODUCT_ROUNDING * (1 + len(parts)))) is None:
        return None
    return [*parts, cirq.global_phase_operation(np.exp(1j * radians))] if radians else parts
