"""Independent diamond distances of single-qutrit mixtures: from the Choi matrix, and by an SDP."""

import mpmath
import numpy as np

from reference import mpmath_unitary


def choi_difference(mixture, phases):
    """Return the mixture's Choi matrix minus the target's, at mpmath's current precision.

    The target is a matrix, or the phases of a diagonal. Row 3·i + a is input i and output a.
    """
    is_matrix = isinstance(phases, mpmath.matrix)
    terms = [(-1, phases if is_matrix else mpmath.diag([mpmath.expj(phase) for phase in phases]))]
    for branch in mixture.branches:
        probability = mpmath.mpf(branch.probability.numerator) / branch.probability.denominator
        terms.append((probability, mpmath_unitary([gate.name for gate in branch.circuit])))
    difference = mpmath.zeros(9)
    for weight, unitary in terms:
        column = mpmath.matrix([unitary[a, i] for i in range(3) for a in range(3)])
        difference += weight * column * column.H
    return difference


def choi_distance(mixture, phases, scale):
    """Return a lower bound on the diamond distance, in units of `scale`.

    It is the largest trace distance over the inputs Σ √q_i·|i, i⟩ for q on a grid. For a mixture
    that Z leaves unchanged, some q gives the diamond distance itself.
    """
    difference = choi_difference(mixture, phases) / mpmath.mpf(scale)
    choi = np.array(difference.tolist(), dtype=complex)
    steps = 60
    grid = [(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)]
    roots = np.sqrt(np.array(grid) / steps).repeat(3, axis=1)
    outputs = roots[:, :, None] * choi * roots[:, None, :]
    return abs(np.linalg.eigvalsh(outputs)).sum(axis=1).max()


def sdp_distance(mixture, phases, scale):
    """Return the diamond distance in units of `scale`, by Watrous's semidefinite programme."""
    import cvxpy

    choi = np.array((choi_difference(mixture, phases) / scale).tolist(), dtype=complex)
    effect = cvxpy.Variable((9, 9), hermitian=True)
    state = cvxpy.Variable((3, 3), hermitian=True)
    problem = cvxpy.Problem(
        cvxpy.Maximize(2 * cvxpy.real(cvxpy.trace(choi @ effect))),
        [effect >> 0, cvxpy.kron(state, np.eye(3)) - effect >> 0, cvxpy.trace(state) == 1],
    )
    return problem.solve(solver=cvxpy.SCS, eps=1e-8)
