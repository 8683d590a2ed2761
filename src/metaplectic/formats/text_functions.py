"""The public functions on circuits, which take a circuit's text as well as the circuit."""

from typing import TYPE_CHECKING, Any

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.simplify import simplify as simplify_circuit
from metaplectic.formats.circuit_text import to_circuit

if TYPE_CHECKING:
    from metaplectic.compiler.compile import CompiledCircuit


def simplify(circuit: Circuit | str) -> Circuit:
    """Rewrite a circuit, or its text, with the least R-count in each single-qutrit run.

    The result equals the input up to a global phase.

    >>> simplify("H R R Hdg R").r_count
    1
    """
    return simplify_circuit(to_circuit(circuit))


def compile_circuit(
    circuit: Circuit | str, epsilon: object = "1e-10", *arguments: Any, **options: Any
) -> "CompiledCircuit":
    """Compile a circuit, or its text, to Clifford+R gates within `epsilon` of the whole."""
    from metaplectic.compiler.compile import compile_circuit as compile_gates

    return compile_gates(to_circuit(circuit), epsilon, *arguments, **options)
