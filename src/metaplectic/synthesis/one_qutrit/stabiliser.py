"""What is left of a gate after its column: a gate that nearly fixes b = (1, −1, 0).

On the plane normal to b, the basis is (1, 1, 0)/√2 and (0, 0, 1). Everything here runs at the
working precision.
"""

import cmath
import math

from flint import acb, acb_mat, arb

FIXED_VECTOR = acb_mat(3, 1, [1, -1, 0])


def with_unit_determinant(matrix: acb_mat) -> acb_mat:
    """Return a unitary at a phase that gives it the determinant 1."""
    return matrix * acb(0, -matrix.det().mid().arg() / 3).exp()


def stabiliser_column(rest: acb_mat, roots: int) -> tuple[int, tuple[acb, acb]]:
    """Write a gate that nearly fixes b as a matrix of SU(2) on the plane, and then a unit on |2⟩.

    Return the unit's exponent, as a root of unity of the given order, and the first column.
    """
    a, b, c, d, e, f, g, h, i = rest.entries()
    phase = (a - b - d + e).mid().sgn()
    power = round(roots * cmath.phase(complex(rest.det()) / complex(phase) ** 3) / math.tau) % roots
    lower = (acb(-2 * power) / roots).exp_pi_i() / phase
    first = (a + b + d + e) / (2 * phase) + (i * lower).conjugate()
    second = ((g + h) * lower - ((c + f) / phase).conjugate()) / arb(2).sqrt()
    length = (abs(first.mid()) ** 2 + abs(second.mid()) ** 2).sqrt()
    return power, ((first / length).mid(), (second / length).mid())
