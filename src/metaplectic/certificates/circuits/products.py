"""Multiplying out a few gates of any kind in balls, and comparing two such products."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.distance import distance_at
from metaplectic.arithmetic.precision import float_above, fraction_to_ball, working_precision
from metaplectic.certificates.circuits.joining import phase_error, round_phase
from metaplectic.certificates.circuits.sources import gate_target, run_matrix, working_bits
from metaplectic.certificates.many_qutrits import distance_above
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import target_matrix
from metaplectic.circuits.circuit import INVERSE_NAMES, SUM_POWERS, Circuit
from metaplectic.circuits.exact import word_unitary
from metaplectic.circuits.simplify import Simplifier, relative_phase

Digits = tuple[int, ...]

# One gate on up to five qutrits widens the balls by less than 2 to this power.
_BITS_PER_QUTRIT = 2


class _Rows:
    """A matrix as its rows that are not zero, each with a factor that is yet to be applied."""

    def __init__(self, qutrits: int) -> None:
        size = 3**qutrits
        self._zeros = [acb(0)] * size
        self.rows: dict[Digits, tuple[acb, list[acb]]] = {
            digits: (acb(1), [*self._zeros[:j], acb(1), *self._zeros[j + 1 :]])
            for j, digits in enumerate(product(range(3), repeat=qutrits))
        }

    def add_sum(self, control: int, target: int, power: int) -> None:
        self.rows = {
            (*x[:target], (x[target] + power * x[control]) % 3, *x[target + 1 :]): row
            for x, row in self.rows.items()
        }

    def apply(self, matrix: acb_mat, qutrits: Sequence[int]) -> None:
        """Multiply by a gate. A monomial one only moves the rows and changes their factors."""
        local, entries = list(product(range(3), repeat=len(qutrits))), matrix.tolist()
        used = [
            [i for i, row in enumerate(entries) if not row[j].is_zero()] for j in range(len(local))
        ]

        def with_digits(digits: Digits, values: Digits) -> Digits:
            changed = dict(zip(qutrits, values, strict=True))
            return tuple([changed.get(j, digit) for j, digit in enumerate(digits)])

        old, self.rows = self.rows, {}
        if all(len(rows) == 1 for rows in used):
            for digits, (factor, row) in old.items():
                j = local.index(tuple([digits[qutrit] for qutrit in qutrits]))
                self.rows[with_digits(digits, local[used[j][0]])] = (
                    factor * entries[used[j][0]][j],
                    row,
                )
            return
        for start in dict.fromkeys(with_digits(digits, local[0]) for digits in old):
            block = [with_digits(start, values) for values in local]
            factors, rows = zip(*(old.get(x, (acb(0), self._zeros)) for x in block), strict=True)
            scaled = acb_mat(
                [[x * f for x, f in zip(row, factors, strict=True)] for row in entries]
            )
            made = (scaled * acb_mat(list(rows))).tolist()
            self.rows.update({x: (acb(1), row) for x, row in zip(block, made, strict=True)})

    def matrix(self) -> acb_mat:
        return acb_mat(
            [[factor * x for x in row] for _, (factor, row) in sorted(self.rows.items())]
        )


def _word_matrix(word: Sequence[str]) -> acb_mat:
    """Enclose a word. A permutation, such as H·H, comes out with no rounding at all."""
    exact = word_unitary(word)
    if exact.exponent % 2:
        return exact.ball()
    return acb_mat(
        3, 3, [entry.ball() / arb(3 ** (exact.exponent // 2)) for entry in exact.entries]
    )


def multiply_gates(circuit: Circuit, bits: int) -> acb_mat:
    """Enclose the product of unitary gates with no conditions, with its phase."""
    if circuit.qutrits == 1 and circuit.gates:
        return run_matrix(circuit.gates, bits)
    bits += _BITS_PER_QUTRIT * sum(len(g.qutrits) for g in circuit if g.name not in SUM_POWERS)
    with working_precision(bits):
        rows, words = _Rows(circuit.qutrits), defaultdict[int, list[str]](list)
        for each in circuit:
            if each.name in INVERSE_NAMES and not each.qutrits[1:]:
                words[each.qutrits[0]].append(each.name)
                continue
            for qutrit in filter(words.__contains__, each.qutrits):
                rows.apply(_word_matrix(words.pop(qutrit)), [qutrit])
            if each.name in SUM_POWERS:
                rows.add_sum(each.qutrits[0], each.qutrits[1], SUM_POWERS[each.name])
            else:
                rows.apply(target_matrix(gate_target(each), bits), each.qutrits)
        for qutrit, word in words.items():
            rows.apply(_word_matrix(word), [qutrit])
        return rows.matrix()


def compare(
    source: Circuit, replacement: Circuit, tolerance: Fraction, phase: Decimal | None = None
) -> tuple[Phase, float]:
    """Bound ‖source − exp(i·phase)·replacement‖, at a good phase unless one is given.

    The tolerance sets the precision.
    """
    if all(each.name in INVERSE_NAMES for each in (*source, *replacement)):
        first, second = Simplifier(), Simplifier()
        first.add_gates(source)
        second.add_gates(replacement)
        if (steps := relative_phase(first, second)) is not None:
            phase = round_phase(Fraction(0), steps, tolerance) if phase is None else phase
            return Phase(phase), phase_error(Fraction(0), steps, phase, tolerance)
    bits = working_bits(tolerance) + abs(int(phase or 0)).bit_length()
    wanted, made = multiply_gates(source, bits), multiply_gates(replacement, bits)
    with working_precision(bits):
        if phase is None:
            pairs = zip(made.entries(), wanted.entries(), strict=True)
            overlap = sum((x.conjugate() * y for x, y in pairs), acb(0))
            phase = Phase.from_ball(overlap.mid().arg(), tolerance)
        if source.qutrits == 1:
            return Phase(phase), float_above(
                distance_at(wanted, made, fraction_to_ball(Fraction(phase)))
            )
    return Phase(phase), distance_above(wanted, made, arb(0), phase, tolerance / 2**56)
