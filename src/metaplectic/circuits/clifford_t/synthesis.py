"""Exact synthesis over Z[ζ]: words for states, reflections, columns and unitaries.

A vector is `entries`/χ^j, and its *level* is the least power of 1 − ζ in its denominator. A *step*
is a diagonal of 18th roots of unity and then H. Above level 1 just one step lowers the level, up to
Pauli gates, and the entries modulo 3 tell which.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, ONE, PRIME, ROOTS, Cyclotomic
from metaplectic.circuits.clifford_t.words import (
    Exponents,
    diagonal_cost,
    diagonal_forms,
    normalised,
)
from metaplectic.circuits.cliffords import IDENTITY, compose, shortest_words, word_clifford
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS, permutation_word

_Entry = tuple[int, ...]
"""The six coefficients of a `Cyclotomic`. The steps are too many to make an object of each."""
_Vector = tuple[_Entry, ...]
_Syllable = tuple[Word, Exponents]
"""A Clifford word, and the diagonal after it."""

# Z before H is a shift after it, so the second entry need not be turned by a power of ω.
_STEPS: list[Exponents] = [(0, a, b) for a in range(6) for b in range(18)]
_EXPONENTS = {root.coefficients: j for j, root in enumerate(ROOTS)}
_MULTIPLE_OF_CHI = (3, 0, 0)
_clifford = cache(word_clifford)


def state_word(entries: Sequence[Cyclotomic], j: int) -> Word:
    """Return the cheapest word that makes a unit vector from |0⟩, up to phase.

    >>> state_word([ONE, ROOTS[2], ROOTS[16]], 1)[-1]
    'T'
    """
    steps, place = _lowered_state(entries, j)
    return _word([(SHIFTS[place], (0, 0, 0)), *_raising(steps)])


def reflection_word(entries: Sequence[Cyclotomic], j: int) -> Word:
    """Return the cheapest word for I − 2|y⟩⟨y|, up to phase, for a unit vector y."""
    steps, place = _lowered_state(entries, j)
    sign = normalised([9 * (row == place) for row in range(3)])
    lowering = [(("H",) if i else (), step) for i, step in enumerate([*steps, sign])]
    return _word([*lowering, *_raising(steps)])


def unitary_word(entries: Sequence[Cyclotomic], j: int) -> Word:
    """Return the cheapest word for a unitary whose entries are listed row by row, up to phase."""
    # All columns have one level and need the same steps. So each row rides in one number, in a
    # base that keeps the first column's residues modulo 3.
    rows = [entries[i] + entries[i + 1] * 3 + entries[i + 2] * 9 for i in (0, 3, 6)]
    steps, rest, _ = _lowered(rows, j)
    columns = [(1, 3, 9).index(max(map(abs, row))) for row in rest]
    exponents = [
        _EXPONENTS[tuple([x // 3**column for x in row])]
        for row, column in zip(rest, columns, strict=True)
    ]
    permutation = permutation_word(tuple([columns.index(column) for column in range(3)]))
    return _word([(permutation, normalised(exponents)), *_raising(steps)])


def column_word(entries: Sequence[Cyclotomic], j: int) -> Word | None:
    """Return the cheapest word that takes (1, −1, 0) to a vector, up to phase.

    There is none unless the squared length of the vector is 2.
    """
    if sum((x * x.conjugate() for x in entries), ONE * (-2 * 3**j)):
        return None
    steps, rest, j = _lowered(entries, j)
    ending = _cheapest_ending(*_shape(rest), j)
    return None if ending is None else _word([*ending, *_raising(steps)])


def _lowered_state(entries: Sequence[Cyclotomic], j: int) -> tuple[list[Exponents], int]:
    """Return the steps that take a unit vector to a basis state, and which one that is."""
    steps, rest, _ = _lowered(entries, j)
    (place,) = (row for row in range(3) if any(rest[row]))
    return steps, place


def _lowered(entries: Sequence[Cyclotomic], j: int) -> tuple[list[Exponents], _Vector, int]:
    """Return the steps that bring a vector below level 2, and the vector and j that they leave."""
    vector, steps = tuple([entry.coefficients for entry in entries]), []
    residues, corrections, most = _residues(), _corrections(), 3 * j
    while j:
        (u, first, x), (v, second, y), (w, third, z) = [
            residues.get((a % 3, b % 3, c % 3, d % 3, e % 3, f % 3), _MULTIPLE_OF_CHI)
            for a, b, c, d, e, f in vector
        ]
        if u == v == w == 3:
            vector, j = tuple(map(_over_chi, vector)), j - 1
        elif j == 1 and min(u, v, w) == 2:
            break
        elif not u == v == w or (x + y + z) % 3 or len(steps) == most:
            raise ValueError("the vector is no column of an exact unitary")
        else:
            _, a, b = corrections[(y - x) % 3]
            steps.append((0, (a + first - second) % 18, (b + first - third) % 18))
            vector = _stepped(vector, steps[-1])
    return steps, vector, j


def _turned(entry: _Entry, exponent: int) -> _Entry:
    """Multiply by `ROOTS[exponent]`, which is (−1)^exponent · ζ^(5·exponent)."""
    start = 4 * exponent % 9
    a, b, c, d, e, f, g, h, i = (*entry, 0, 0, 0, *entry, 0, 0)[start : start + 9]
    if exponent % 2:
        return g - a, h - b, i - c, g - d, h - e, i - f
    return a - g, b - h, c - i, d - g, e - h, f - i


def _over_chi(entry: _Entry) -> _Entry:
    # (p + qω)/χ = (q − s) + (s − p)ω, where s = (p + q)/3.
    a, b, c, d, e, f = entry
    r, s, t = (a + d) // 3, (b + e) // 3, (c + f) // 3
    return d - r, e - s, f - t, r - a, s - b, t - c


def _stepped(vector: _Vector, step: Exponents) -> _Vector:
    """Apply a step, up to phase, given that its result needs no higher power of χ below it."""
    x, y, z = vector[0], _turned(vector[1], step[1]), _turned(vector[2], step[2])
    parts = []
    for i in range(3):
        # The coefficients of ζ^i make three Eisenstein integers a + bω, c + dω and e + fω.
        a, b, c, d, e, f = x[i], x[i + 3], y[i], y[i + 3], z[i], z[i + 3]
        p, q = a + c + e, b + d + f
        third = (p + q) // 3
        p, q = q - third, third - p
        # The other rows of H differ from the first by ω − 1 = χ·(1 + ω) and ω² − 1 = χ·ω.
        parts.append((p, p + c - d - f, p + e - f - d, q, q + c + e - f, q + e + c - d))
    (a, g, m, d, j, p), (b, h, n, e, k, q), (c, i, o, f, ell, r) = parts
    return (a, b, c, d, e, f), (g, h, i, j, k, ell), (m, n, o, p, q, r)


def _residue(number: Cyclotomic) -> _Entry:
    return tuple([x % 3 for x in number.coefficients])


_REAL_UNIT = ONE + PRIME * PRIME.conjugate()
"""Modulo (1 − ζ)⁴, each unit is a root of unity times one of the three powers of this."""


@cache
def _residues() -> dict[_Entry, tuple[int, int, int]]:
    """Map each residue modulo 3 that χ does not divide to (v, k, m).

    The number is (1 − ζ)^v times a unit that is `ROOTS[k]`·`_REAL_UNIT`^m modulo (1 − ζ)⁴.
    """
    table = {}
    for v, m in product(range(3), repeat=2):
        leading, higher = PRIME**v * _REAL_UNIT**m, [PRIME**power for power in range(v + 4, 6)]
        for digits in product(range(3), repeat=len(higher)):
            number = sum((x * digit for x, digit in zip(higher, digits, strict=True)), leading)
            for k in range(18):
                table[tuple([x % 3 for x in _turned(number.coefficients, k)])] = v, k, m
    return table


@cache
def _corrections() -> list[Exponents]:
    """List for each m the step that lowers (1, `_REAL_UNIT`^m, `_REAL_UNIT`^−m).

    No other powers give a squared length that is a multiple of (1 − ζ)⁴.
    """
    vectors = [(ONE, _REAL_UNIT**m, _REAL_UNIT ** (-m % 3)) for m in range(3)]
    return [next(step for step in _STEPS if _lowers(units, step)) for units in vectors]


def _lowers(units: Sequence[Cyclotomic], step: Exponents) -> bool:
    total = units[0] + units[1] * ROOTS[step[1]] + units[2] * ROOTS[step[2]]
    return not any(_residue(total * PRIME * PRIME))


def _shape(vector: _Vector) -> tuple[_Vector, Exponents]:
    """Write a vector as a diagonal times a *shape*, which is the same for all such multiples."""
    shape, exponents = zip(*map(_least_multiple, vector), strict=True)
    return shape, normalised(exponents)


@cache
def _least_multiple(entry: _Entry) -> tuple[_Entry, int]:
    return min((_turned(entry, -k), k) for k in range(18))


@cache
def _moves(shape: _Vector, j: int) -> list[tuple[Exponents, _Vector, Exponents, int]]:
    """Return the steps that keep a column below level 2, each with the column and j after it."""
    moves = []
    for step in _STEPS:
        vector = shape if j else tuple([(Cyclotomic(x) * CHI).coefficients for x in shape])
        turned = map(_turned, vector, step)
        if not _divides(3, tuple(map(sum, zip(*turned, strict=True)))):
            continue
        vector = _stepped(vector, step)
        if all(_divides(3, entry) for entry in vector):
            moves.append((step, *_shape(tuple(map(_over_chi, vector))), 0))
        elif all(_divides(2, entry) for entry in vector):
            moves.append((step, *_shape(vector), 1))
    return moves


def _divides(power: int, entry: _Entry) -> bool:
    """Return whether (1 − ζ)^power divides a number, for a power of at most 3."""
    return _residues().get(tuple([x % 3 for x in entry]), _MULTIPLE_OF_CHI)[0] >= power


@cache
def _cheapest_ending(shape: _Vector, exponents: Exponents, j: int) -> list[_Syllable] | None:
    """Return the cheapest syllables from (1, −1, 0) to a column below level 2, by Dijkstra."""
    queue: list[tuple[int, int, list[Exponents], _Vector, Exponents, int]]
    queue, seen, best, least = [(0, 0, [], shape, exponents, j)], set(), None, math.inf
    while queue and queue[0][0] < least:
        cost, _, steps, shape, exponents, j = heapq.heappop(queue)
        if (shape, exponents) in seen:
            continue
        seen.add((shape, exponents))
        if not j:
            first = _first_syllable(shape, exponents)
            if (total := cost + diagonal_cost(first[1])) < least:
                best, least = [first, *_raising(steps)], total
        for move, *after in _moves(shape, j):
            step = normalised([a - b for a, b in zip(move, exponents, strict=True)])
            heapq.heappush(queue, (cost + diagonal_cost(step), len(steps), [*steps, step], *after))
    return best


def _first_syllable(shape: _Vector, exponents: Exponents) -> _Syllable:
    """Return the cheapest syllable from (1, −1, 0) to two roots of unity and a zero."""
    zero = next(row for row in range(3) if not any(shape[row]))
    signed = [exponents[row] + 9 * (row == (zero + 2) % 3) for row in range(3)]
    choices = ([free if row == zero else signed[row] for row in range(3)] for free in range(18))
    return SHIFTS[zero - 2], normalised(min(choices, key=diagonal_cost))


def _raising(steps: Sequence[Exponents]) -> list[_Syllable]:
    """Return the syllables that undo some steps."""
    return [(("Hdg",), (0, -a % 18, -b % 18)) for _, a, b in reversed(steps)]


def _word(syllables: Iterable[_Syllable]) -> Word:
    """Write syllables out, with a shortest Clifford word between each two cores."""
    forms, words = diagonal_forms(), shortest_words()
    gates: list[str] = []
    carried = IDENTITY
    for clifford, exponents in syllables:
        before, core, after = forms[exponents]
        carried = compose(carried, _clifford(clifford + before))
        if core:
            gates += words[carried] + core
            carried = _clifford(after)
        else:
            carried = compose(carried, _clifford(after))
    return (*gates, *words[carried])
