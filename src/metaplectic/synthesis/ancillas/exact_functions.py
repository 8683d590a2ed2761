"""Adding a function of some qutrits to another, exactly, in few `SQUARE` gates.

A function is a table of values over F₃ⁿ. A quadratic one takes as many squares as its rank. A flag
that holds a quadratic function is erased for nothing, so a function that is quadratic in the inputs
and one flag takes the two ranks. Any other is a sum of terms, each of which fixes some inputs.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    inverse_gates,
    sum_gates,
    word_gates,
)
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.flags import erase, match_flags
from metaplectic.circuits.normal_form import SHIFTS
from metaplectic.circuits.phase_functions import linear_forms

# The search for a flag tries some hundred thousand choices on this many qutrits.
_MOST_FLAG_INPUTS = 4


def count_squares(gates: Sequence[Gate]) -> int:
    """Return the number of `SQUARE` gates and inverses, which alone cost anything here."""
    return sum(each.name in {"SQUARE", "SQUAREdg"} for each in gates)


def _beyond_quadratic(values: Integers) -> Integers:
    """Subtract from each row the quadratic function that agrees with it near the origin."""
    inputs = count_qutrits(values.shape[-1])
    digits, places = digit_table(inputs), 3 ** np.arange(inputs)[::-1]
    rest = values - values[..., :1]
    for j, place in enumerate(places):
        rest = rest - rest[..., digits[:, j] * place]
    for j, k in combinations(range(inputs), 2):
        rest = rest - rest[..., places[j] + places[k], None] * digits[:, j] * digits[:, k]
    return np.asarray(rest % 3)


def is_quadratic(values: Integers) -> bool:
    """Test a function."""
    return not _beyond_quadratic(values).any()


def add_quadratic(values: Integers, inputs: Sequence[int], target: int) -> Gates:
    """Add a quadratic function, as signed squares of linear forms and an affine rest."""
    digits, gates = digit_table(len(inputs)), list[Gate]()
    places = 3 ** np.arange(len(inputs))[::-1]
    negated = (-digits % 3) @ places
    even = (2 * (values + values[negated]) - values[0]) % 3  # The part of degree 2.
    linear = (values - even - values[0])[places] % 3
    while even.any():
        # With B the bilinear form, subtracting B(v, x)²/B(v, v) lowers the rank by 1.
        point = int(np.flatnonzero(even)[0])
        shifted = (digits[point] + np.eye(len(inputs), dtype=np.int64)) % 3 @ places
        form, power = 2 * (even[shifted] - even[places] - even[point]) % 3, int(even[point])
        even = (even - power * (digits @ form) ** 2) % 3
        *others, last = np.flatnonzero(form).tolist()
        gather = [
            g for j in others for g in sum_gates(inputs[j], inputs[last], form[j] * form[last])
        ]
        square = gate("SQUARE" if power == 1 else "SQUAREdg", inputs[last], target)
        gates += *gather, square, *inverse_gates(gather)
    for qutrit, power in zip(inputs, linear, strict=True):
        gates += sum_gates(qutrit, target, power)
    return (*gates, *word_gates(SHIFTS[values[0] % 3], target))


class Flagged(NamedTuple):
    """A function as a quadratic `outer` one of the inputs and a flag, which holds `inner`."""

    inner: Integers
    outer: Integers


@cache
def _simple_flags(inputs: int) -> Integers:
    """Return the quadratic forms of rank 1 and 2, up to sign."""
    squares = (digit_table(inputs)[linear_forms(inputs)] @ digit_table(inputs).T) ** 2 % 3
    sums = [a + sign * b for j, a in enumerate(squares) for b in squares[:j] for sign in (1, -1)]
    distinct = {(each % 3).tobytes(): each % 3 for each in (*squares, *sums)}
    return np.array(list(distinct.values()))


def flagged_forms(values: Integers) -> Iterator[Flagged]:
    """Yield the ways to write a function as c·f² + f·(an affine function) + a quadratic one."""
    if (inputs := count_qutrits(len(values))) > _MOST_FLAG_INPUTS:
        return
    digits, flags, wanted = digit_table(inputs), _simple_flags(inputs), _beyond_quadratic(values)
    terms = np.concatenate([flags[:, None] ** 2, flags[:, None] * digits.T], axis=1)
    choices = digit_table(inputs + 1)
    # A few values rule out nearly all the choices.
    high, probe = _beyond_quadratic(terms), np.argsort(wanted == 0, kind="stable")[:6]
    for f, c in zip(
        *np.nonzero((choices @ high[:, :, probe] % 3 == wanted[probe]).all(axis=2)), strict=True
    ):
        if (choices[c] @ high[f] % 3 == wanted).all():
            for constant in range(3):
                factor, own = (digits @ choices[c, 1:] + constant)[:, None], np.arange(3)
                rest = values - choices[c] @ terms[f] - constant * flags[f]
                outer = choices[c, 0] * own**2 + factor * own + rest[:, None]
                yield Flagged(flags[f], outer.ravel() % 3)


def add_function(
    values: Integers, inputs: Sequence[int], target: int, flags: Sequence[int]
) -> Gates | None:
    """Return the cheapest gates found that add a function, or None if the flags are too few."""
    values, inputs = _essential(values % 3, inputs)
    if is_quadratic(values):
        return add_quadratic(values, inputs, target)
    ways = [_add_terms(tuple(values.tolist()), tuple(inputs), (), target, tuple(flags))]
    for inner, outer in flagged_forms(values) if flags else ():
        setting, clearing = add_quadratic(inner, inputs, flags[0]), erase(flags[0], inputs, inner)
        ways.append((*setting, *add_quadratic(outer, [*inputs, flags[0]], target), clearing))
    return min((way for way in ways if way is not None), key=count_squares, default=None)


def _essential(values: Integers, inputs: Sequence[int]) -> tuple[Integers, list[int]]:
    """Drop the inputs that a function does not depend on."""
    table = values.reshape((3,) * len(inputs))
    used = [j for j in range(len(inputs)) if (table != table.take([0], axis=j)).any()]
    index = tuple(slice(None) if j in used else 0 for j in range(len(inputs)))
    return np.ravel(table[index]), [inputs[j] for j in used]


@lru_cache(maxsize=1 << 15)
def _add_terms(
    table: tuple[int, ...],
    qutrits: tuple[int, ...],
    controls: tuple[tuple[int, int], ...],
    target: int,
    flags: tuple[int, ...],
) -> Gates | None:
    """Add a function where the controls have their values, by splitting on its first input."""
    if len(controls) - 1 > len(flags):
        return None if any(table) else ()
    values, inputs = _essential(np.array(table), qutrits)
    if not inputs:
        return _add_constant(int(values[0]), controls, target, flags)
    if not controls and is_quadratic(values):
        return add_quadratic(values, inputs, target)
    parts, ways = values.reshape(3, -1), []
    # One part can be added with no further control, and taken from the others.
    for base in (0 * parts[0], *parts):
        own = [(parts[j] - base, (*controls, (inputs[0], j))) for j in range(3)]
        found = [
            _add_terms(tuple((part % 3).tolist()), tuple(inputs[1:]), under, target, flags)
            for part, under in [(base, controls), *own]
        ]
        if None not in found:
            ways.append(tuple([each for gates in found for each in gates or ()]))
    return min(ways, key=count_squares, default=None)


def _add_constant(
    value: int, controls: Sequence[tuple[int, int]], target: int, flags: Sequence[int]
) -> Gates:
    if not value or not controls:
        return word_gates(SHIFTS[value], target)
    setting, clearing = match_flags(controls, flags[: len(controls) - 1])
    qutrit, wanted = (flags[len(controls) - 2], 0) if controls[1:] else controls[0]
    return (*setting, *add_quadratic(value * (np.arange(3) == wanted), [qutrit], target), *clearing)


def compute_flag(
    values: Integers, inputs: Sequence[int], flags: Sequence[int]
) -> tuple[Gates, Gates] | None:
    """Return gates that put a function in the first flag, and gates that clear it again."""
    setting = add_function(values, inputs, flags[0], flags[1:]) if flags else None
    if setting is None:
        return None
    own, used = _essential(values % 3, inputs)
    if is_quadratic(own) and used:
        return setting, (erase(flags[0], used, own),)
    # The last operation finds 0 in the ideal circuit, and makes sure of it in the real one.
    undoing = add_function(-values, inputs, flags[0], flags[1:]) or ()
    return setting, (*undoing, erase(flags[0], inputs[:1], np.zeros(3, dtype=np.int64)))
