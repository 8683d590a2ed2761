"""Building the time evolution under a Hamiltonian, whole or in Trotter steps."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Any

from metaplectic.arithmetic.numbers import quoted, released_grammar, to_matrix, to_real
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import MAX_TIMES, is_index
from metaplectic.errors import InputError

# Suzuki's p, for which five steps of order 2 and lengths p, p, 1 − 4p, p, p are one of order 4.
_P = "(4-4^(1/3))^(-1)"
# The lengths of the symmetric steps that make one step of each order, as (a, b) for a + b·p.
_LENGTHS = {2: [(1, 0)], 4: [(0, 1), (0, 1), (1, -4), (0, 1), (0, 1)]}


def evolve(hamiltonian: object, time: object, qutrits: int | Iterable[int]) -> Gate:
    """Return the gate exp(−i·time·H), for a Hermitian matrix H on these qutrits.

    >>> print(evolve([[1, 0, 0], [0, 0, 0], [0, 0, -1]], "pi/7", 2))
    EVOLVE(pi/7; 1, 0, 0; 0, 0, 0; 0, 0, -1) 2
    """
    return checked_gate(Gate("EVOLVE", qutrits, (time, to_matrix(hamiltonian))))


def _schedule(count: int, order: int) -> list[tuple[int, str]]:
    """List the terms of one step in time order, each with the text of its part of the step."""
    if order == 1:
        return [(index, "1") for index in range(count)]
    sweep = [*range(count), *reversed(range(count))]
    halves = [(index, a, b) for a, b in _LENGTHS[order] for index in sweep]
    schedule = []
    for index, run in groupby(halves, itemgetter(0)):
        _, whole, of_p = (Fraction(sum(column), 2) for column in zip(*run, strict=True))
        schedule.append((index, f"{whole}+({of_p})*{_P}" if of_p else str(whole)))
    return schedule


def _term(given: Any) -> Gate:
    """Return a term as its evolution for no time."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("expected a pair of a matrix and its qutrits, such as (matrix, (0, 1))")
    return evolve(given[0], 0, given[1])


def trotter(
    terms: Iterable[tuple[object, int | Iterable[int]]], time: object, steps: int, order: int = 2
) -> Circuit:
    """Return the Trotter circuit for exp(−i·time·H), where H is the sum of the terms.

    Each term is a Hermitian matrix and its qutrits. The circuit is one block, repeated `steps`
    times. A step of order 1 takes the terms in turn, one of order 2 takes them there and back for
    half the time, and one of order 4 is five of those, by Suzuki's formula. The distance of this
    circuit from the true evolution is no part of any `epsilon`.

    >>> trotter([([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 0), ([[1, 0, 0], [0, 0, 0], [0, 0, -1]], 0)],
    ...         time=1, steps=100)
    <Circuit: 0 R gates of 300 on 1 qutrit>
    """
    duration = to_real(time, "the time")
    if not is_index(steps) or not 0 < steps <= MAX_TIMES:
        raise InputError("steps must be a whole number from 1 to 10^18")
    if not is_index(order) or order not in {1, *_LENGTHS}:
        raise InputError(f"the order must be 1, 2 or 4, not {quoted(str(order))}")
    if isinstance(terms, str | Mapping) or not isinstance(terms, Iterable):
        raise InputError(f"the terms must be a list, not {type(terms).__name__}")
    if not (listed := list(terms)):
        raise InputError("there are no terms")
    checked: dict[int, Gate] = {}
    body = []
    for index, part in _schedule(len(listed), order):
        try:
            term = checked[index] = checked.get(index) or _term(listed[index])
            length = f"({duration})/{steps}" + f"*({part})" * (part != "1")
            with released_grammar():  # Any warning about the time's text was given above.
                body.append(evolve(term.rows, length, term.qutrits))
        except InputError as error:
            raise type(error)(f"term {index + 1}: {error}") from None
    return Circuit(body) * steps
