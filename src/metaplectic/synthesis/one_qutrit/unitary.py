"""Any gate that is given as a matrix."""

from fractions import Fraction
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from flint import acb_mat

from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.one_qutrit.approximation import Approximation, short_approximation
from metaplectic.synthesis.one_qutrit.forms import Form, cheapest_of_forms
from metaplectic.synthesis.one_qutrit.general import CHOICES, approximate_general
from metaplectic.synthesis.one_qutrit.structure import Structure

if TYPE_CHECKING:
    pass


def approximate_unitary(
    matrix: acb_mat, epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word within ε of a 3×3 unitary, up to phase."""
    if short := short_approximation(matrix, epsilon):
        return short
    choices = CHOICES[options.effort]
    general = Form(
        Fraction(0), partial(approximate_general, matrix, options=options, choices=choices)
    )
    kinds = chain(Structure(matrix, epsilon, options).kinds(choices.axes), [[general]])
    return Approximation(cheapest_of_forms(kinds, epsilon))
