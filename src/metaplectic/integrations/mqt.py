"""MQT Qudits: conversion to and from its circuits, in memory."""

from typing import Any

from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.errors import InputError
from metaplectic.formats.circuits.ditqasm_gates import SPELLINGS, MqtGate, translate_gate
from metaplectic.formats.circuits.float_gates import float_matrix
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.formats.files import located
from metaplectic.integrations.extras import importing_extra

with importing_extra("mqt"):
    from mqt.qudits.quantum_circuit import QuantumCircuit

__all__ = ["from_mqt", "to_mqt"]

_WITHOUT_PARAMETERS = {"h", "x", "z", "s", "csum", "rdu"}


def _translate(instruction: Any) -> list[Gate]:
    name, details = instruction.qasm_tag, instruction.control_info
    targets, controls, parameters = details["target"], details["controls"], details["params"]
    if isinstance(parameters, list | tuple) and not instruction.validate_parameter(parameters):
        raise InputError(
            f"MQT ignores the parameters of this {name}; give them as a list of int and float"
        )
    if parameters is None and name not in _WITHOUT_PARAMETERS:
        raise InputError(
            f"this {name} has lost its parameters, as happens in MQT's loader; "
            "read the file with metaplectic.formats.ditqasm.parse_ditqasm"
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
        if dimension != 3:
            raise InputError(f"qudit {index} has dimension {dimension}, and is no qutrit")
    gates: list[Gate] = []
    for index, instruction in enumerate(circuit.instructions):
        with located(f"instruction {index}"):
            gates += _translate(instruction)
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


def to_mqt(circuit: Circuit | str) -> QuantumCircuit:
    """Convert a circuit of gates, or its text. MQT has no measurement, reset or condition.

    R becomes a matrix, and an inverse becomes a power, because those are the forms that survive
    MQT's own `save_to_file` and `load_from_file`.
    """
    circuit = to_circuit(circuit)
    converted = QuantumCircuit(circuit.qutrits, [3] * circuit.qutrits, 0)
    for position, each in enumerate(circuit, 1):
        if each.conditions or each.name in {"MEASURE", "RESET"}:
            raise InputError(f"gate {position}: an MQT circuit cannot hold {each}")
        if each.name not in SPELLINGS:
            _append_matrix(converted, each)
        for word in SPELLINGS.get(each.name, ()):
            getattr(converted, word)(list(each.qutrits) if word == "csum" else each.qutrits[0])
    return converted
