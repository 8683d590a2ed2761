"""The two operations of reversible arithmetic, and gates with many controls made from them.

`SQUARE c t` adds c² to t. `ERASE f x…` returns f to |0⟩, given that it holds a quadratic function
of the x, whose values are its parameters. Neither may appear in input or in output.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from metaplectic.arithmetic.numbers import to_number
from metaplectic.circuits.affine import Gates, inverse_gates, word_gates
from metaplectic.circuits.circuit import Circuit, Controlled, Gate, gate
from metaplectic.circuits.gates import ALLOWED_DIGITS
from metaplectic.circuits.normal_form import SHIFTS

_DIGITS = tuple(map(to_number, range(3)))


def erase(flag: int, inputs: Sequence[int], values: Iterable[int]) -> Gate:
    """Return the operation that clears a qutrit which holds these values of the inputs."""
    return Gate("ERASE", (flag, *inputs), tuple([_DIGITS[value % 3] for value in values]))


def erased_values(operation: Gate) -> list[int]:
    """Return the values that `erase` was given."""
    return [_DIGITS.index(value) for value in operation.parameters]


def match_flags(
    controls: Sequence[tuple[int, int | str]], flags: Sequence[int]
) -> tuple[Gates, Gates]:
    """Return gates that set the flags, and gates that clear them. There is one more control.

    Each control is a qutrit and a value, as in `CTRL`. A flag counts how many of two controls fail,
    each by a square or by 1 less a square. So the last flag is 0 just where all the controls hold.
    """
    setting: list[Gate] = []
    clearing: list[Gate] = []
    last = controls[0]
    for control, flag in zip(controls[1:], flags, strict=True):
        failures = []
        for qutrit, value in (last, control):
            allowed = ALLOWED_DIGITS[value]
            failures.append([int(digit not in allowed) for digit in range(3)])
            # The digit that differs from the two others is shifted to 0.
            shift = word_gates(SHIFTS[-failures[-1].index(len(allowed) - 1)], qutrit)
            square = gate("SQUAREdg" if allowed[1:] else "SQUARE", qutrit, flag)
            setting += *shift, square, *inverse_gates(shift), *[gate("X", flag)] * len(allowed[1:])
        clearing.insert(0, erase(flag, (last[0], control[0]), map(sum, product(*failures))))
        last = flag, 0
    return tuple(setting), tuple(clearing)


def gather_controls(circuit: Circuit, moves: Iterable[Sequence[int]]) -> Circuit | None:
    """For each (position, k), put one flag in the place of k + 1 controls of the gate there.

    That takes k new qutrits, which all the gates share. Neighbours with the same controls set and
    clear their flags once. With −k, a gate takes the flags of the move before, which stay set
    across the gates between. The positions must rise. Return None if a move is not possible.
    """
    parts: list[Sequence[Gate]] = [(each,) for each in circuit.gates]
    most, last, last_controls = 0, -1, list[tuple[int, int | str]]()
    for position, signed_count in moves:
        count = abs(signed_count)
        each = circuit.gates[position] if last < position < len(parts) else None
        if not isinstance(each, Controlled) or not 0 < count < len(each.values):
            return None
        flags = range(circuit.qutrits, circuit.qutrits + count)
        controls = list(zip(each.qutrits, each.values[: count + 1], strict=False))
        setting, clearing = match_flags(controls, flags)
        if controls == last_controls and (position == last + 1 or signed_count < 0):
            parts[last], setting = parts[last][: -len(clearing)], ()
        elif signed_count < 0:
            return None
        qutrits, values = (flags[-1], *each.qutrits[count + 1 :]), (0, *each.values[count + 1 :])
        parts[position] = (*setting, replace(each, qutrits=qutrits, values=values), *clearing)
        most, last, last_controls = max(most, count), position, controls
    return Circuit(tuple([each for part in parts for each in part]), circuit.qutrits + most)
