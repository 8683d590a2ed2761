"""Cubic phases as few T gates, with no ancilla.

T on a qutrit that holds the linear form f is ζ^(f³), and three of them are a Clifford gate. A
*cubic phase* is a product of such gates and a diagonal Clifford. Its third differences are linear
in the powers of the forms, and fix it up to that Clifford. So the fewest T gates are the sparsest
solution of a linear system over F₃, which is sought by the decoding method of Lee and Brickell.
"""

from functools import cache, lru_cache
from itertools import combinations_with_replacement, product

import numpy as np

from metaplectic.circuits.affine import Gates, Integers, count_qutrits, digit_table, index_of
from metaplectic.circuits.gates import Gate, gate
from metaplectic.circuits.phase_functions import linear_forms, quadratic_gates, visit_forms

# The bases of forms that are tried on two and on three qutrits, where they find the least count,
# and on more, where they take a few milliseconds each.
_BASES, _BASES_IF_WIDE = {1: 1, 2: 1, 3: 12}, 48


@cache
def _system(qutrits: int) -> tuple[Integers, Integers, Integers]:
    """Return each form's cube, the matrix of third differences, and a third of their product."""
    digits = digit_table(qutrits)
    cubes = (digits[linear_forms(qutrits)] @ digits.T % 3) ** 3
    triples = list(combinations_with_replacement(np.eye(qutrits, dtype=np.int64), 3))
    differences = np.zeros((len(triples), len(digits)), dtype=np.int64)
    for (row, steps), taken in product(enumerate(triples), product((0, 1), repeat=3)):
        differences[row, index_of(np.array(taken) @ np.array(steps))] += (-1) ** sum(taken)
    return cubes, differences, differences @ cubes.T // 3 % 3


def _solution(matrix: Integers, wanted: Integers, order: Integers) -> Integers:
    """Return the sparsest solution in the first basis of this order and two other columns."""
    rows = np.column_stack([matrix, wanted]).astype(np.int8)
    basis: list[int] = []
    for column in order.tolist():
        if len(found := np.flatnonzero(rows[(done := len(basis)) :, column])):
            rows[[done, done + found[0]]] = rows[[done + found[0], done]]
            pivot = rows[done] * rows[done, column] % 3
            rows = (rows - np.outer(rows[:, column], pivot)) % 3
            rows[done] = pivot
            basis.append(column)
    others = np.eye(len(order), dtype=np.int8)[np.setdiff1d(order, basis)]
    extras = np.vstack([np.zeros((1, len(order)), np.int8), others, -others])
    moves, is_used = extras @ rows[:, :-1].T % 3, extras.any(axis=1).astype(int)
    left = (rows[:, -1] - moves) % 3
    weights = (left[:, None] != moves).sum(axis=2) + is_used[:, None] + is_used
    first, second = np.unravel_index(weights.argmin(), weights.shape)
    powers = (extras[first] + extras[second]).astype(np.int64)
    powers[basis] = left[first] - moves[second]
    return np.asarray(powers % 3)


@lru_cache(maxsize=1 << 8)
def _fewest_powers(wanted: tuple[int, ...], qutrits: int, bases: int) -> Integers:
    """Try the narrowest forms first, and then bases that keep most of the best solution so far."""
    matrix, generator = _system(qutrits)[2], np.random.default_rng(0)
    widths = np.count_nonzero(digit_table(qutrits)[linear_forms(qutrits)], axis=1)
    best = _solution(matrix, np.array(wanted), np.argsort(widths, kind="stable"))
    for _ in range(bases - 1 if np.count_nonzero(best) > 2 else 0):
        chances = generator.random(len(best)) * np.where(best, 0.5, 1)
        found = _solution(matrix, np.array(wanted), np.argsort(chances))
        best = min(best, found, key=np.count_nonzero)
    return best


def _gates(exponents: Integers, bases: int) -> Gates | None:
    qutrits = count_qutrits(len(exponents))
    cubes, differences, _ = _system(qutrits)
    wanted = tuple((differences @ exponents // 3 % 3).tolist())
    powers = (_fewest_powers(wanted, qutrits, bases) + 1) % 3 - 1
    rest = exponents - exponents[0] - powers @ cubes
    if (rest % 3).any() or (clifford := quadratic_gates(rest // 3)) is None:
        return None
    terms = zip(linear_forms(qutrits)[powers != 0].tolist(), powers[powers != 0], strict=True)
    gates: list[Gate] = []
    for sums, qutrit, power in visit_forms(terms, qutrits):
        gates += (*sums, gate("T" if power == 1 else "Tdg", qutrit)) if power else sums
    return (*gates, *clifford)


def cubic_gates(exponents: Integers) -> Gates | None:
    """Return Clifford and T gates for the diagonal ζ^exponents up to phase, if it is cubic.

    >>> gates = cubic_gates(3 * digit_table(3).prod(axis=1))
    >>> sum(each.name in {"T", "Tdg"} for each in gates)
    4
    """
    bases = _BASES.get(count_qutrits(len(exponents)), _BASES_IF_WIDE)
    return _gates(exponents, 1) and _gates(exponents, bases)
