"""Checking the numbers in a gate's brackets, and turning them into `Number`s."""

from collections.abc import Iterable
from typing import Any

from metaplectic.arithmetic.hamiltonians import check_evolution
from metaplectic.arithmetic.linear_algebra import normalised
from metaplectic.arithmetic.numbers import (
    Matrix,
    Number,
    quoted,
    to_matrix,
    to_number,
    to_real,
    to_vector,
)
from metaplectic.circuits.kinds import KINDS
from metaplectic.errors import InputError

_LEVELS = {str(level): to_number(level) for level in range(3)}


def _rotation_parameters(name: str, values: tuple[Any, ...]) -> tuple[Number, ...]:
    if len(values) not in {1, 3}:
        raise InputError(
            f"{name} needs an angle, as in {name}(pi/7) or {name}(pi/7, levels=(1, 2))"
        )
    angle, levels = to_real(values[0], f"the angle of {name}"), [str(each) for each in values[1:]]
    if levels in ([], ["0", "1"]):
        return (angle,)
    if len(_LEVELS.keys() & levels) < 2:
        raise InputError(
            f"the levels of {name} follow its angle, and are two different numbers from 0, 1 "
            f"and 2, not {quoted(', '.join(levels))}"
        )
    return angle, *map(_LEVELS.__getitem__, levels)


def _is_nested(values: tuple[Any, ...]) -> bool:
    return bool(values) and all(isinstance(x, Iterable) and not isinstance(x, str) for x in values)


def _matrix(values: tuple[Any, ...], side: int, where: str) -> Matrix:
    """Read the rows of a matrix, or all its entries in one list."""
    if _is_nested(values):
        values = tuple(entry for row in to_matrix(values) for entry in row)
    if len(values) != side**2:
        raise InputError(f"{where} needs a {side}x{side} matrix, but has {len(values)} entries")
    return to_matrix([values[i : i + side] for i in range(0, side**2, side)])


def _evolution_parameters(values: tuple[Any, ...], side: int, where: str) -> tuple[Number, ...]:
    if len(values) < 2:
        raise InputError(
            "EVOLVE needs a time, a semicolon and a Hamiltonian, as in "
            "EVOLVE(0.3; 1, 0, 0; 0, 0, 0; 0, 0, -1)"
        )
    time, rows = to_real(values[0], "the time of EVOLVE"), values[1:]
    is_whole = len(rows) == 1 and _is_nested(rows)
    check_evolution(matrix := _matrix(to_matrix(rows[0]) if is_whole else rows, side, where), time)
    return time, *(entry for row in matrix for entry in row)


def checked_parameters(name: str, values: tuple[Any, ...], qutrits: int) -> tuple[Number, ...]:
    """Return the parameters of a plain gate on so many qutrits, or refuse them."""
    if not KINDS[name].takes_parameters:
        if values:
            raise InputError(f"{name} takes no parameters")
        return ()
    if KINDS[name].takes_levels:
        return _rotation_parameters(name, values)
    if name == "PHASE":
        if len(values) != 1:
            raise InputError("PHASE needs one angle, as in PHASE(pi/7)")
        return (to_real(values[0], "the angle of PHASE"),)
    return _table_parameters(name, values, qutrits)


def _table_parameters(name: str, values: tuple[Any, ...], qutrits: int) -> tuple[Number, ...]:
    side = 3**qutrits
    where = f"{name} on {qutrits} qutrit{'s' * (qutrits > 1)}"
    if name == "PREPARE":
        amplitudes = to_vector(values, "the state of PREPARE")
        if len(amplitudes) != side:
            raise InputError(f"{where} needs {side} amplitudes, but has {len(values)}")
        normalised(amplitudes, 64)  # It refuses a zero state.
        return amplitudes
    if name == "DIAGONAL":
        if len(values) != side:
            raise InputError(f"{where} needs {side} phases, but has {len(values)}")
        return tuple(to_real(value, f"phase {i} of DIAGONAL") for i, value in enumerate(values, 1))
    if name == "EVOLVE":
        return _evolution_parameters(values, side, where)
    return tuple(entry for row in _matrix(values, side, where) for entry in row)
