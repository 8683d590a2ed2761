"""Rigorous distances between two columns or two 3×3 matrices, at the working precision."""

import math

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint, length_above


def distance_up_to_phase(wanted: acb_mat, made: acb_mat) -> arb:
    """Bound the distance at the best global phase."""
    return distance_at(wanted, made, best_phase(wanted, made))


def distance_at(wanted: acb_mat, made: acb_mat, phase: arb) -> arb:
    """Bound ‖wanted − exp(i·phase)·made‖ from above, for two columns or two 3×3 matrices."""
    return norm_above(wanted - made * acb(0, phase).exp())


def norm_above(difference: acb_mat) -> arb:
    """Bound the length of a column, or the operator norm of a 3×3 matrix, from above."""
    if difference.ncols() == 1:
        return length_above(difference.entries())
    (largest,) = _extreme_eigenvalues(adjoint(difference) * difference, (1,))
    return largest.abs_upper().sqrt().upper()


def best_phase(wanted: acb_mat, made: acb_mat) -> arb:
    """Return the global phase that brings `made` closest. No bound rests on its accuracy.

    For unitaries that is the middle of the shortest arc that holds the eigenvalues of made†·wanted.
    """
    quotient = adjoint(made) * wanted
    trace = quotient.trace().mid()
    if quotient.ncols() == 1:
        return trace.arg().mid()
    if not (size := abs(trace)) > 2.5:
        return _middle_of_wide_arc(quotient)
    # All the eigenvalues are within a right angle of the trace, so their sines tell them apart.
    centred = quotient * (trace.conjugate() / size)
    sines = centred - adjoint(centred)
    # They add up to 0. If one is 0, as for rotations and reflections, the trace is the middle.
    if sines.det().contains(0):
        return trace.arg().mid()
    low, high = _extreme_eigenvalues(sines * acb(0, -0.5), (-1, 1))
    return (trace.arg() + (low.asin() + high.asin()) / 2).mid()


def _middle_of_wide_arc(quotient: acb_mat) -> arb:
    import numpy as np

    values = np.array([complex(entry) for entry in quotient.entries()]).reshape(3, 3)
    angles = np.sort(np.angle(np.linalg.eigvals(values)))
    gaps = np.diff(angles, append=angles[0] + math.tau)
    widest = int(np.argmax(gaps))
    return arb(math.remainder(angles[widest] + gaps[widest] / 2 + math.pi, math.tau))


def _extreme_eigenvalues(matrix: acb_mat, signs: tuple[int, ...]) -> list[arb]:
    """Bound the eigenvalues of a 3×3 Hermitian matrix tightly: from below for −1, from above for 1.

    They are q + 2p·cos((arccos r + 2πj)/3), where q is their mean, 6p² is the sum of their squared
    distances from it, and 2p³r is the product of those distances.
    """
    mean = matrix.trace().real / 3
    centred = matrix - mean  # FLINT takes a number from the diagonal alone.
    square = (centred * centred).trace().real / 6
    if not square > 0:
        reach = 2 * square.abs_upper().sqrt()
        return [sign * (sign * mean + reach).upper() for sign in signs]
    spread = square.sqrt()
    skew = centred.det().real / (2 * square * spread)

    def reach_towards(sign: int) -> arb:
        # cos(arccos(r)/3) grows with r, so an upper bound on r gives one on it.
        top = (sign * skew).upper()
        return 2 * spread * ((top.acos() / 3).cos() if -1 <= top < 1 else 1)

    return [sign * (sign * mean + reach_towards(sign)).upper() for sign in signs]
