"""Cirq's classical controls as our conditions."""

from collections.abc import Iterator
from typing import Any

from metaplectic.circuits.circuit import Condition
from metaplectic.errors import InputError
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    import sympy


def _comparisons(expression: Any) -> Iterator[Condition]:
    if isinstance(expression, sympy.And):
        for part in expression.args:
            yield from _comparisons(part)
        return
    if isinstance(expression, sympy.Symbol):
        expression = sympy.Ne(expression, 0)
    if isinstance(expression, sympy.Eq | sympy.Ne):
        key, value = sorted(expression.args, key=lambda side: not isinstance(side, sympy.Symbol))
        if isinstance(key, sympy.Symbol) and isinstance(value, sympy.Integer):
            yield Condition(key.name, int(value), isinstance(expression, sympy.Eq))
            return
    raise InputError(f"the condition {expression} is not of the form key == value or key != value")


def to_conditions(control: cirq.Condition) -> tuple[Condition, ...]:
    """Return the conditions that all hold just when the control does, or refuse it."""
    if isinstance(control, cirq.SympyCondition):
        return tuple(_comparisons(control.expr))
    if isinstance(control, cirq.KeyCondition) and control.index == -1:
        return (Condition(str(control.key), 0, equal=False),)
    plain_mask = isinstance(control, cirq.BitMaskKeyCondition) and control.bitmask is None
    if plain_mask and isinstance(control, cirq.BitMaskKeyCondition) and control.index == -1:
        return (Condition(str(control.key), control.target_value, control.equal_target),)
    raise InputError(f"the condition {control} is not about the whole of a key's last outcome")
