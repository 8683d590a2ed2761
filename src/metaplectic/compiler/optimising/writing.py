"""Writing matrices and plans as exact gates and ideal gates, whose numbers are decimals."""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.linear_algebra import diagonal_matrix, reflection_matrix
from metaplectic.arithmetic.numbers import Number, to_number
from metaplectic.arithmetic.precision import bits_below_one, to_fixed, working_precision
from metaplectic.circuits.affine import Gates, moved_gates, word_gates
from metaplectic.circuits.circuit import Gate
from metaplectic.programs.turns import HalfTurn
from metaplectic.synthesis.gate_set import GateSet
from metaplectic.synthesis.many_qutrits.planning.plans import Plan, Search
from metaplectic.synthesis.one_qutrit.standard_gates import DiagonalView, standard_forms
from metaplectic.synthesis.one_qutrit.structure import Shape, diagonal_views, rounded, shape_of

# Rounding then moves a gate by under 1e-15 of the tolerance.
_SPARE_DIGITS = 16


class Writer:
    """Writes gates within a tolerance, from matrices of so many bits.

    To save time, an estimate writes single-qutrit gates in floats, and keeps their matrices in
    `written`.
    """

    def __init__(
        self, gate_set: GateSet, tolerance: Fraction, bits: int, written: dict[Gate, acb_mat] | None
    ) -> None:
        self._gate_set, self._tolerance, self._bits = gate_set, tolerance, bits
        self._written = written
        self._places = math.ceil(bits_below_one(tolerance) * math.log10(2)) + _SPARE_DIGITS

    def plan_gates(self, plan: Plan) -> Gates:
        """Write the steps of a plan."""
        return tuple([each for step in plan.steps for each in self._step_gates(step)])

    def _step_gates(self, step: tuple[Gate, ...] | Search) -> tuple[Gate, ...]:
        if not isinstance(step, Search):
            return self._gate_set.as_steps(step)
        is_diagonal = step.kind == "diagonal"
        if step.kind == "reflection":
            # In the order of their first use, equal patterns of signs come out as equal gates.
            others = (q for each in step.inner for q in each.qutrits if q not in step.qutrits)
            order = (*dict.fromkeys(others), *step.qutrits)
            signs = moved_gates(step.inner, {qutrit: j for j, qutrit in enumerate(order)})
            if order[1:]:
                axis = tuple(map(self.decimal, step.values))
                return (HalfTurn("TURN", order, axis, signs=signs),)
            with working_precision(self._bits):  # With no control, it is a single-qutrit gate.
                matrix = reflection_matrix(acb_mat(3, 1, list(step.values)))
        else:
            entries = step.values.tolist()
            matrix = diagonal_matrix(entries) if is_diagonal else acb_mat(entries)
        shape = shape_of(rounded(matrix), float(self._tolerance), self._gate_set.exact, 0)
        gates = self.structured(matrix, shape, *step.qutrits)
        return (self.ideal(matrix, step.qutrits, is_diagonal),) if gates is None else gates

    def structured(self, matrix: acb_mat, shape: Shape, qutrit: int) -> tuple[Gate, ...] | None:
        """Write a single-qutrit gate as a short word, or as a diagonal between Clifford words."""
        word = None if shape.kind else self._gate_set.exact.word(matrix, self._tolerance)
        if word is not None:
            return self._gate_set.as_steps(word_gates(word, qutrit))
        if not shape.diagonal:
            return None
        entries = matrix.entries()
        if all(map(acb.is_zero, entries[1:4] + entries[5:8])):
            return self._diagonal(entries[::4], shape, qutrit)
        for view in diagonal_views(matrix, self._tolerance, self._bits):
            (first, last), middle = view.sides, self._diagonal(view.entries, shape, qutrit)
            return (*word_gates(first, qutrit), *middle, *word_gates(last, qutrit))
        return None

    def _diagonal(self, entries: Sequence[acb], shape: Shape, qutrit: int) -> tuple[Gate, ...]:
        """Write a diagonal as exact gates round the least rotation, if it is one."""
        # An estimate prices a diagonal by its shape, however it is written.
        may_be = self._written is None and shape.kind in {None, "rotation"}
        forms = standard_forms(DiagonalView(entries), self._tolerance / 4, ["rotation"])
        if not (may_be and (form := next(forms, None))):
            return (self.ideal(diagonal_matrix(entries), (qutrit,), True),)
        with working_precision(self._bits):
            least = form[0].least_rotation()
            rotation = Gate("RZ", (qutrit,), (self.decimal(acb(2 * least.gate.angle)),))
        before, after = (word_gates(word, qutrit) for word in least.sides())
        return (*before, rotation, *after)

    def ideal(self, matrix: acb_mat, qutrits: tuple[int, ...], is_diagonal: bool) -> Gate:
        """Write a matrix as one gate, in decimals."""
        name = "DIAGONAL" if is_diagonal else "UNITARY"
        values = matrix.entries()[:: matrix.nrows() + 1 if is_diagonal else 1]
        if self._written is not None and not qutrits[1:]:
            rough = [cmath.phase(x) if is_diagonal else x for x in map(complex, values)]
            self._written[Gate(name, (0,), parameters := tuple(map(to_number, rough)))] = matrix
            return Gate(name, qutrits, parameters)
        if is_diagonal:
            with working_precision(self._bits):
                values = [acb((entry / values[0]).mid().arg()) for entry in values]
        return Gate(name, qutrits, tuple(map(self.decimal, values)))

    def decimal(self, value: acb) -> Number:
        """Round a number to digits that are ample for the tolerance."""
        (text, real), (imag_text, imag) = map(self._rounded, (value.real, value.imag))
        if imag:
            text += f"{'+' * (imag > 0)}{imag_text}j"
        return Number(text, (Exact(real, imag),))

    def _rounded(self, value: arb) -> tuple[str, Fraction]:
        places = self._places
        if not (scaled := (to_fixed(value, 4 * places) * 10**places >> 4 * places - 1) + 1 >> 1):
            return "0", Fraction(0)
        whole, part = divmod(abs(scaled), 10**places)
        return f"{'-' * (scaled < 0)}{whole}.{part:0{places}}", Fraction(scaled, 10**places)
