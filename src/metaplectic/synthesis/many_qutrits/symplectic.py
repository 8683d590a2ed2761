"""Cliffords that bring given Pauli operators onto single qutrits.

The operator XˣZᶻ is written as the digits of x and z, on which a Clifford acts linearly.
"""

from collections.abc import Sequence

import numpy as np

from metaplectic.circuits.affine import Gates, Integers, sum_gates, word_gates
from metaplectic.circuits.circuit import Gate


def commutators(paulis: Integers) -> Integers:
    """Return x·z' − z·x' modulo 3 for every two rows. It is 0 where they commute."""
    shifts, clocks = np.hsplit(paulis, 2)
    return np.asarray((shifts @ clocks.T - clocks @ shifts.T) % 3)


def symplectic_basis(rows: Integers, qutrits: int) -> tuple[Integers, int]:
    """Recombine generators by Gram-Schmidt, and return them with the number of pairs.

    The pairs come first, and the two of a pair commute as Z and X do. All else commutes. Columns
    after the first 2n are carried along.
    """
    paired: list[Integers] = []
    while (products := commutators(rows[:, : 2 * qutrits])).any():
        i, j = np.argwhere(products)[0]
        sign = products[j, i]
        clock, shift = rows[i], sign * rows[j] % 3
        paired += clock, shift
        rows = rows - np.outer(products[:, i], shift) + np.outer(sign * products[:, j], clock)
        rows = np.delete(rows % 3, [i, j], axis=0)
    return np.vstack([*paired, rows]), len(paired) // 2


def standardising_gates(
    basis: Integers, pairs: int, places: Sequence[int] = ()
) -> tuple[Gates, list[int]] | None:
    """Return a Clifford that takes each pair to Z and X of one qutrit, and each other row to a Z.

    Those qutrits are returned too, and are `places` if that is given. The result is None if the
    rows are not independent.
    """
    tableau = _Tableau(basis)
    used: list[int] = []
    for row in [*range(0, 2 * pairs, 2), *range(2 * pairs, len(basis))]:
        touched = [j for j in tableau.support(row) if j not in used]
        if not touched:
            return None
        place = places[len(used)] if places else touched[-1]
        tableau.make_clock(row, place)
        if row < 2 * pairs:
            tableau.make_shift(row + 1, place)
        used.append(place)
    return tuple(tableau.gates), used


class _Tableau:
    """Pauli operators, and the gates by which they have been conjugated so far."""

    def __init__(self, paulis: Integers) -> None:
        self._shifts, self._clocks = np.hsplit(paulis.copy(), 2)
        self.gates: list[Gate] = []

    def support(self, row: int) -> list[int]:
        return [int(j) for j in np.flatnonzero(self._shifts[row] + self._clocks[row])]

    def make_clock(self, row: int, place: int) -> None:
        """Take a row to Z on one qutrit, and keep each Z that commutes with it."""
        support = self.support(row)
        for j in support:
            if self._shifts[row, j]:
                self._clear_clock(row, j)
                self._fourier(j)
        if place not in support:
            self._add(place, support[-1], 1)
        if self._clocks[row, place] == 2:
            self._fourier(place)
            self._fourier(place)
        for j in support:
            if j != place:
                self._add(j, place, self._clocks[row, j])

    def make_shift(self, row: int, place: int) -> None:
        """Take the partner of Z on one qutrit to X there, and keep that Z."""
        for j in self.support(row):
            if j != place:
                if not self._shifts[row, j]:
                    self._fourier(j)
                self._clear_clock(row, j)
                self._add(place, j, -self._shifts[row, j])
        self._clear_clock(row, place)

    def _clear_clock(self, row: int, qutrit: int) -> None:
        power = -self._clocks[row, qutrit] * self._shifts[row, qutrit] % 3
        self._clocks[:, qutrit] = (self._clocks[:, qutrit] + power * self._shifts[:, qutrit]) % 3
        self.gates += word_gates(((), ("Q",), ("Qdg",))[power], qutrit)

    def _fourier(self, qutrit: int) -> None:
        shifts = self._shifts[:, qutrit].copy()
        self._shifts[:, qutrit], self._clocks[:, qutrit] = -self._clocks[:, qutrit] % 3, shifts
        self.gates += word_gates("H", qutrit)

    def _add(self, control: int, target: int, power: int) -> None:
        self._shifts[:, target] = (self._shifts[:, target] + power * self._shifts[:, control]) % 3
        self._clocks[:, control] = (self._clocks[:, control] - power * self._clocks[:, target]) % 3
        self.gates += sum_gates(control, target, power)
