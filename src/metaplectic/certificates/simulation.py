"""Multiplying out words and SUM gates in fixed point, with a rigorous bound on the rounding.

A *monomial* here is a permutation times sixth roots of unity, so a T gate is none.
Most of a long circuit never touches the matrix. Monomial gates only relabel its rows, and a
single-qutrit unitary L is held back exactly for as long as the monomials that follow map the lines
along its qutrit to lines. One that acts as m on most lines and as m·b on a few then costs a product
with L†·b·L on those few. So a controlled reflection c·F·c† changes three rows, not all.
"""

from collections import Counter, defaultdict
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, fmpz, fmpz_mat
from numpy.typing import NDArray

from metaplectic.arithmetic.eisenstein import OMEGA, UNITS, ZERO, Eisenstein
from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.exact_factors import (
    STEPS_PER_TURN,
    fixed_point_entries,
    is_plain,
    lowest_terms,
    times,
)
from metaplectic.circuits.affine import Integers, digit_table, index_of
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import AnyUnitary, any_unitary
from metaplectic.circuits.exact import ExactUnitary, Word, word_unitary
from metaplectic.circuits.kinds import SUM_POWERS

_IDENTITY = word_unitary(())
_UNIT_COORDINATES = np.array([(unit.a, unit.b) for unit in UNITS], dtype=object)
# A held unitary that does not cancel grows. Past this exponent for each bit, it is applied.
_LONGEST_HELD = 4
# Runs between the SUM gates of a sign pattern are this short, and recur.
_LONGEST_REMEMBERED = 12

Monomial = tuple[Integers, Integers]
"""Row j of the product is `UNITS[second[j]]` times row `first[j]`."""


@lru_cache(maxsize=1 << 10)
def _short_word_value(word: Word) -> tuple[AnyUnitary, int]:
    return lowest_terms(any_unitary(word))


