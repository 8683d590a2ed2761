"""Writing a circuit of words out in Clifford+T gates, and certifying what was written."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.axes import axis_error
from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.certificates.counted import CLIFFORD_T_NAME
from metaplectic.certificates.error_bounds import certify
from metaplectic.certificates.measured import measured_bound
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result, check_within
from metaplectic.certificates.targets import AxisTarget, Target
from metaplectic.circuits.gates import Gate


def certify_in_t(target: Target, gates: Sequence[Gate], epsilon: Fraction) -> Result:
    """Certify a word on qutrit 0, or a fallback circuit whose ancilla is qutrit 1.

    The gates may be any letters of words over Z[ζ]. A bound above ε is a fault, and raises.
    """
    has_fallback = any(max(each.qutrits) for each in gates)
    circuit = written_circuit(gates, 1 + has_fallback, with_work=has_fallback)
    if isinstance(target, AxisTarget):
        error = axis_error(target, circuit, epsilon)
    elif circuit.qutrits == 1:
        return replace(certify(target, circuit, epsilon), gate_set=CLIFFORD_T_NAME)
    else:
        error = measured_bound(target, circuit, epsilon)
    check_within(error, epsilon)
    return Result(circuit, target, epsilon, error, Phase(0), gate_set=CLIFFORD_T_NAME)
