"""Any gate that is given as a matrix."""

import warnings
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from flint import acb_mat

from metaplectic.arithmetic.linear_algebra import enclose_matrix
from metaplectic.arithmetic.numbers import to_epsilon, to_matrix
from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.errors import MetaplecticWarning
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.synthesis.certificate import synthesize_with
from metaplectic.synthesis.forms import Form, cheapest_of_forms
from metaplectic.synthesis.general import CHOICES, approximate_general
from metaplectic.synthesis.result import Approximation, Result
from metaplectic.synthesis.short import short_approximation
from metaplectic.synthesis.structure import Structure
from metaplectic.synthesis.targets import UnitaryTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor


def synthesize_unitary(
    matrix: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile a 3ⁿ×3ⁿ matrix: nested lists, or a NumPy, SymPy or mpmath matrix.

    On one qutrit it takes about 25·log₁₀(1/ε) R gates, and fewer if the matrix has structure. The
    matrix stands for the nearest unitary, with a warning if that is more than ε away. The other
    arguments are those of `synthesize_rz`.

    >>> str(synthesize_unitary([[0, 0, 1], [1, 0, 0], [0, 1, 0]]).circuit)
    'X'
    """
    target, tolerance = UnitaryTarget(to_matrix(matrix)), to_epsilon(epsilon)
    options = SearchOptions(effort, jobs, executor, progress)
    bits = precision_for(tolerance)
    if target.qutrits > 1:
        from metaplectic.synthesis.multi_qutrit import check_size, working_bits

        check_size(target, tolerance)
        bits = working_bits(tolerance)
    _warn_if_moved(target, tolerance, bits)
    return synthesize_with(approximate_unitary, target, tolerance, options)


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


def _warn_if_moved(target: UnitaryTarget, epsilon: Fraction, bits: int) -> None:
    """Warn if the nearest unitary is more than ε from the matrix as it was given."""
    import numpy as np

    nearest, given = target.ball(bits), enclose_matrix(target.matrix, bits)
    with working_precision(bits):
        moves = ((nearest - given) / fraction_to_ball(epsilon)).tolist()
    moved = np.linalg.norm(np.array([[complex(x) for x in row] for row in moves]), 2)
    if moved > 1:
        warnings.warn(
            f"the matrix is {moved * float(epsilon):.2g} from the nearest unitary, which is more "
            "than epsilon: that unitary was compiled in its place",
            MetaplecticWarning,
            stacklevel=3,
        )
