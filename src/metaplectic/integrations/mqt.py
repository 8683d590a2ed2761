"""MQT Qudits: conversion to and from its circuits, in memory."""

import math
import warnings
from typing import Any

from metaplectic.circuits.blocks import has_blocks
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.counts import length, total
from metaplectic.circuits.shorthands import written_out
from metaplectic.circuits.views.unitary import float_matrix
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.circuits.ditqasm_gates import SPELLINGS, MqtGate, translate_gate
from metaplectic.formats.circuits.foreign import check_dimension, check_unrolled_size
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.formats.files import located
from metaplectic.integrations.extras import importing_extra

with importing_extra("mqt"):
    from mqt.qudits.quantum_circuit import QuantumCircuit
    from mqt.qudits.quantum_circuit import gates as mqt_gates

__all__ = ["from_mqt", "to_mqt"]

_WITHOUT_PARAMETERS = {"h", "x", "z", "s", "csum", "rdu"}
_READ_THE_FILE = "read the file with metaplectic.read_circuit"


class _RGate(mqt_gates.VirtRz):
    """R as `virtrz`, which both simulators run, but saved as a matrix, which the loader keeps."""

    def __init__(self, circuit: QuantumCircuit, qutrit: int) -> None:
        super().__init__(circuit, "VirtRz3", qutrit, [2, math.pi], 3)

    def __qasm__(self) -> str:
        details: dict[str, Any] = self.control_info
        matrix, target = float_matrix(Gate("R")), details["target"]
        saved = mqt_gates.CustomOne(
            self.parent_circuit, "CUo3", target, matrix, 3, details["controls"]
        )
        return str(saved.__qasm__())


def _has_default_parameters(instruction: Any) -> bool:
    """Tell whether a `cx` got no parameters. One that did holds the very same angle twice."""
    if instruction.qasm_tag != "cx":
        return False
    parameters = instruction.control_info["params"]
    return list(parameters) == [0, 1, 1, 0] and instruction.phi is not parameters[3]


def _translate(instruction: Any) -> list[Gate]:
    name, details = instruction.qasm_tag, instruction.control_info
    targets, controls, parameters = details["target"], details["controls"], details["params"]
    if isinstance(instruction, _RGate):
        parameters = [2, "pi"]
    elif name in {"ls", "ms"}:  # These two keep their angle, in whatever form it came.
        parameters = [instruction.theta]
    elif isinstance(parameters, list | tuple) and not instruction.validate_parameter(parameters):
        raise InputError(
            f"MQT ignores the parameters of this {name}; give them as a list of int and float"
        )
    if parameters is None and name not in _WITHOUT_PARAMETERS:
        raise InputError(
            f"this {name} has lost its parameters, as happens in MQT's loader; {_READ_THE_FILE}"
        )
    return translate_gate(
        MqtGate(
            name,
            tuple(map(int, targets)) if isinstance(targets, list) else (int(targets),),
            () if parameters is None else parameters,
            tuple(map(int, controls.indices)) if controls else (),
            tuple(map(int, controls.ctrl_states)) if controls else (),
            instruction.dagger,
        )
    )


def from_mqt(circuit: QuantumCircuit) -> Circuit:
    """Convert an MQT circuit on qutrits. Messages count its instructions from 0."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"expected an MQT QuantumCircuit, not {type(circuit).__name__}")
    for index, dimension in enumerate(circuit.dimensions):
        check_dimension(f"qudit {index}", dimension)
    gates: list[Gate] = []
    for index, instruction in enumerate(circuit.instructions):
        with located(f"instruction {index}"):
            gates += _translate(instruction)
    doubtful = [i for i, each in enumerate(circuit.instructions) if _has_default_parameters(each)]
    if doubtful:
        others = f" (and {len(doubtful) - 1} more)" if doubtful[1:] else ""
        warnings.warn(
            f"instruction {doubtful[0]}{others} is the default cx, which MQT's loader also makes "
            f"of a cx with parameters; if the circuit was loaded, {_READ_THE_FILE}",
            MetaplecticWarning,
            stacklevel=2,
        )
    return Circuit(tuple(gates), max(circuit.num_qudits, 1))


def _append_matrix(converted: QuantumCircuit, operation: Gate) -> None:
    qutrits, matrix = operation.qutrits, float_matrix(operation)
    if len(qutrits) == 1:
        converted.cu_one(qutrits[0], matrix)
        return
    # MQT applies a matrix to its qutrits in ascending order.
    order = sorted(range(len(qutrits)), key=qutrits.__getitem__)
    axes = order + [len(qutrits) + axis for axis in order]
    matrix = matrix.reshape((3,) * len(axes)).transpose(axes).reshape(matrix.shape)
    (converted.cu_two if len(qutrits) == 2 else converted.cu_multi)(sorted(qutrits), matrix)


def _append(converted: QuantumCircuit, each: Gate) -> None:
    if each.name == "R":
        converted.instructions.append(_RGate(converted, each.qutrits[0]))
        converted.number_gates += 1
    elif each.name not in SPELLINGS:
        _append_matrix(converted, each)
    for word in SPELLINGS.get(each.name, ()):
        getattr(converted, word)(list(each.qutrits) if word == "csum" else each.qutrits[0])


def to_mqt(circuit: Circuit | str) -> QuantumCircuit:
    """Convert a circuit of gates, or its text. MQT has no measurement, reset, condition or loop.

    The result survives MQT's own `save_to_file` and `load_from_file`. Clifford+R gates run on both
    of MQT's simulators. Any other gate becomes a matrix, which only `tnsim` can run.
    """
    circuit = to_circuit(circuit)
    if has_blocks(circuit.gates):
        check_unrolled_size(total(circuit.gates, length))
        circuit = circuit.unrolled()
    converted = QuantumCircuit(circuit.qutrits, [3] * circuit.qutrits, 0)
    for position, each in enumerate(circuit, 1):
        if each.name == "REPEAT":
            raise InputError(f"gate {position}: an MQT circuit cannot hold a loop (REPEAT)")
        if each.conditions or each.name in {"MEASURE", "RESET", "PREPARE"}:
            raise InputError(f"gate {position}: an MQT circuit cannot hold {each}")
        for part in written_out(each):
            _append(converted, part)
    return converted
