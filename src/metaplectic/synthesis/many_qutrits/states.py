"""Preparing a state on many qutrits, with one single-qutrit search for each line of amplitudes.

A line is three amplitudes that differ on one qutrit alone. Run backwards, the circuit frees one
qutrit at a time: it reflects each line along that qutrit until all are parallel, and then takes
their common direction to |0⟩. A controlled reflection is c†, a controlled sign, and c, where c is a
single-qutrit gate. That last c would turn all lines alike, which keeps parallel lines parallel. So
it is left out, and each reflection costs one search's gates instead of two.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import chain

import numpy as np
from flint import acb, acb_mat, arb

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE
from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.certificates.many_qutrits import working_bits
from metaplectic.certificates.simulation import multiply_out
from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    index_of,
    inverse_gates,
    moved_gates,
    word_gates,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import enclose_any_word
from metaplectic.circuits.construction.frames import Frame, hull_frame
from metaplectic.circuits.exact import Word
from metaplectic.circuits.gates import gate
from metaplectic.circuits.normal_form import invert_word
from metaplectic.errors import TooLargeError
from metaplectic.synthesis.many_qutrits.arrays import (
    Precise,
    classes,
    exceeds,
    half_turned,
    leading_entries,
    length,
    midpoints,
    overlap,
    phase_of,
    rough_labels,
    to_floats,
    to_precise,
    unit_vector,
    without_phase,
)
from metaplectic.synthesis.many_qutrits.controls import cheap_superset
from metaplectic.synthesis.many_qutrits.factors import split_vector
from metaplectic.synthesis.many_qutrits.paulis import pure_qutrit
from metaplectic.synthesis.many_qutrits.planning.choice import plan_gate
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Planning,
    axis_rotations,
    line_flip_gates,
)
from metaplectic.synthesis.many_qutrits.stabilisers import stabiliser_state_gates
from metaplectic.synthesis.many_qutrits.symplectic import standardising_gates, symplectic_basis

StateSearch = Callable[[Precise, Fraction], Word]
"""Finds a word that prepares three amplitudes to within a distance."""

# For an entangled factor, its amplitudes that are not zero times all: seven dense qutrits.
_MOST_WORK = 3**14
# With up to this many amplitudes, every line through two of them is tried as the next direction.
_FEW = 12
# Above this cosine, the difference of two vectors is too short to make a reliable axis.
_NEARLY_PARALLEL = 0.9
# The phases of an exact diagonal, in either gate set, are roots of unity of this order.
_ROOTS = 18


def prepare_state(
    vector: Precise, epsilon: Fraction, planning: Planning, search: StateSearch
) -> Gates:
    """Return gates that prepare a unit vector to about ε, up to phase.

    Amplitudes, and departures from a structure, below the tolerance are ignored.
    """
    return _Preparation(epsilon, planning, search).gates(vector, 1.0)


def state_price(vector: Precise, planning: Planning) -> float:
    """Estimate what `prepare_state` will cost, by following its steps with no search."""
    qutrits, tolerance = count_qutrits(len(vector)), planning.tolerance
    if qutrits <= 1:
        return qutrits and max(
            0, axis_rotations(vector, planning) * planning.prices.rotation / 2 - 2
        )
    support = np.flatnonzero(exceeds(vector, tolerance))
    if (frame := hull_frame(support, qutrits)).dimension < qutrits:
        return state_price(vector[frame.sources[: 3**frame.dimension]], planning)
    if stabiliser_state_gates(vector, tolerance) is not None:
        return 0
    if factors := split_vector(vector, tolerance):
        return sum(state_price(each, planning) for each, _ in factors)
    lines = vector[_best_direction(to_floats(vector), support).sources].reshape(-1, 3)
    rays = np.array([without_phase(line) for line in lines if exceeds(line, tolerance).any()])
    base, *others = rays[np.unique(classes(rays, tolerance))]
    signs = planning.prices.gate_set.cost_of(line_flip_gates((0,), qutrits))
    searches = [_mirror(each, base, planning) for each in others] + [base]
    # After the first reflection the frame is in general position, and so is each later state.
    costs = [state_price(searches[0], planning)]
    general = planning.prices.of_word("reflection") / 2 - 2
    costs += [general if costs[0] else state_price(each, planning) for each in searches[1:]]
    phases = [
        phase_of(overlap(base, line)) if exceeds(line, tolerance).any() else 0 for line in lines
    ]
    rest = np.array([length(line) * acb(phase) for line, phase in zip(lines, phases, strict=True)])
    return sum(costs) + signs * len(others) + state_price(unit_vector(rest), planning)


class _Preparation:
    """Errors at different steps are orthogonal, so a budget is a share of ε²."""

    def __init__(self, epsilon: Fraction, planning: Planning, search: StateSearch) -> None:
        self._epsilon, self._planning, self._search = epsilon, planning, search
        self._bits, self._tolerance = working_bits(epsilon), planning.tolerance

    def gates(self, vector: Precise, budget: float) -> Gates:
        """Prepare a unit vector."""
        qutrits = count_qutrits(len(vector))
        if qutrits <= 1:
            return word_gates(self._word(vector, budget), 0) if qutrits else ()
        support = np.flatnonzero(exceeds(vector, self._tolerance))
        frame = hull_frame(support, qutrits)
        if frame.dimension < qutrits:
            inner = self.gates(vector[frame.sources[: 3**frame.dimension]], budget)
            return moved_gates(inner, frame.spanning) + inverse_gates(frame.gates)
        with working_precision(self._bits):
            flat = stabiliser_state_gates(vector, self._tolerance)
            factors = None if flat else split_vector(vector, self._tolerance)
            flat = flat or (None if factors else self._exact_phases(vector))
            hidden = None if flat or factors else self._as_product(vector)
        if flat:
            return flat
        if factors:
            parts = [
                moved_gates(self.gates(x, budget * len(on) / qutrits), on) for x, on in factors
            ]
            return parts[0] + parts[1]
        if hidden:
            return self.gates(hidden[0], budget) + inverse_gates(hidden[1])
        if len(support) * len(vector) > _MOST_WORK:
            raise TooLargeError(
                f"the state is entangled over {len(vector)} amplitudes of which {len(support)} are "
                f"not zero, and at that size the limit is {_MOST_WORK // len(vector)}"
            )
        frame = _best_direction(to_floats(vector), support)
        undoing, rest, budget = self._free_last_qutrit(vector[frame.sources].reshape(-1, 3), budget)
        local = self.gates(rest, budget) + inverse_gates(undoing)
        return moved_gates(local, frame.order) + inverse_gates(frame.gates)

    def _exact_phases(self, vector: Precise) -> Gates | None:
        """Prepare a state that is an exact diagonal on |+…+⟩, if it is one."""
        scale = arb(len(vector)).sqrt()
        entries, tolerance = vector * scale, self._tolerance * scale
        roots = (entries * entries[0].conjugate()) ** _ROOTS
        if len(vector) > MAX_MATRIX_SIDE or exceeds(roots - 1, 2 * _ROOTS * tolerance).any():
            return None
        plan = plan_gate(entries, self._planning._replace(tolerance=tolerance.mid()))
        runs = [step for step in plan.steps if isinstance(step, tuple)]
        fourier = [gate("H", j) for j in range(count_qutrits(len(vector)))]
        return None if plan.searches else tuple(chain(fourier, *runs))

    def _as_product(self, vector: Precise) -> tuple[Precise, Gates] | None:
        """Return a product state, and the Clifford that takes the vector to it, if one is found."""
        if len(vector) > MAX_MATRIX_SIDE or (pair := pure_qutrit(to_floats(vector))) is None:
            return None
        qutrits = count_qutrits(len(vector))
        standard = standardising_gates(*symplectic_basis(pair, qutrits))
        assert standard is not None
        clifford, _ = multiply_out(Circuit(standard[0], qutrits), len(vector), self._bits)
        moved = midpoints(to_precise(clifford).dot(vector))
        return (moved, standard[0]) if split_vector(moved, self._tolerance) else None

    def _word(self, vector: Precise, budget: float) -> Word:
        return self._search(
            vector, min(self._epsilon * Fraction(math.sqrt(budget)), Fraction(1, 2))
        )

    def _free_last_qutrit(self, lines: Precise, budget: float) -> tuple[Gates, Precise, float]:
        """Return gates that take it to |0⟩, the state of the others, and the budget for that."""
        last, tolerance = count_qutrits(len(lines)), self._tolerance
        with working_precision(self._bits):
            occupied = np.flatnonzero(exceeds(lines, tolerance).any(axis=1))
            rays = np.array([without_phase(line) for line in lines[occupied]])
            labels = classes(rays, tolerance)
            distinct, counts = np.unique(labels, return_counts=True)
            # The largest class stays as it is. The rest go in order, which keeps their signs cheap.
            base = distinct[np.argmax(counts)]
            frame = to_precise(np.eye(3, dtype=np.int64))
        share = budget / (len(distinct) + len(occupied) // 2)
        # A line that is alone in its class can be disturbed until its turn comes.
        guarded = np.isin(labels, [base, *distinct[counts > 1]])
        words = []
        gates: list[Gates] = []
        for label in distinct[distinct != base]:
            group = occupied[labels == label]
            with working_precision(self._bits):
                start = without_phase(lines[group[0]])
                axis = _mirror(frame.dot(start), frame.dot(rays[base]), self._planning)
                # An error in the axis turns the line by twice as much.
                weight = max(float((2 * length(lines[group].ravel())) ** 2), 1e-300)
            word = self._word(axis, share / weight)
            flipped = cheap_superset(group, occupied[guarded & (labels != label)], last)
            with working_precision(self._bits):
                frame = midpoints(_word_matrix(word).conj().T.dot(frame))
                columns = acb_mat(lines[flipped].T.tolist())
                lines[flipped] = to_precise(half_turned(columns, frame[0].conj())).T
            words.append(word)
            gates.append(word_gates(invert_word(word), last))
            gates.append(line_flip_gates(tuple(flipped.tolist()), last + 1))
            guarded |= labels == label
        with working_precision(self._bits):
            # The direction nearest to all lines leaves errors orthogonal to that of the last step.
            common = unit_vector(lines.dot(rays[base].conj()).conj().dot(lines))
            plain = len(words) == 1 and self._planning.is_exact_state(rays[base])
            wanted = rays[base] if plain else midpoints(frame.dot(common))
        # After one reflection onto an exact state, c is no dearer than a search, and has no error.
        word = self._word(wanted, share) + (invert_word(words[0]) if plain else ())
        gates.append(word_gates(invert_word(word), last))
        with working_precision(self._bits):
            lines = lines.dot(_word_matrix(word).conj().T.dot(frame).T)
            spent = float((length(lines[:, 1:].ravel()) / fraction_to_ball(self._epsilon)) ** 2)
            rest = unit_vector(lines[:, 0])
        return tuple([each for run in gates for each in run]), rest, max(budget - spent, share / 4)


def _word_matrix(word: Word) -> Precise:
    return to_precise(enclose_any_word(word))


def _mirror(start: Precise, end: Precise, planning: Planning) -> Precise:
    """Return an axis whose reflection takes one unit vector to the other, up to phase."""
    cosine = overlap(end, start)
    end = end * (phase_of(cosine) if abs(cosine) > planning.tolerance else acb(1))
    axes = [start + end] + ([start - end] if abs(cosine) < _NEARLY_PARALLEL else [])
    return min(map(without_phase, axes), key=lambda axis: axis_rotations(axis, planning))


def _best_direction(vector: np.ndarray, support: Integers) -> Frame:
    """Return the frame whose lines need the fewest searches, now and for the qutrits left."""
    qutrits = count_qutrits(len(vector))
    directions = [3**j for j in range(qutrits)]
    if len(support) <= _FEW:
        digits = digit_table(qutrits)[support]
        directions += np.unique(index_of(digits[:, None] - digits))[1:].tolist()
    kept = np.zeros_like(vector)
    kept[support] = np.where(vector[support], vector[support], 1e-300)

    def searches(frame: Frame) -> int:
        lines = kept[frame.sources].reshape(-1, 3)
        lines = lines[lines.any(axis=1)]
        return 2 * len(set(rough_labels(lines / leading_entries(lines)).tolist())) + len(lines)

    return min((hull_frame([0, direction], qutrits) for direction in directions), key=searches)
