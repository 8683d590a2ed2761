"""Diagonal gates: as one rotation where that is enough, and otherwise as a general gate.

Where the sieve is out of reach, a phase gate and then two rotations are cheaper than that.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import permutations
from operator import itemgetter

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.precision import precision_for, to_fixed, working_precision
from metaplectic.circuits.construction.words import permutation_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word, simplify_word, unit_diagonal_word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import (
    ALPHABET,
    Approximation,
    short_approximation,
)
from metaplectic.synthesis.clifford_r.costs import dear_r_count, sieve_reaches
from metaplectic.synthesis.clifford_r.euler import approximate_phase_gate
from metaplectic.synthesis.clifford_r.general import approximate_general
from metaplectic.synthesis.clifford_r.rotation import approximate_rotation
from metaplectic.synthesis.one_qutrit.forms import Form, cheapest_of_forms
from metaplectic.synthesis.one_qutrit.remaining_error import (
    distance,
    remainder,
    remaining_error,
    word_distance,
)
from metaplectic.synthesis.one_qutrit.standard_gates import DiagonalView, standard_forms

# The two errors add roughly in squares, so the first may have 1/√2 of the whole.
_FIRST_SHARE = Fraction(7, 10)
# A number with no pattern, so that no typed phase falls on a tie between two standard forms.
_SKEW = 0.5772156649


def approximate_diagonal(
    entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word within ε of the diagonal with these entries, up to phase."""
    matrix = diagonal_matrix(entries)
    if short := short_approximation(matrix, epsilon):
        return short
    kinds = [_rotation_forms(DiagonalView(entries), epsilon, options)]
    if not sieve_reaches(epsilon, options.effort):
        kinds.append(_phase_gate_forms(DiagonalView(entries), epsilon))
    any_diagonal = [Form(Fraction(0), partial(_any_diagonal, matrix, options=options))]
    dear = dear_r_count(epsilon, options.effort)
    return Approximation(cheapest_of_forms([*kinds, any_diagonal], epsilon, ALPHABET, dear))


def _phase_gate_forms(view: DiagonalView, epsilon: Fraction) -> Iterator[Form]:
    for placed, gap in standard_forms(view, epsilon, ["phase"]):
        yield Form(gap, partial(approximate_phase_gate, placed.gate.angle), *placed.sides())


def _rotation_forms(
    view: DiagonalView, epsilon: Fraction, options: SearchOptions
) -> Iterator[Form]:
    for (gate, order), gap in standard_forms(view, epsilon, ["rotation"]):
        # Negating both levels adds half a turn to the angle, and either may be the cheaper.
        for sixths in (0, -3):
            with working_precision(precision_for(epsilon)):
                turned = gate.less_sixths(sixths)
                middle = partial(_rotation, 2 * turned.angle, order[:2], options)
            units = tuple(turned.units[order.index(level)] for level in range(3))
            yield Form(gap, middle, last=unit_diagonal_word(units))


def _rotation(
    angle: arb, levels: tuple[int, int], options: SearchOptions, epsilon: Fraction
) -> Word:
    return approximate_rotation(angle, epsilon, options, levels).word


def _any_diagonal(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    """Compile one standard form for all the diagonals that differ by order and by units."""
    forms = []
    with working_precision(precision_for(epsilon)):
        sixth = arb.pi() / 3
        for order in permutations(range(3)):
            phases = [_phase(matrix[j, j] / matrix[order[2], order[2]]) for j in order[:2]]
            turns = [to_fixed(phase / sixth + _SKEW / 4, 0) for phase in phases]
            a, b = (phase - sixth * turn for phase, turn in zip(phases, turns, strict=True))
            forms.append(((a + _SKEW * b).mid(), a, b, order, (turns[0] % 6, turns[1] % 6, 0)))
    _, a, b, order, exponents = max(forms, key=itemgetter(0))
    with working_precision(precision_for(epsilon)):
        standard = diagonal_matrix([acb(0, a).exp(), acb(0, b).exp(), 1])
    if sieve_reaches(epsilon, options.effort):
        word = approximate_general(standard, epsilon, options)
    else:
        word = _two_rotations(standard, a, b, epsilon, options)
    move, units = permutation_word(order), unit_diagonal_word(exponents)
    words = (
        simplify_word(invert_word(move) + both + move) for both in (units + word, word + units)
    )
    return min(words, key=lambda each: each.count("R"))


def _two_rotations(
    matrix: acb_mat, a: arb, b: arb, epsilon: Fraction, options: SearchOptions
) -> Word:
    """Return a word for the diagonal whose phases are a, b and 0."""
    bits = precision_for(epsilon)
    with working_precision(bits):
        angle = 2 * (b - 2 * a) / 3
    later = _rotation(angle, (0, 1), options, epsilon * _FIRST_SHARE)
    rest = remainder(matrix, later, bits)
    with working_precision(bits):
        # The halves of the angle, as levels 1 and 2 see it, differ only by the error so far.
        down, up = rest[0, 0] / rest[1, 1], rest[2, 2] / rest[0, 0]
        half = (_phase(up) + _phase(down / up) / 2).mid()
        turn = acb(0, half).exp()
        ideal = diagonal_matrix([1, turn.conjugate(), turn])
        angle = 2 * half
    sure, wider = remaining_error(
        epsilon, distance(rest, ideal, bits), lambda word: word_distance(rest, word, bits)
    )
    return approximate_rotation(angle, sure, options, (1, 2), wider).word + later


def _phase(value: acb) -> arb:
    """Return the argument of the midpoint, since a ball may straddle the branch cut."""
    return value.mid().arg().mid()
