"""Any gate that is given as a matrix."""

from fractions import Fraction
from functools import partial
from itertools import chain

from flint import acb_mat

from metaplectic.arithmetic.linear_algebra import reflection_matrix
from metaplectic.arithmetic.precision import precision_for, working_precision
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.approximation import Approximation, short_approximation
from metaplectic.synthesis.one_qutrit.forms import Form, cheapest_of_forms, is_dear
from metaplectic.synthesis.one_qutrit.general import approximate_general
from metaplectic.synthesis.one_qutrit.reflection import approximate_reflection
from metaplectic.synthesis.one_qutrit.structure import Structure


def approximate_unitary(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word within ε of a 3×3 unitary, up to phase."""
    if short := short_approximation(matrix, epsilon):
        return short
    general = Form(Fraction(0), partial(approximate_general, matrix, options=options))
    kinds = chain(Structure(matrix, epsilon, options).kinds(), [[general]])
    return Approximation(cheapest_of_forms(kinds, epsilon, options.effort))


def approximate_any_reflection(
    axis: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word for a reflection, as a general gate if its own search proves dear."""
    found = approximate_reflection(axis.entries(), epsilon, options)
    if not is_dear(found.r_count, epsilon, options.effort):
        return found
    with working_precision(precision_for(epsilon)):
        matrix = reflection_matrix(axis)
    general = Approximation(approximate_general(matrix, epsilon, options))
    return min(found, general, key=lambda each: each.r_count)
