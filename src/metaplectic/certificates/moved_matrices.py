"""Warning that a matrix is noticeably far from the unitary that it stands for."""

import warnings
from fractions import Fraction

from metaplectic.arithmetic.linear_algebra import enclose_matrix, length_above
from metaplectic.arithmetic.precision import fraction_to_ball, precision_for, working_precision
from metaplectic.certificates.many_qutrits import working_bits
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.errors import MetaplecticWarning


def warn_if_moved(target: UnitaryTarget, epsilon: Fraction, stacklevel: int = 3) -> None:
    """Warn if the nearest unitary is more than ε from the matrix as it was given."""
    bits = working_bits(epsilon) if target.qutrits > 1 else precision_for(epsilon)
    nearest, given = target.ball(bits), enclose_matrix(target.matrix, bits)
    with working_precision(bits):
        moves = (nearest - given) / fraction_to_ball(epsilon)
        # The Frobenius norm is no less than the operator norm, and far quicker.
        if length_above(moves.entries()) < 1:
            return
    import numpy as np

    moved = np.linalg.norm(np.array([[complex(x) for x in row] for row in moves.tolist()]), 2)
    if moved > 1:
        warnings.warn(
            f"the matrix is {moved * float(epsilon):.2g} from the nearest unitary, which is more "
            "than epsilon: that unitary was compiled in its place",
            MetaplecticWarning,
            stacklevel=stacklevel,
        )
