"""Holding Cirq's qubits in qutrits: their new qudits, and conditions on their records.

Cirq reads a record as a number with a digit for each qudit, in the base of that qudit. So the
outcome 1, 1 is 3 on two qubits, and 4 once they are qutrits.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.integrations.extras import importing_extra

with importing_extra("cirq"):
    import cirq
    import sympy

# Cirq takes up to a millisecond to try a condition on one outcome, and each may need a comparison.
_MOST_TRIED_OUTCOMES = 256

Shape = tuple[int, ...]


def has_qubit(operation: cirq.Operation) -> bool:
    """Tell whether an operation acts on any qubit."""
    return 2 in cirq.qid_shape(operation)


def as_qutrits(qudits: Sequence[cirq.Qid]) -> list[cirq.Qid]:
    """Put a qutrit of the same place or name in the stead of each qubit."""
    taken = set(qudits)
    made = [each.with_dimension(3) if each.dimension == 2 else each for each in qudits]
    for old, new in zip(qudits, made, strict=True):
        if old != new and new in taken:
            raise InputError(f"the qubit {old} would become {new}, which the circuit has already")
    return made


def _comparison(key: str, value: int, shape: Shape, equal: bool) -> sympy.Basic:
    """Compare with the ternary form of a value. For one that cannot occur, take all digits 2."""
    digits = [2] * len(shape)
    if 0 <= value < math.prod(shape):
        digits = cirq.big_endian_int_to_digits(value, base=shape)
    ternary = cirq.big_endian_digits_to_int(digits, base=3)
    return (sympy.Eq if equal else sympy.Ne)(sympy.Symbol(key), ternary)


@lru_cache(maxsize=1 << 10)
def _by_trial(control: cirq.Condition, shape: Shape) -> sympy.Basic:
    """Ask Cirq for the outcomes that meet a condition on one key, and rule the others out."""
    if math.prod(shape) > _MOST_TRIED_OUTCOMES:
        raise InputError(
            f"the condition {control} reads qubits with more than {_MOST_TRIED_OUTCOMES} outcomes, "
            "so it must be of the form key == value or key != value"
        )
    key, qudits = control.keys[0], cirq.LineQid.for_qid_shape(shape)
    values: dict[bool, list[int]] = {True: [], False: []}
    for value, digits in enumerate(product(*map(range, shape))):
        record = cirq.ClassicalDataDictionaryStore()
        record.record_measurement(key, digits, qudits)
        try:
            values[bool(control.resolve(record))].append(value)
        except (TypeError, ValueError, IndexError):
            raise InputError(f"Cirq cannot work out the condition {control}") from None
    if len(values[True]) <= 1:
        return _comparison(str(key), min(values[True], default=-1), shape, True)
    return sympy.And(*(_comparison(str(key), x, shape, False) for x in values[False] or [-1]))


class Records:
    """The dimensions of the qudits in each record that holds a qubit, as a circuit is read."""

    def __init__(self) -> None:
        self._shapes: dict[str, Shape] = {}
        """A key that was measured or read with no qubit in it has the empty shape."""

    def note(self, key: str, shape: Shape) -> None:
        """Note a measurement."""
        own = shape if 2 in shape else ()
        if self._shapes.setdefault(key, own) != own:
            raise InputError(
                f"the key {quoted(key)} holds qubits, so it must be measured before it is read, "
                "and always on qudits of the same dimensions"
            )

    def holds_qubits(self, keys: Iterable[object]) -> bool:
        """Tell whether any of these keys does. Any other may not do so later."""
        shapes = [self._shapes.setdefault(str(key), ()) for key in keys]
        return any(shapes)

    def _expression(self, given: sympy.Basic) -> sympy.Basic:
        condition = cirq.SympyCondition(given)
        if not self.holds_qubits(condition.keys):
            return given
        is_joint = len(set(condition.keys)) > 1
        if isinstance(given, sympy.And) or (is_joint and isinstance(given, sympy.Or | sympy.Not)):
            return given.func(*map(self._expression, given.args))
        # A power of a record can be too large to work out.
        if is_joint or given.has(sympy.Pow):
            raise InputError(f"the condition {given} has no counterpart on ternary records")
        shape = self._shapes[key := str(condition.keys[0])]
        if isinstance(given, sympy.Symbol):
            return sympy.Ne(given, 0)
        if isinstance(given, sympy.Eq | sympy.Ne):
            name, value = sorted(given.args, key=lambda side: not isinstance(side, sympy.Symbol))
            if isinstance(name, sympy.Symbol) and isinstance(value, sympy.Integer):
                return _comparison(key, int(value), shape, isinstance(given, sympy.Eq))
        return _by_trial(condition, shape)

    def translated(self, control: cirq.Condition) -> cirq.Condition:
        """Return the condition that holds on the ternary records just when this one did."""
        # A record is 0 in one base if it is in any.
        if not self.holds_qubits(control.keys) or type(control) is cirq.KeyCondition:
            return control
        if type(control) is cirq.SympyCondition:
            expression = self._expression(control.expr)
        elif type(control) is cirq.BitMaskKeyCondition and control.index == -1:
            shape = self._shapes[key := str(control.key)]
            if control.bitmask is None:
                expression = _comparison(key, control.target_value, shape, control.equal_target)
            else:
                expression = _by_trial(control, shape)
        else:
            raise InputError(f"the condition {control} has no counterpart on ternary records")
        return cirq.SympyCondition(expression)
