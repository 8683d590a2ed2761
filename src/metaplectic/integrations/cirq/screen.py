"""Refusing the Cirq JSON that would run code, or exhaust the machine, while Cirq loads it."""

import json
from typing import Any

from metaplectic.circuits.validation.sizes import MAX_QUTRITS
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.foreign import check_unrolled_size
from metaplectic.formats.json_values import unique_fields

# Cirq's constructors make lists of these lengths.
_WIDTHS = ("num_qubits", "num_controls", "n")
# SymPy works out any other power at once, however large, and no circuit that compiles has one.
_SYMBOLIC_BASES = ("sympy.Symbol", "sympy.pi")


def _screen_expression(kind: str, fields: dict[str, Any]) -> None:
    values = [value for name, value in fields.items() if name != "cirq_type"]
    while values:
        if isinstance(value := values.pop(), list):
            values += value
        elif isinstance(value, str):  # SymPy would pass it to `eval`.
            raise InputError(f"{kind} holds a string in place of an expression")
    if kind == "sympy.Pow":
        base = fields["args"][0]
        if not isinstance(base, dict) or base.get("cirq_type") not in _SYMBOLIC_BASES:
            raise InputError("a sympy.Pow has no value yet; use cirq.resolve_parameters")


def _screen(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = unique_fields(pairs)
    kind = fields.get("cirq_type")
    if isinstance(kind, str) and kind.startswith("sympy.") and kind != "sympy.Symbol":
        _screen_expression(kind, fields)
    # Unless told not to, Cirq may list a name for each repetition.
    is_named = fields.get("use_repetition_ids") is not False
    if is_named and isinstance(repetitions := fields.get("repetitions"), int | float):
        check_unrolled_size(abs(int(repetitions)))
    if any(isinstance(width := fields.get(name), int) and width > MAX_QUTRITS for name in _WIDTHS):
        raise TooLargeError(f"a circuit has at most {MAX_QUTRITS} qutrits")
    return fields


def screen_cirq_json(text: str) -> None:
    """Look at each object in the text, before Cirq builds any."""
    json.loads(text, object_pairs_hook=_screen)
