"""Any gate that is given as a matrix: by each special form that it nearly has, or in general."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import reflection_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import (
    ALPHABET,
    Approximation,
    short_approximation,
)
from metaplectic.synthesis.clifford_r.costs import dear_r_count, sieve_reaches
from metaplectic.synthesis.clifford_r.diagonal import approximate_diagonal
from metaplectic.synthesis.clifford_r.general import approximate_general
from metaplectic.synthesis.clifford_r.reflection import approximate_reflection
from metaplectic.synthesis.one_qutrit.block import approximate_block
from metaplectic.synthesis.one_qutrit.forms import cheapest_of_forms
from metaplectic.synthesis.one_qutrit.remaining_error import WiderTolerance
from metaplectic.synthesis.one_qutrit.unitary_forms import Routes, UnitaryForms

# The first axes of a block that a high effort tries. They save one or two R gates.
_BLOCK_AXES = 3


def approximate_unitary(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word within ε of a 3×3 unitary, up to phase."""
    if short := short_approximation(matrix, epsilon):
        return short

    def diagonal(entries: Sequence[acb], tolerance: Fraction) -> Word:
        return approximate_diagonal(entries, tolerance, options).word

    def reflect(
        axis: Sequence[acb], tolerance: Fraction, wider: WiderTolerance | None = None
    ) -> Word:
        return approximate_reflection(axis, tolerance, options, wider).word

    def block(special: acb_mat, tolerance: Fraction) -> Word:
        axes = 1 if options.current_effort in {"fast", "normal"} else _BLOCK_AXES
        return approximate_block(special, tolerance, reflect, ALPHABET, axes)

    general = partial(approximate_general, options=options)
    has_sieve = sieve_reaches(epsilon, options.effort)
    routes = Routes(ALPHABET, diagonal, reflect, block, general, has_sieve)
    kinds, dear = (
        UnitaryForms(matrix, epsilon, routes).kinds(),
        dear_r_count(epsilon, options.effort),
    )
    return Approximation(cheapest_of_forms(kinds, epsilon, ALPHABET, dear))


def approximate_any_reflection(
    axis: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word for a reflection, as a general gate if its own search proves dear."""
    found = approximate_reflection(axis.entries(), epsilon, options)
    if found.r_count <= dear_r_count(epsilon, options.effort):
        return found
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(axis)
    general = Approximation(approximate_general(matrix, epsilon, options))
    return min(found, general, key=lambda each: each.r_count)
