"""Gates that fix b = (1, −1, 0), in polynomial time, from gates that are nearly diagonal.

On the plane normal to b, any such gate is D₁·M·D₂, where each D is diagonal and M has only the size
of its entries prescribed. With L = log₃(1/ε), a D takes 3L R gates and M takes L.
"""

from collections.abc import Iterator
from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.eisenstein import UNITS
from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix, length_above
from metaplectic.arithmetic.precision import fraction_to_ball, precision_for, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import SIGN_FLIPS, simplify_word, unit_diagonal_word
from metaplectic.search.clifford_r.exact_words import unitary_word
from metaplectic.search.clifford_r.stabiliser.pairs import diagonal_pairs, pair_of_angle
from metaplectic.search.effort import MARGIN
from metaplectic.synthesis.one_qutrit.remaining_error import word_distance

# The parts of ε for M and for D₁. D₂ is aimed at what they leave, and can undo some of their error.
_MIDDLE_SHARE, _FIRST_SHARE = Fraction(1, 4), Fraction(3, 4)
# The two halves of a phase gate have their errors in different entries, so those add in squares.
_HALF_SHARE = Fraction(7, 10)
# A unit on level 2 moves the angle of D by π/9, and D has the period π up to a Clifford and a sign.
_PHASE_CHOICES = 9


def stabiliser_words(block: acb_mat, epsilon: Fraction) -> Iterator[Word]:
    """Yield, without end, words within ε of the gate that fixes b and has this block in SU(2)."""
    bits = precision_for(epsilon)
    with working_precision(bits):
        angle = arb.atan2(abs(block[1, 0].mid()), abs(block[0, 0].mid())).mid()
    middle = pair_of_angle(angle, epsilon * _MIDDLE_SHARE)
    later: Word = ()
    if middle.level:
        with working_precision(bits):
            made = middle.block()
            first, second = (block[j, 0].mid().arg() - made[j, 0].mid().arg() for j in (0, 1))
            phase = acb(0, (first - second) / 2).exp()
        _, last = next(diagonal_pairs([phase], epsilon * _FIRST_SHARE))
        later = unitary_word(middle.unitary()) + unitary_word(last.unitary())
        with working_precision(bits):
            block = adjoint(last.block() * made) * block
    for _, pair in diagonal_pairs([block[0, 0].mid()], epsilon):
        for turned in (pair._replace(v=pair.v * unit) for unit in UNITS):
            with working_precision(bits):
                error = length_above((turned.block() - block).entries()[::2])
                close = error <= fraction_to_ball(epsilon)
            if close:
                yield unitary_word(turned.unitary()) + later


def approximate_phase_gate(angle: arb, epsilon: Fraction) -> Word:
    """Find a word of about 6L R gates within ε of diag(1, 1, exp(i·angle)), up to phase.

    D multiplies (1, 1, 0) by exp(iα) and |2⟩ by exp(−iα). Between two signs on level 0 it does the
    same to b and |2⟩. The product of the two is the phase gate of the angle −3α.
    """
    bits = precision_for(epsilon)
    with working_precision(bits):
        target = diagonal_matrix([1, 1, acb(0, angle).exp()])
        phases = [acb(0, (arb.pi() * j / 3 - angle) / 3).exp() for j in range(_PHASE_CHOICES)]
    words = (
        simplify_word(
            2 * (unitary_word(pair.unitary()) + SIGN_FLIPS[0]) + unit_diagonal_word((0, 0, j % 6))
        )
        for j, pair in diagonal_pairs(phases, epsilon * _HALF_SHARE)
    )
    return next(w for w in words if word_distance(target, w, bits) <= epsilon * (1 - MARGIN))
