"""Reading the JSON fields of a circuit, or of a mixture of circuits, for one target."""

from fractions import Fraction
from typing import Any

from metaplectic.arithmetic.numbers import Epsilon
from metaplectic.certificates.counted import CLIFFORD_R_NAME, COSTLY_GATES
from metaplectic.certificates.mixture import Branch, MixableTarget, Mixture
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import AxisTarget, Target
from metaplectic.circuits.circuit import Circuit
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import gates_from_json
from metaplectic.formats.circuits.json_operations import operation_from_json
from metaplectic.formats.files import located
from metaplectic.formats.json_values import expect, field, optional_field, required
from metaplectic.formats.results.common_fields import decimal_field
from metaplectic.formats.results.targets import target_from_json


def gate_set_field(fields: dict[str, Any]) -> str:
    """Read the field `gate_set`, which is absent for Clifford+R."""
    name = optional_field(fields, "gate_set", str) or CLIFFORD_R_NAME
    if name not in COSTLY_GATES:
        raise InputError(f"gate_set must be one of {', '.join(COSTLY_GATES)}")
    return name


def ancillas_field(fields: dict[str, Any], target: Target) -> int:
    """Read the field `ancillas` of one target, which is 0 if it is absent."""
    ancillas = optional_field(fields, "ancillas", int) or 0
    if ancillas and gate_set_field(fields) != CLIFFORD_R_NAME:
        may_fall_back = isinstance(target, MixableTarget) and target.qutrits == 1
        if ancillas not in ((2, 3) if may_fall_back else (2,)):
            raise InputError("ancillas must be 0 or 2, or 3 for a single-qutrit gate's fallback")
    elif ancillas and (
        ancillas != 1 or not isinstance(target, MixableTarget) or target.qutrits > 1
    ):
        raise InputError(
            "ancillas must be 0, or 1 for an rz, a diagonal or a unitary of one qutrit"
        )
    return ancillas


def gates_field(fields: dict[str, Any], qutrits: int, ancillas: int) -> Circuit:
    """Read the field `gates`, which may measure and have conditions only if there is an ancilla."""
    listed = required(fields, "gates")
    gates = gates_from_json(listed, operation_from_json) if ancillas else gates_from_json(listed)
    return Circuit(gates, qutrits)


def branches_from_json(fields: dict[str, Any], ancillas: int = 0) -> list[Branch]:
    """Read the field `branches`. Its form is checked, but not its probabilities."""
    branches = []
    for number, item in enumerate(field(fields, "branches", list), 1):
        with located(f"branch {number}"):
            branch = expect(item, dict, "it")
            circuit = gates_field(branch, 1 + ancillas, ancillas)
            branches.append(Branch(Fraction(decimal_field(branch, "probability")), circuit))
    if not branches:
        raise InputError("branches is empty")
    return branches


def bounds_from_json(fields: dict[str, Any]) -> tuple[Fraction, float]:
    """Read the fields `epsilon` and `error`."""
    return Epsilon(decimal_field(fields, "epsilon")), float(decimal_field(fields, "error"))


def result_from_fields(fields: dict[str, Any]) -> Result | Mixture:
    """Read what `result_to_fields` wrote. Its form is checked, but none of its claims."""
    target = target_from_json(required(fields, "target"))
    ancillas = ancillas_field(fields, target)
    if "branches" in fields:
        if "gates" in fields:  # A reader would take them for checked.
            raise InputError("a result cannot have both branches and gates")
        if not isinstance(target, MixableTarget | AxisTarget) or target.qutrits > 1:
            raise InputError(
                "the target of a mixture must be an rz, a diagonal or a unitary of one qutrit"
            )
        if not (branches := branches_from_json(fields, ancillas)):
            raise InputError("a mixture needs a branch")
        return Mixture(tuple(branches), target, *bounds_from_json(fields), gate_set_field(fields))
    qutrits = target.qutrits + ancillas
    return Result(
        gates_field(fields, qutrits, ancillas),
        target,
        *bounds_from_json(fields),
        Phase(decimal_field(fields, "global_phase")),
        bool(optional_field(fields, "exhaustive", bool)),
        optional_field(fields, "level", int),
        bool(optional_field(fields, "level_proved", bool)),
        gate_set_field(fields),
    )
