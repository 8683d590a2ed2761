"""Cirq's gates that have a matrix: as that matrix, or as their decomposition if it is cheaper."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from metaplectic.arithmetic.numbers import to_real
from metaplectic.circuits.circuit import Circuit, Gate, gate
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import check_gate_width
from metaplectic.compiler.public.circuits import estimate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.float_gates import embedded, gates_from_floats
from metaplectic.integrations.cirq.embedding import has_qubit
from metaplectic.integrations.cirq.matrices import PRODUCT_ROUNDING, phase_between
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    import numpy as np


# A decomposition may go on for ever, so only this many levels are compared with their matrices.
_MOST_NESTED_CHOICES = 4
# Pricing a dense matrix takes about a second on three qutrits, and twenty on four.
MOST_PRICED_QUTRITS = 3


def _is_power(operation: cirq.Operation) -> bool:
    return type(operation.gate) in (cirq.XPowGate, cirq.ZPowGate) and not has_qubit(operation)


def without_symbols(operation: cirq.Operation) -> cirq.Operation:
    """Refuse a symbol. Work out SymPy's constants, which Cirq counts as parameters too."""
    if names := cirq.parameter_names(operation):
        raise InputError(f"the symbol {min(names)} has no value; use cirq.resolve_parameters")
    if _is_power(operation) or not cirq.is_parameterized(operation):
        return operation
    with suppress(TypeError):
        # Cirq does nothing with an empty resolver.
        operation = cirq.resolve_parameters(operation, {"unused": 0})
    return operation


def _matrix(operation: cirq.Operation) -> Any:
    """Ask for the matrix itself, since a gate may claim to have one and then give none."""
    if (matrix := cirq.unitary(operation, None)) is not None:
        return matrix
    if cirq.is_parameterized(operation):
        raise InputError("it says that it is parameterised, but names no symbol to resolve")
    raise InputError("it is not a unitary gate, a measurement or a reset")


def _power(power: cirq.XPowGate | cirq.ZPowGate) -> list[Gate]:
    """Return a power of X or Z from its exponent, which is exact where its matrix is not."""
    name = "X" if isinstance(power, cirq.XPowGate) else "Z"
    exponent = to_real(power.exponent, "the exponent")
    shift = to_real(power.global_shift, "the global shift")
    turns = exponent.as_fraction()
    if turns is not None and turns.denominator == 1 and shift.as_fraction() == 0:
        return [[], [gate(name, 0)], [gate(name + "dg", 0)]][int(turns) % 3]
    phases: Any = [f"pi*({exponent})*({2 * level}/3+({shift}))" for level in range(3)]
    diagonal = checked_gate(Gate("DIAGONAL", (0,), phases))
    return [diagonal] if name == "Z" else [gate("H", 0), diagonal, gate("Hdg", 0)]


def _is_cheaper(parts: Sequence[Gate], whole: Sequence[Gate], width: int) -> bool:
    """Compare estimates at the default ε. Compiling will give any warning or error that is due."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        cost = estimate(Circuit(tuple(parts), width)).r_count
        return not cost or cost < estimate(Circuit(tuple(whole), width)).r_count
    return False


def _global_phase(radians: float) -> Gate:
    phases: Any = [radians] * 3
    return checked_gate(Gate("DIAGONAL", (0,), phases))


def _placed(local: Gate, qutrits: Sequence[int]) -> Gate:
    own = tuple(qutrits[index] for index in local.qutrits)
    return replace(local, qutrits=own) if local.parameters else gate(local.name, *own)


class UnitaryReader:
    """Translates each distinct gate once. `read_parts` translates a decomposition on its qudits."""

    def __init__(
        self, read_parts: Callable[[cirq.Circuit, Sequence[cirq.Qid]], Sequence[Gate]]
    ) -> None:
        self._read_parts = read_parts
        # Each gate is kept beside its translation, so that its id is not given to another.
        self._known: dict[int, tuple[object, list[Gate]]] = {}
        # Gates of one class with equal matrices share one choice of matrix or decomposition.
        self._chosen: dict[tuple[type, bytes], list[Gate]] = {}
        self._nesting = 0

    def gates(self, operation: cirq.Operation, qutrits: Sequence[int]) -> list[Gate]:
        """Translate a gate that has a matrix, onto these qutrits."""
        check_gate_width("it", len(qutrits))
        return [_placed(each, qutrits or (0,)) for each in self._unitary(operation)]

    def _unitary(self, operation: cirq.Operation) -> list[Gate]:
        """Translate a gate onto qutrits numbered from 0."""
        key, width = operation.gate or operation, len(operation.qubits)
        if id(key) not in self._known:
            if _is_power(operation):
                assert isinstance(key, cirq.XPowGate | cirq.ZPowGate)
                gates = _power(key)
            elif not width:  # A global phase.
                gates = [_global_phase(float(np.angle(_matrix(operation)[0, 0])))]
            elif width == 1 or has_qubit(operation):
                matrix = embedded(_matrix(operation), cirq.qid_shape(operation))
                gates = gates_from_floats(matrix, tuple(range(width)))
            else:
                gates = self._cheaper_form(operation, _matrix(operation))
            self._known[id(key)] = key, gates
        return self._known[id(key)][1]

    def _cheaper_form(self, operation: cirq.Operation, matrix: Any) -> list[Gate]:
        """Translate a gate on several qutrits by its matrix, or its decomposition if cheaper."""
        width = len(operation.qubits)
        key = type(operation.gate or operation), np.asarray(matrix, dtype=complex).tobytes()
        if key not in self._chosen:
            self._chosen[key] = whole = gates_from_floats(matrix, tuple(range(width)))
            is_named = not any(each.parameters for each in whole)
            if not is_named and (parts := self._decomposition(operation, matrix)) is not None:
                is_dense = np.count_nonzero(abs(matrix) > PRODUCT_ROUNDING) > len(matrix)
                if (is_dense and width > MOST_PRICED_QUTRITS) or _is_cheaper(parts, whole, width):
                    self._chosen[key] = parts
        return self._chosen[key]

    def _decomposition(self, operation: cirq.Operation, matrix: Any) -> list[Gate] | None:
        """Return the parts with the matrix's phase, if they make it on the gate's own qutrits."""
        if self._nesting >= _MOST_NESTED_CHOICES:
            return None
        self._nesting += 1
        try:
            if (parts := cirq.decompose_once(operation, None)) is None:
                return None
            circuit = cirq.Circuit(parts)
            gates = list(self._read_parts(circuit, operation.qubits))
            product = circuit.unitary(
                operation.qubits, operation.qubits, ignore_terminal_measurements=False
            )
        except Exception:  # The gate's own code may raise anything, and its matrix still serves.
            return None
        finally:
            self._nesting -= 1
        if (radians := phase_between(product, matrix, PRODUCT_ROUNDING)) is None:
            return None
        return [*gates, _global_phase(radians)] if radians else gates
