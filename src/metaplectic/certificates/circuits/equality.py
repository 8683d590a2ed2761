"""Proving in exact arithmetic that two circuits are equal up to a phase.

The gates may be H, and permutations of basis states with 18th roots of unity for their phases.
`docs/certificate.md` has the proof.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product

from metaplectic.arithmetic.formula import Exact, multiple_of_pi
from metaplectic.circuits.clifford_t.words import DIAGONALS
from metaplectic.circuits.flags import erased_values
from metaplectic.circuits.gates import Controlled, Gate
from metaplectic.circuits.kinds import KINDS

_Column = tuple[tuple[int, int], ...]
"""Each row that is not zero, with the k for which its entry is exp(iπk/9)."""
_Matrix = tuple[_Column, ...]

# X adds the power 0 of a control that is not there.
_SHIFTS = {"X": (1, 0), "Xdg": (2, 0)}
_ZERO = Exact(Fraction(0))
_REAL_UNITS = {Exact(Fraction(1)): 0, Exact(Fraction(-1)): 9}
_IMAGINARY_UNITS = {Exact(Fraction(0), Fraction(1)): 0, Exact(Fraction(0), Fraction(-1)): 9}


def _diagonal(each: Gate, up_to_phase: bool) -> Sequence[int] | None:
    """Return the exponents of a diagonal gate, if they are whole."""
    if each.name in DIAGONALS:
        return DIAGONALS[each.name]
    if each.name == "DIAGONAL":
        angles, factors = each.parameters, [Fraction(9)] * len(each.parameters)
    elif each.name in {"RZ", "P9", "P9dg"}:
        angle, (low, high) = each.rotation()
        angles, factors = (
            (angle,) * 3,
            [Fraction(9, 2) * ((j == high) - (j == low)) for j in range(3)],
        )
    else:
        return None
    exponents = []
    for angle, factor in zip(angles, factors, strict=True):
        if (multiple := multiple_of_pi(angle.formula)) is None:
            return None
        exponents.append(multiple * factor)
    exponents = [x - exponents[0] * up_to_phase for x in exponents]
    return [int(x) for x in exponents] if all(x.denominator == 1 for x in exponents) else None


def _signed_permutation(each: Gate, up_to_phase: bool) -> _Matrix | None:
    entries, side = [x.as_exact() for x in each.parameters], 3 ** len(each.qutrits)
    for units in (_REAL_UNITS, _IMAGINARY_UNITS)[: 1 + up_to_phase]:
        if all(x in units or x == _ZERO for x in entries):
            columns = (enumerate(entries[j::side]) for j in range(side))
            matrix = tuple([tuple([(i, units[x]) for i, x in c if x in units]) for c in columns])
            rows = [column[0][0] for column in matrix if len(column) == 1]
            return matrix if len(set(rows)) == side else None
    return None


def _controlled(each: Controlled) -> _Matrix | None:
    if (inner := _matrix(each.gate, False)) is None:
        return None
    columns: list[_Column] = [((j, 0),) for j in range(3 ** len(each.qutrits))]
    for start, (j, column) in product(each.active_rows(len(inner)), enumerate(inner)):
        columns[start + j] = tuple([(start + row, root) for row, root in column])
    return tuple(columns)


@lru_cache(maxsize=1 << 10)
def _matrix(each: Gate, up_to_phase: bool = True) -> _Matrix | None:
    """Return a gate's matrix, or with `up_to_phase` any multiple of it, if it is of this form.

    That of `ERASE` has an empty column where the flag is wrong.
    """
    name, size = each.name, 3 ** len(each.qutrits)
    if isinstance(each, Controlled):
        return _controlled(each)
    if name == "UNITARY":
        return _signed_permutation(each, up_to_phase)
    if name in {"H", "Hdg"} and up_to_phase:
        step = 6 if name == "H" else 12
        return tuple([tuple([(i, step * i * j) for i in range(3)]) for j in range(3)])
    if name == "ERASE":
        values = list(enumerate(erased_values(each)))
        return tuple([((x, 0),) * (flag == value) for flag in range(3) for x, value in values])
    if adds := KINDS[name].adds or _SHIFTS.get(name):
        pairs = product(range(size // 3), range(3))
        return tuple([((3 * c + (t + adds[0] * c ** adds[1]) % 3, 0),) for c, t in pairs])
    exponents = _diagonal(each, up_to_phase)
    return None if exponents is None else tuple([((j, k),) for j, k in enumerate(exponents)])


def has_exact_matrix(each: Gate) -> bool:
    """Tell whether `are_equal` takes a gate."""
    return _matrix(each) is not None


def _adjoint(matrix: _Matrix) -> _Matrix:
    columns: list[_Column] = [()] * len(matrix)
    for j, column in enumerate(matrix):
        for row, root in column:
            columns[row] += ((j, -root),)
    return tuple(columns)


@lru_cache(maxsize=1 << 14)
def are_equal(source: tuple[Gate, ...], replacement: tuple[Gate, ...], qutrits: int) -> bool:
    """Prove that unconditional gates are equal up to a phase, or return False.

    The replacement's qutrits from this number on are flags, which start and must end in |0⟩.
    """
    factors = []
    for position, each in enumerate((*replacement, *reversed(source))):
        if (matrix := _matrix(each)) is None:
            return False
        factors.append((each.qutrits, matrix if position < len(replacement) else _adjoint(matrix)))
    # An amplitude is an integer, with `zeta` for ζ. Each H at most triples its coefficients.
    zeta = 16 << 2 * sum(len(matrix[0]) > 1 for _, matrix in factors)
    modulus, size = zeta**6 + zeta**3 + 1, 3**qutrits
    roots = [pow(-(zeta**5), j, modulus) for j in range(18)]
    # Qutrit j is digit j of a row's number, from the right. Each row has its columns' amplitudes.
    rows = {j: {j: 1} for j in range(size)}
    for own, matrix in factors:
        offsets = [0]
        for qutrit in own:
            offsets = [offset + digit * 3**qutrit for offset in offsets for digit in range(3)]
        sums = defaultdict[int, dict[int, int]](dict)
        for number, row in rows.items():
            local = 0
            for qutrit in own:
                local = 3 * local + number // 3**qutrit % 3
            if not matrix[local]:
                return False
            for image, root in matrix[local]:
                new = sums[number - offsets[local] + offsets[image]]
                for column, amplitude in row.items():
                    if total := (new.pop(column, 0) + amplitude * roots[root % 18]) % modulus:
                        new[column] = total
        rows = {number: row for number, row in sums.items() if row}
    return rows == {j: {j: rows.get(0, {}).get(0)} for j in range(size)}
