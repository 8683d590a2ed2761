"""Multiplying out a few gates of any kind in balls, and comparing two such products."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, product
from operator import mul

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.distance import distance_at
from metaplectic.arithmetic.linear_algebra import length_above, reflection_matrix
from metaplectic.arithmetic.precision import float_above, fraction_to_ball, working_precision
from metaplectic.certificates.circuits.sources import bits_for_products, gate_matrix, run_matrix
from metaplectic.certificates.circuits.totals import phase_error, round_phase
from metaplectic.certificates.many_qutrits import distance_above
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import AxisTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import word_unitary
from metaplectic.circuits.flags import erased_values
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.kinds import KINDS, WORD_NAMES
from metaplectic.errors import InputError, TooLargeError
from metaplectic.programs.simplify import relative_phase
from metaplectic.programs.turns import HalfTurn

Digits = tuple[int, ...]

# One gate on up to five qutrits widens the balls by less than 2 to this power.
_BITS_PER_QUTRIT = 2
# Five qutrits and two flags in superposition. This bounds a checker's work.
_MOST_ROWS = 3**7


class _Rows:
    """A matrix as its rows that are not zero, each with a factor that is yet to be applied.

    The flags come after the qutrits and start in |0⟩, so they lengthen no row. `dropped` bounds
    the norm of all that was left out because a flag did not hold what it should, or was rounded.
    """

    def __init__(self, qutrits: int, flags: int) -> None:
        size = 3**qutrits
        self._zeros, self._qutrits, self.dropped = [acb(0)] * size, qutrits, arb(0)
        self.rows: dict[Digits, tuple[acb, list[acb]]] = {
            digits + (0,) * flags: (acb(1), [*self._zeros[:j], acb(1), *self._zeros[j + 1 :]])
            for j, digits in enumerate(product(range(3), repeat=qutrits))
        }

    def add(self, control: int, target: int, factor: int, power: int) -> None:
        """Add a multiple of a power of the control to the target."""
        self.rows = {
            (*x[:target], (x[target] + factor * x[control] ** power) % 3, *x[target + 1 :]): row
            for x, row in self.rows.items()
        }

    def erase(self, flag: int, inputs: Sequence[int], values: Sequence[int]) -> None:
        """Clear a flag where it holds this function of the inputs, and drop the other rows."""
        table = dict(zip(product(range(3), repeat=len(inputs)), values, strict=True))
        old, self.rows, wrong = self.rows, {}, list[acb]()
        for x, (factor, row) in old.items():
            if x[flag] == table[tuple([x[qutrit] for qutrit in inputs])]:
                self.rows[(*x[:flag], 0, *x[flag + 1 :])] = factor, row
            else:
                wrong += [factor * entry for entry in row]
        self.dropped += length_above(wrong) if wrong else 0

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
            if len(self.rows) > _MOST_ROWS:
                raise TooLargeError(f"a rewrite spreads over more than {_MOST_ROWS} basis states")

    def turn(self, gate: HalfTurn, axis: acb_mat) -> None:
        """Multiply by a half turn, which mixes only the rows where its two signs differ."""
        signs, (*controls, target) = line_signs(gate.signs, len(gate.qutrits)), gate.qutrits
        old, self.rows, others = self.rows, {}, dict[Digits, tuple[acb, list[acb]]]()
        for x, (factor, row) in old.items():
            on_axis, off_axis = signs[tuple([x[qutrit] for qutrit in controls])]
            (others if on_axis == off_axis else self.rows)[x] = factor * off_axis, row
        self.apply(reflection_matrix(axis), [target])
        # Radii grow with each product, and a plan has thousands. So they go to `dropped`.
        for x, (factor, row) in self.rows.items():
            exact = [(factor * entry).mid() for entry in row]
            self.dropped += length_above([factor * a - b for a, b in zip(row, exact, strict=True)])
            others[x] = acb(1), exact
        self.rows = others

    def matrix(self) -> acb_mat:
        """Return the rows in which all the flags are 0, which must be all that are left."""
        held = {x[: self._qutrits]: row for x, row in self.rows.items()}
        nothing = acb(0), self._zeros
        rows = (held.get(x, nothing) for x in product(range(3), repeat=self._qutrits))
        return acb_mat([[factor * x for x in row] for factor, row in rows])


def _word_matrix(word: Sequence[str]) -> acb_mat:
    """Enclose a word. A permutation, such as H·H, comes out with no rounding at all."""
    exact = word_unitary(word)
    if exact.exponent % 2:
        return exact.ball()
    return acb_mat(
        3, 3, [entry.ball() / arb(3 ** (exact.exponent // 2)) for entry in exact.entries]
    )


@lru_cache(maxsize=1 << 8)
def line_signs(signs: tuple[Gate, ...], qutrits: int) -> dict[Digits, tuple[int, int]]:
    """Return the sign of |0⟩, and that of |1⟩ and |2⟩, on the last qutrit of each line.

    Gates that make anything else are refused. A ball equals a number only if it has no radius.
    """
    matrix, found = multiply_gates(Circuit(signs, qutrits), 64), {}
    for line, digits in enumerate(product(range(3), repeat=qutrits - 1)):
        # The product is unitary, so with ±1 on its diagonal it has no other entry.
        entries = [matrix[j, j] for j in range(3 * line, 3 * line + 3)]
        own = [sign for entry in entries for sign in (1, -1) if entry == sign]
        if len(own) < 3 or own[1] != own[2]:
            raise InputError(
                "the signs of TURN must be a diagonal of 1 and -1 that treats |1> and |2> of its "
                "last qutrit alike"
            )
        found[digits] = own[0], own[1]
    return found


def _spare_bits(circuit: Circuit) -> int:
    """Return the precision that multiplying out these gates may lose."""
    rounded = [g for g in circuit if not KINDS[g.name].adds and g.name != "ERASE"]
    if any(each.name == "TURN" for each in rounded):
        # Thousands of permutations such as X and H·H stand between half turns, and lose nothing.
        runs = ((g, len(list(run))) for g, run in groupby(rounded))
        inexact = (g for g, size in runs if g.name not in {"H", "Hdg"} or size % 2)
        rounded = [g for g in inexact if g.name not in {"TURN", "X", "Xdg", "R"}]
    return _BITS_PER_QUTRIT * sum(len(each.qutrits) for each in rounded)


def multiply_gates(circuit: Circuit, bits: int) -> acb_mat:
    """Enclose the product of unitary gates with no conditions and no `TURN`, with its phase."""
    return _multiply_with_flags(circuit, circuit.qutrits, bits)[0]


def _multiply_with_flags(circuit: Circuit, qutrits: int, bits: int) -> tuple[acb_mat, arb]:
    """Return what the gates do to the first qutrits, and a bound on what that leaves out."""
    if circuit.qutrits == 1 and circuit.gates:
        return run_matrix(circuit.gates, bits), arb(0)
    bits += _spare_bits(circuit)
    with working_precision(bits):
        rows, words = _Rows(qutrits, circuit.qutrits - qutrits), defaultdict[int, list[str]](list)
        for each in circuit:
            if each.name in WORD_NAMES:
                words[each.qutrits[0]].append(each.name)
                continue
            for qutrit in filter(words.__contains__, each.qutrits):
                rows.apply(_word_matrix(words.pop(qutrit)), [qutrit])
            if adds := KINDS[each.name].adds:
                rows.add(each.qutrits[0], each.qutrits[1], *adds)
            elif each.name == "ERASE":
                rows.erase(each.qutrits[0], each.qutrits[1:], erased_values(each))
            elif isinstance(each, HalfTurn):
                rows.turn(each, AxisTarget(each.parameters).ball(bits))
            else:
                rows.apply(gate_matrix(each, bits), each.qutrits)
        for qutrit, word in words.items():
            rows.apply(_word_matrix(word), [qutrit])
        for flag in range(qutrits, circuit.qutrits):
            rows.erase(flag, (), [0])
        return rows.matrix(), rows.dropped


def compare(
    source: Circuit, replacement: Circuit, tolerance: Fraction, phase: Decimal | None = None
) -> tuple[Phase, float]:
    """Bound ‖source − exp(i·phase)·replacement‖, at a good phase unless one is given.

    The replacement may have further qutrits, its flags, which start in |0⟩ and should end there.
    The tolerance sets the precision.
    """
    is_exact = all(KINDS[each.name].is_eisenstein for each in (*source, *replacement))
    if is_exact and (steps := relative_phase(source, replacement)) is not None:
        phase = round_phase(Fraction(0), steps, tolerance) if phase is None else phase
        return Phase(phase), phase_error(Fraction(0), steps, phase, tolerance)
    bits = bits_for_products(tolerance) + abs(int(phase or 0)).bit_length()
    wanted = multiply_gates(source, bits)
    made, dropped = _multiply_with_flags(replacement, source.qutrits, bits)
    with working_precision(bits):
        if phase is None:
            overlap = sum(map(mul, made.conjugate().entries(), wanted.entries()), acb(0))
            phase = Phase.from_ball(overlap.mid().arg(), tolerance)
        if source.qutrits == 1:
            distance = distance_at(wanted, made, fraction_to_ball(Fraction(phase)))
            return Phase(phase), float_above(distance + dropped)
    return Phase(phase), distance_above(wanted, made, dropped, phase, tolerance / 2**56)
