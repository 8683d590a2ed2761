"""Writing a group of gates as Clifford+R gates and ideal single-qutrit gates, and pricing it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import permutations

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.numbers import Number
from metaplectic.arithmetic.precision import fraction_to_ball, to_fixed, working_precision
from metaplectic.certificates.circuits.products import compare, multiply_gates
from metaplectic.certificates.circuits.sources import working_bits
from metaplectic.certificates.circuits.stages import Rewrite
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.affine import word_gates
from metaplectic.circuits.circuit import INVERSE_NAMES, Circuit, Gate
from metaplectic.circuits.commutation import roles
from metaplectic.circuits.normal_form import invert_word, permutation_word, unit_diagonal_word
from metaplectic.compiler.optimising.costs import Prices, Shape, can_be_lowered, shape_of, to_floats
from metaplectic.search.effort import SearchOptions
from metaplectic.search.short_words.rounding import short_unitary_word
from metaplectic.synthesis.many_qutrits.arrays import to_precise
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.one_qutrit.structure import Structure

# A rewrite may use this part of one gate's share. A structure is sought within half of that.
_ALLOWED_PART = Fraction(1, 8)
# At a coarser tolerance, generic gates would look structured by chance.
_COARSEST = Fraction(1, 10**4)


class Lowerer:
    """Makes the rewrites of one stage. For an estimate they need not be `certified`."""

    def __init__(self, prices: Prices, share: Fraction, certified: bool) -> None:
        self.prices, self._certified = prices, certified
        self._allowed = min(share * _ALLOWED_PART, _COARSEST)
        self.tolerance = self._allowed / 2
        self.bits = working_bits(self.tolerance)
        self._gate_matrix = lru_cache(maxsize=1 << 14)(self._make_gate_matrix)
        self.rewrite, self.cost = cache(self._rewrite), cache(self._cost)

    def matrix(self, source: Circuit) -> acb_mat:
        """Return the product of some gates, as a matrix of many digits and no radii."""
        if source.qutrits > 1:
            return multiply_gates(source, self.bits).mid()
        with working_precision(self.bits):
            matrix = diagonal_matrix([1] * 3)
            for each in source:
                matrix = (self._gate_matrix(each) * matrix).mid()
        return matrix

    def shape(self, matrix: acb_mat) -> Shape:
        """Classify a single-qutrit gate."""
        return shape_of(to_floats(matrix), float(self.tolerance))

    def plan(self, source: Circuit, fitted: bool) -> Plan:
        """Plan gates on several qutrits as one."""
        values = to_precise(self.matrix(source))
        with working_precision(self.bits):
            tolerance = (fraction_to_ball(self.tolerance) / len(values)).mid()
            values = values.diagonal().copy() if _is_diagonal(source) else values
            return plan_gate(values, tolerance, self.prices.of_plan, fitted)

    def is_identity(self, source: Circuit) -> bool:
        """Tell whether some gates can be removed."""
        rewrite = self.rewrite(source)
        return rewrite is not None and not rewrite.replacement.gates

    def _make_gate_matrix(self, each: Gate) -> acb_mat:
        return multiply_gates(Circuit((each,)), self.bits).mid()

    def _cost(self, source: Circuit) -> float:
        """Return the expected R-count of some gates that are realised as one."""
        if len(source) == 1 and source.gates[0].name in INVERSE_NAMES:
            return source.r_count
        if source.qutrits == 1:
            return self.prices.of_shape(self.shape(self.matrix(source)))
        return self.prices.of_plan(self.plan(source, fitted=False))

    def _rewrite(self, source: Circuit) -> Rewrite | None:
        """Return the first replacement that is close enough, or None to keep a lone gate."""
        for gates in self._replacements(source):
            replacement = Circuit(gates, source.qutrits)
            phase, error = Phase(0), 0.0
            if self._certified:
                phase, error = compare(source, replacement, self.tolerance)
            if error <= self._allowed:
                return Rewrite(source, replacement, phase, error)
        return None

    def _replacements(self, source: Circuit) -> Iterator[tuple[Gate, ...]]:
        if (lone := len(source) == 1) and source.gates[0].name in {"P9", "P9dg"}:
            return
        matrix = self.matrix(source)
        if source.qutrits == 1:
            gates = self._structured(matrix, 0)
            # A lone gate that is already of its kind is left as it was typed.
            if gates is not None and not (lone and source.gates[0].name in {g.name for g in gates}):
                yield gates
        elif self._is_scalar(matrix):
            yield ()
        elif can_be_lowered(plan := self.plan(source, fitted=self._certified)):
            yield tuple([each for step in plan.steps for each in self._step_gates(step)])
        if not lone:
            yield (self._ideal(matrix, tuple(range(source.qutrits)), _is_diagonal(source)),)

    def _is_scalar(self, matrix: acb_mat) -> bool:
        with working_precision(self.bits):
            rest = matrix - diagonal_matrix([matrix[0, 0]] * matrix.nrows())
            limit = fraction_to_ball(self.tolerance)
            return all(abs(entry) < limit for entry in rest.entries())

    def _step_gates(self, step: tuple[Gate, ...] | Search) -> tuple[Gate, ...]:
        if not isinstance(step, Search):
            return step
        is_diagonal = step.values.ndim == 1
        matrix = (
            diagonal_matrix(list(step.values)) if is_diagonal else acb_mat(step.values.tolist())
        )
        gates = self._structured(matrix, *step.qutrits)
        return (self._ideal(matrix, step.qutrits, is_diagonal),) if gates is None else gates

    def _structured(self, matrix: acb_mat, qutrit: int) -> tuple[Gate, ...] | None:
        """Write a single-qutrit gate as a short word, or as a diagonal between Clifford words."""
        shape = self.shape(matrix)
        if shape.kind is None and (word := short_unitary_word(matrix, self.tolerance)) is not None:
            return word_gates(word, qutrit)
        if not shape.diagonal:
            return None
        if all(matrix[i, j].is_zero() for i in range(3) for j in range(3) if i != j):
            return self._diagonal([matrix[j, j] for j in range(3)], qutrit)
        views = Structure(matrix, self.tolerance, SearchOptions()).diagonal_views()
        for gap, first, entries, last in views:
            if gap <= self.tolerance:
                middle = self._diagonal(entries, qutrit)
                return (*word_gates(first, qutrit), *middle, *word_gates(last, qutrit))
        return None

    def _diagonal(self, entries: Sequence[acb], qutrit: int) -> tuple[Gate, ...]:
        """Write a diagonal as exact gates round the least rotation, if it is one."""
        with working_precision(self.bits):
            sixth, limit = arb.pi() / 3, fraction_to_ball(self.tolerance)
            for order in permutations(range(3)):
                a, b = ((entries[j] / entries[order[2]]).mid().arg() for j in order[:2])
                total = to_fixed((a + b) / sixth, 0)
                # The second level takes a power of ω, or any unit if a sign is needed anyway.
                step = 2 - total % 2
                second = step * to_fixed(b / (step * sixth), 0)
                angle = b - a + (total - 2 * second) * sixth
                if abs(a + b - total * sixth) < limit and angle.mid() >= 0:
                    move = permutation_word(order)
                    units = unit_diagonal_word(((total - second) % 6, second % 6, 0))
                    rotation = Gate("RZ", (qutrit,), (self._decimal(acb(angle)),))
                    before, after = (
                        word_gates(w, qutrit) for w in (invert_word(move), units + move)
                    )
                    return (*before, rotation, *after)
        return (self._ideal(diagonal_matrix(entries), (qutrit,), True),)

    def _ideal(self, matrix: acb_mat, qutrits: tuple[int, ...], is_diagonal: bool) -> Gate:
        """Write a matrix as one gate, in decimals."""
        with working_precision(self.bits):
            if not is_diagonal:
                return Gate("UNITARY", qutrits, tuple(map(self._decimal, matrix.entries())))
            angles = [(matrix[j, j] / matrix[0, 0]).mid().arg() for j in range(matrix.nrows())]
            return Gate("DIAGONAL", qutrits, tuple([self._decimal(acb(x)) for x in angles]))

    def _decimal(self, value: acb) -> Number:
        real, imag = (Phase.from_ball(x, self.tolerance) for x in (value.real, value.imag))
        text = f"{real:f}{imag:+f}j" if imag else f"{real:f}"
        return Number(text, (Exact(Fraction(real), Fraction(imag)),))


def _is_diagonal(source: Circuit) -> bool:
    return all(set(roles(each)) == {"Z"} for each in source)