@cache
def _block_matrix(code: int) -> ExactUnitary:
    """Return the monomial whose row j has the unit u in column k, for digit 6k + u in base 18."""
    rows = [divmod(code // 18**j % 18, 6) for j in range(3)]
    return ExactUnitary(tuple([UNITS[u] if j == k else ZERO for k, u in rows for j in range(3)]), 0)


@lru_cache(maxsize=64)
def _lines(qutrit: int, qutrits: int) -> Integers:
    """Return the triples of basis states that differ on this qutrit alone."""
    return np.moveaxis(np.arange(3**qutrits).reshape((3,) * qutrits), qutrit, -1).reshape(-1, 3)


@lru_cache(maxsize=256)
def _local_monomial(unitary: ExactUnitary, qutrit: int, qutrits: int) -> Monomial:
    places = [place for place, entry in enumerate(unitary.entries) if entry]
    units = np.array([UNITS.index(unitary.entries[place]) for place in places])
    digits = digit_table(qutrits).copy()
    own = digits[:, qutrit].copy()
    digits[:, qutrit] = np.array(places)[own] % 3
    return index_of(digits), units[own]


@lru_cache(maxsize=256)
def _sum_sources(control: int, target: int, power: int, qutrits: int) -> Integers:
    digits = digit_table(qutrits).copy()
    digits[:, target] -= power * digits[:, control]
    return index_of(digits)


class _Rows:
    """A matrix of numbers (a + bω)/2^bits, in which the a's of a row ride in one integer."""

    def __init__(self, size: int, columns: int, bits: int) -> None:
        self.columns, self.bits, self.products = columns, bits, 0
        # Before it is rounded a coordinate is below 2^(2·bits + 1), which the bias makes positive.
        self._lane_bytes = (2 * bits + 3) // 8 + 1
        width = 8 * self._lane_bytes
        ones = sum(1 << width * j for j in range(columns))
        self._bias = fmpz(ones << 2 * bits + 1)
        self._mask = fmpz(ones * ((1 << width - bits) - 1))
        self._parts = np.full((size, 2), fmpz(0), dtype=object)
        self._parts[:columns, 0] = [fmpz(1) << bits + width * j for j in range(columns)]
        self._units = np.zeros(size, dtype=np.int64)  # Each row is yet to be multiplied by one.

    def relabel(self, sources: Integers, units: Integers) -> None:
        """Apply a monomial, exactly."""
        self._parts, self._units = self._parts[sources], (self._units[sources] + units) % 6

    def multiply(self, unitary: AnyUnitary, lines: Integers) -> None:
        """Apply a 3×3 unitary to each of these triples of rows."""
        rounded = fixed_point_entries(unitary, self.bits)
        blocks = np.array([_real_form(entry) for entry in rounded], dtype=object)
        matrix = blocks.reshape(3, 3, 2, 2).transpose(1, 3, 0, 2).reshape(6, 6)
        product = self._settled(lines).reshape(-1, 6).dot(matrix)
        product = ((product + self._bias) >> self.bits & self._mask) - (self._bias >> self.bits)
        self._parts[lines], self._units[lines] = product.reshape(-1, 3, 2), 0
        self.products += 1

    def ball(self) -> acb_mat:
        """Enclose the matrix as it is held, at the working precision."""
        step, bias = self._lane_bytes, 1 << self.bits + 1
        length, offset = step * self.columns, self._bias >> self.bits
        matrices = []
        for part in self._settled(np.arange(len(self._parts))).T:
            data = b"".join(int(row + offset).to_bytes(length, "little") for row in part)
            starts = range(0, len(data), step)
            values = [int.from_bytes(data[i : i + step], "little") - bias for i in starts]
            matrices.append(acb_mat(fmpz_mat(len(part), self.columns, values)))
        return (matrices[0] + matrices[1] * OMEGA.ball()) * arb(2) ** -self.bits

    def rounding(self) -> arb:
        """Bound the distance from the exact product, in operator norm.

        In units of 2^-bits, each coordinate of a rounded factor or product is off by at most 1, and
        so each entry by at most 2. The factor is then off by 6, which meets a matrix of norm below
        2, and the product by twice the number of rows.
        """
        return arb(2) ** -self.bits * self.products * (12 + 2 * len(self._parts))

    def _settled(self, rows: Integers) -> NDArray[Any]:
        a, b = np.moveaxis(self._parts[rows], -1, 0)
        c, d = np.moveaxis(_UNIT_COORDINATES[self._units[rows]], -1, 0)
        return np.stack([a * c - b * d, a * d + b * (c - d)], axis=-1)


def _real_form(entry: Eisenstein) -> list[list[int]]:
    """Return the matrix of multiplication by a + bω on coordinates."""
    return [[entry.a, -entry.b], [entry.b, entry.a - entry.b]]


class _Product:
    """The gates so far: exp(iπ·phase_steps/18) · monomial · (held, on its qutrit) · rows."""

    def __init__(self, qutrits: int, columns: int, bits: int) -> None:
        self.qutrits, self.phase_steps = qutrits, 0
        self.rows = _Rows(3**qutrits, columns, bits)
        self._held: AnyUnitary = _IDENTITY
        self._held_on = 0
        self._sources, self._units = self._no_monomial = _local_monomial(_IDENTITY, 0, qutrits)

    def add_sum(self, control: int, target: int, power: int) -> None:
        """Append a power of SUM."""
        sources = _sum_sources(control, target, power, self.qutrits)
        self._sources, self._units = self._sources[sources], self._units[sources]

    def add_word(self, qutrit: int, word: Word) -> None:
        """Append single-qutrit gates."""
        short = len(word) <= _LONGEST_REMEMBERED
        unitary, steps = _short_word_value(word) if short else lowest_terms(any_unitary(word))
        self.phase_steps += steps
        if is_plain(unitary):
            sources, units = _local_monomial(unitary, qutrit, self.qutrits)
            self._sources, self._units = self._sources[sources], self._units[sources] + units
            return
        self._absorb_monomial()
        if qutrit != self._held_on or self._held.exponent > _LONGEST_HELD * self.rows.bits:
            self._release()
        self._held, steps = lowest_terms(times(unitary, self._held))
        self._held_on = qutrit
        self.phase_steps += steps
        if is_plain(self._held):
            self._release()

    def finish(self) -> None:
        """Bring everything but the phase into the rows."""
        self._absorb_monomial()
        self._release()

    def _release(self) -> None:
        if not is_plain(self._held):
            self.rows.multiply(self._held, _lines(self._held_on, self.qutrits))
        else:
            self.rows.relabel(*_local_monomial(self._held, self._held_on, self.qutrits))
        self._held = _IDENTITY

    def _absorb_monomial(self) -> None:
        sources, units = self._sources, self._units % 6
        self._sources, self._units = self._no_monomial
        lines, place = _lines(self._held_on, self.qutrits), 3 ** (self.qutrits - 1 - self._held_on)
        levels = sources[lines] // place % 3
        starts = sources[lines] - levels * place
        if not is_plain(self._held) and (starts == starts[:, :1]).all():
            codes = (6 * levels + units[lines]) @ 18 ** np.arange(3)
            counts = Counter(codes.tolist()).most_common()
            # Each kind of block costs exact products, and applying `held` costs one on every line.
            if len(counts) <= 3:
                moves = np.empty_like(sources)
                moves[lines] = starts + place * np.arange(3)
                self.rows.relabel(moves, self._units)
                usual = times(_block_matrix(counts[0][0]), self._held)
                for code, _ in counts[1:]:
                    block = times(usual, times(_block_matrix(code), self._held), adjoint=True)
                    self.rows.multiply(block, lines[codes == code])
                self._held = usual
                return
        self._release()
        self.rows.relabel(sources, units)


def multiply_out(circuit: Circuit, columns: int, bits: int) -> tuple[acb_mat, arb]:
    """Return the circuit's first columns, and a bound on their error in operator norm."""
    product = _Product(circuit.qutrits, columns, bits)
    runs: defaultdict[int, list[str]] = defaultdict(list)
    for each in circuit.gates:
        if len(each.qutrits) == 1:
            runs[each.qutrits[0]].append(each.name)
            continue
        control, target = each.qutrits
        for qutrit in each.qutrits:
            if qutrit in runs:
                product.add_word(qutrit, tuple(runs.pop(qutrit)))
        product.add_sum(control, target, SUM_POWERS[each.name])
    for qutrit, run in runs.items():
        product.add_word(qutrit, tuple(run))
    product.finish()
    steps = product.phase_steps % STEPS_PER_TURN
    with working_precision(bits + 16):
        phase = (acb(2 * steps) / STEPS_PER_TURN).exp_pi_i()
        return product.rows.ball() * phase, product.rows.rounding()
