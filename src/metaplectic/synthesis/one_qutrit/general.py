"""Any single-qutrit unitary: one column, with its phase, and then the SU(2) block that is left."""

from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.circuits.exact import ExactState, Word, word_unitary
from metaplectic.circuits.normal_form import SHIFTS, invert_word, state_word
from metaplectic.search.direction import Direction
from metaplectic.search.effort import SearchOptions
from metaplectic.search.three_level.caps import SearchTarget
from metaplectic.search.three_level.search import search_at_phases
from metaplectic.synthesis.one_qutrit.block import approximate_block, determinant_fix
from metaplectic.synthesis.one_qutrit.remaining_error import remainder
from metaplectic.synthesis.one_qutrit.structure import BASES

# Each Clifford takes |2⟩ to one of the twelve stabiliser states, and the unitary's image of that is
# a column to choose. So is its inverse's.
_COLUMNS = [
    (inverted, shift + basis) for basis in BASES for shift in SHIFTS for inverted in (False, True)
]


@dataclass(frozen=True, slots=True)
class Choices:
    """How many of the free choices to try. `benchmarks/unitaries.py` shows what each gains.

    Attributes:
        columns: Up to 24.
        roots: Cube roots of the determinant that differ by more than a unit: up to 3.
        axes: Places for the first reflection's axis.
        column_share: The column's part of ε. It is √(slope/total) if errors add in squares.
        use_wider: Whether a reflection may exceed its sure share of ε when the total does not.
    """

    columns: int
    roots: int
    axes: int
    column_share: Fraction = Fraction(9, 20)
    use_wider: bool = True


CHOICES = {
    "fast": Choices(columns=1, roots=2, axes=1, column_share=Fraction(1, 4)),
    "normal": Choices(columns=2, roots=3, axes=1),
    "high": Choices(columns=24, roots=3, axes=3),
    "exhaustive": Choices(columns=24, roots=3, axes=3),
}


def approximate_general(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions, choices: Choices
) -> Word:
    """Find a word within ε of a unitary, up to phase, whatever its structure."""
    bits = precision_for(epsilon)
    turned, targets = [], []
    for label, (inverted, clifford) in enumerate(_COLUMNS[: choices.columns]):
        with working_precision(bits):
            view = (adjoint(matrix) if inverted else matrix) * word_unitary(clifford).ball()
            scale = acb(0, -view.det().mid().arg() / 3).exp()
            column = Direction.from_balls([view[j, 2] * scale for j in range(3)], bits)
        turned.append(view)
        # Over χ^k an exact determinant is a unit. Over √3^k, odd levels see the column turned by i.
        targets += [
            SearchTarget(column.turned_by_tens_of_degrees(step), step % 2, label)
            for step in range(2 * choices.roots)
        ]
    match = search_at_phases(targets, min(epsilon, Fraction(1)) * choices.column_share, options)
    inverted, clifford = _COLUMNS[match.target.label]
    completion = _completion(match.state)
    rest = remainder(turned[match.target.label], completion, bits)
    fix = determinant_fix(rest, bits)
    block = approximate_block(
        remainder(rest, fix, bits), epsilon, options, choices.axes, choices.use_wider
    )
    word = invert_word(clifford) + block + fix + completion
    return invert_word(word) if inverted else word


def _completion(column: ExactState) -> Word:
    """Return a word whose last column is the given one, up to phase."""
    return SHIFTS[1] + state_word(column)
