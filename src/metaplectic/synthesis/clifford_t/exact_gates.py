"""How Clifford+T recognises its exact single-qutrit gates in floats, and writes them as steps."""

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

import numpy as np
from flint import acb, acb_mat

from metaplectic.arithmetic.numbers import to_number
from metaplectic.circuits.affine import Gates, word_gates
from metaplectic.circuits.clifford_t.words import cores, diagonal_cost, exponents_of, t_count
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.kinds import KINDS
from metaplectic.search.clifford_t.recognition import look_exact
from metaplectic.search.clifford_t.short_words import short_state_word, short_unitary_word
from metaplectic.synthesis.one_qutrit.structure import FLOAT_ROUNDING, ExactGates, Floats

_STEP = math.pi / 9
_ANGLES = [to_number(f"{j}pi/9" if j else "0") for j in range(18)]
# The phases at which a unitary of determinant 1 can be exact, up to 18th roots of unity.
_PHASES = np.exp(1j * _STEP / 3 * np.arange(3))[:, None]


def _diagonal_t_count(entries: Sequence[complex], slack: float) -> int | None:
    first, *others = entries
    exponents, misses = [0], [0.0]
    for entry in others:
        angle = cmath.phase(entry / first)
        exponents.append(round(angle / _STEP))
        misses.append(angle - exponents[-1] * _STEP)
    return diagonal_cost(exponents) if max(misses) - min(misses) < slack else None


def _columns_t_count(entries: Floats, slack: float) -> int | None:
    """Return the T-count of a unitary or a state. Only what passes a quick filter gets a word."""
    values = entries.tolist()
    if len(values) == 3:
        # The products of a state's entries have no phase, and twice its error.
        rows, error = (entries[:, None] * entries.conj()).reshape(1, 9), 2 * slack
    else:
        a, b, c, d, e, f, g, h, i = values
        determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
        rows, error = entries * (_PHASES * cmath.rect(1, -cmath.phase(determinant) / 3)), slack
    if not (look_exact(rows, error) or look_exact(rows, FLOAT_ROUNDING)):
        return None
    if len(values) == 3:
        word = short_state_word([acb(value) for value in values], Fraction(slack))
    else:
        word = short_unitary_word(acb_mat(3, 3, values), Fraction(slack))
    return None if word is None else t_count(word)


def as_steps(gates: Gates) -> Gates:
    """Write each diagonal that takes a gadget, other than R, as a `DIAGONAL` with exact phases."""
    steps: list[Gate] = []
    for qutrits, own in groupby(gates, lambda g: g.qutrits if KINDS[g.name].is_letter else None):
        run = list(own)
        names = [each.name for each in run]
        costly = {name[0] for name in names if not KINDS[name].is_clifford}
        if qutrits is None or costly in (set(), {"R"}, {"T"}):
            steps += run
            continue
        pairs, last = cores(names)
        for clifford, core in pairs:
            steps += word_gates(clifford, *qutrits)
            if core in {("R",), ("T",), ("Tdg",)}:
                steps += word_gates(core, *qutrits)
            else:
                phases = tuple([_ANGLES[j] for j in exponents_of(core)])
                steps.append(Gate("DIAGONAL", qutrits, phases))
        steps += word_gates(last, *qutrits)
    return tuple(steps)


EXACT_GATES = ExactGates(_diagonal_t_count, _columns_t_count, short_unitary_word, roots=18)
