"""Exact synthesis over Z[ζ]: words for states, reflections, columns and unitaries.

A vector is `entries`/χ^j, and its *level* is the least power of 1 − ζ in its denominator. A *step*
is a diagonal of 18th roots of unity and then H. Just one step lowers the level, up to Pauli gates,
and the entries modulo 3 tell which. So the words here leave no choice that could save a T gate.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product

from metaplectic.arithmetic.clifford_t.cyclotomic import ONE, PRIME, ROOTS, Cyclotomic
from metaplectic.circuits.clifford_t.words import (
    Exponents,
    diagonal_cost,
    diagonal_forms,
    normalised,
)
from metaplectic.circuits.cliffords import IDENTITY, compose, shortest_words, word_clifford
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SHIFTS

_Entry = tuple[int, ...]
"""The six coefficients of a `Cyclotomic`. The steps are too many to make an object of each."""
_Vector = tuple[_Entry, ...]
_Syllable = tuple[Word, Exponents]
"""A Clifford word, and the diagonal after it."""

_EXPONENTS = {root.coefficients: j for j, root in enumerate(ROOTS)}
_REAL_UNIT = ONE + PRIME * PRIME.conjugate()
"""Modulo (1 − ζ)⁴, each unit is a root of unity times one of the three powers of this."""
_MULTIPLE_OF_CHI = (3, 0, 0)
"""Stands in for the rows that `_residues` does not have."""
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
    steps, rest = _lowered(rows, j)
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
    steps, rest = _lowered(entries, j)
    return _word([_first_syllable(rest), *_raising(steps)])


def _lowered_state(entries: Sequence[Cyclotomic], j: int) -> tuple[list[Exponents], int]:
    """Return the steps that take a unit vector to a basis state, and which one that is."""
    steps, rest = _lowered(entries, j)
    (place,) = (row for row in range(3) if any(rest[row]))
    return steps, place


def _lowered(entries: Sequence[Cyclotomic], j: int) -> tuple[list[Exponents], _Vector]:
    """Return the steps that bring a vector to level 0, and the vector that they leave."""
    vector = tuple([entry.coefficients for entry in entries])
    steps: list[Exponents] = []
    residues, corrections, most = _residues(), _corrections(), 3 * j
    while j:
        (u, first, x), (v, second, y), (w, third, z) = [
            residues.get((a % 3, b % 3, c % 3, d % 3, e % 3, f % 3), _MULTIPLE_OF_CHI)
            for a, b, c, d, e, f in vector
        ]
        if u == v == w == 3:
            vector, j = tuple(map(_over_chi, vector)), j - 1
        elif not u == v == w or (x + y + z) % 3 or len(steps) == most:
            raise ValueError("the vector is no column of an exact unitary")
        else:
            _, a, b = corrections[(y - x) % 3]
            steps.append((0, (a + first - second) % 18, (b + first - third) % 18))
            vector = _stepped(vector, steps[-1])
    return steps, vector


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
    """Apply a step that lowers the level, up to phase. The power of χ below stays the same."""
    x, y, z = vector[0], _turned(vector[1], step[1]), _turned(vector[2], step[2])
    parts = []
    for i in range(3):
        # The coefficients of ζ^i make three Eisenstein integers a + bω, c + dω and e + fω.
        a, b, c, d, e, f = x[i], x[i + 3], y[i], y[i + 3], z[i], z[i + 3]
        p, q = a + c + e, b + d + f
        third = (p + q) // 3
        p, q = q - third, third - p  # Their sum over χ is the first row of H.
        # The other rows differ from it by multiples of (ω − 1)/χ = −ω² and (ω² − 1)/χ = ω.
        parts.append((p, p + c - d - f, p + e - f - d, q, q + c + e - f, q + e + c - d))
    (a, g, m, d, j, p), (b, h, n, e, k, q), (c, i, o, f, ell, r) = parts
    return (a, b, c, d, e, f), (g, h, i, j, k, ell), (m, n, o, p, q, r)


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
    steps = [(0, a, b) for a, b in product(range(18), repeat=2)]
    return [next(step for step in steps if _lowers(units, step)) for units in vectors]


def _lowers(units: Sequence[Cyclotomic], step: Exponents) -> bool:
    total = units[0] + units[1] * ROOTS[step[1]] + units[2] * ROOTS[step[2]]
    # The level falls if (1 − ζ)⁴ divides the sum, and so 3 divides this.
    return not any(x % 3 for x in (total * PRIME * PRIME).coefficients)


@cache
def _first_syllable(column: _Vector) -> _Syllable:
    """Return the cheapest syllable from (1, −1, 0) to two roots of unity and a zero."""
    zero = next(row for row in range(3) if not any(column[row]))
    exponents = [_EXPONENTS.get(entry, 0) for entry in column]
    exponents[zero - 1] += 9
    choices = ([*exponents[:zero], free, *exponents[zero + 1 :]] for free in range(18))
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
