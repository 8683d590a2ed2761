"""The paper's baseline: any single-qutrit gate as at most six two-level reflections.

Givens rotations write a matrix of SU(3) as three SU(2) blocks, and each block is two reflections.
"""

from collections.abc import Iterator
from fractions import Fraction

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.arithmetic.numbers import to_epsilon, to_matrix
from metaplectic.arithmetic.precision import bits_below_one, precision_for, working_precision
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.errors import InputError
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.approximation import Approximation
from metaplectic.synthesis.clifford_r.choice import certify_approximation
from metaplectic.synthesis.clifford_r.reflection import approximate_reflection

# Entries below ε/2**_NEGLIGIBLE_BITS count as zero. A few such fit in the share of ε kept back.
_NEGLIGIBLE_BITS = 20
_KEPT_BACK = Fraction(1, 2**12)
# Dividing by a barely significant entry costs that many bits, so start with twice the precision.
_PRECISION_FACTOR = 2
# Axes as floats need no more.
_FLOAT_EPSILON = Fraction(1, 2**26)


def reflection_axes(matrix: object) -> tuple[tuple[complex, ...], ...]:
    """Return at most six two-level unit vectors, in time order and rounded to floats.

    The product of the reflections about them is the matrix, over the principal cube root of its
    determinant. A multiple of the identity gets none.
    """
    return tuple(tuple(map(complex, axis)) for axis in _axes(_target(matrix), _FLOAT_EPSILON))


def six_reflections(matrix: object, epsilon: object = "1e-10", effort: str = "fast") -> Result:
    """Compile a 3×3 unitary as at most six reflections, each with an equal share of ε.

    One of the six is a swap, which is free. So at `fast` it takes about 25·log₃(1/ε) R gates,
    twice what `synthesize_unitary` does.
    """
    target, precision, options = _target(matrix), to_epsilon(epsilon), SearchOptions(effort)
    axes = _axes(target, precision)
    share = precision * (1 - _KEPT_BACK) / max(len(axes), 1)
    word = [name for axis in axes for name in approximate_reflection(axis, share, options).word]
    return certify_approximation(target, Approximation(simplify_word(word)), precision, options)


def _target(matrix: object) -> UnitaryTarget:
    rows = to_matrix(matrix)
    if len(rows) != 3:
        raise InputError(f"the matrix must be 3x3, not {len(rows)}x{len(rows)}")
    return UnitaryTarget(rows)


def _axes(target: UnitaryTarget, epsilon: Fraction) -> list[list[acb]]:
    bits = _PRECISION_FACTOR * precision_for(epsilon)
    unitary = target.ball(bits)
    with working_precision(bits):
        negligible = arb(2) ** -(bits_below_one(epsilon) + _NEGLIGIBLE_BITS)
        if all(
            abs(x) < negligible for x in (unitary - diagonal_matrix([unitary[0, 0]] * 3)).entries()
        ):
            return []
        rest = unitary / unitary.det().mid().root(3)
        blocks = []
        for top in (1, 0):
            upper, lower = rest[top, 0], rest[top + 1, 0]
            if top == 0 or abs(lower) > negligible:
                length = (abs(upper) ** 2 + abs(lower) ** 2).sqrt()
                blocks.append((top, upper / length, -lower.conjugate() / length))
                rest = adjoint(_block(*blocks[-1])) * rest
        blocks.append((1, rest[1, 1], rest[1, 2]))
        return [axis for block in blocks[::-1] for axis in _two_axes(*block, negligible)]


def _block(top: int, alpha: acb, beta: acb) -> acb_mat:
    """Return [[α, β], [−β̄, ᾱ]] on the levels `top` and `top` + 1."""
    matrix = diagonal_matrix([1, 1, 1])
    matrix[top, top], matrix[top, top + 1] = alpha, beta
    matrix[top + 1, top], matrix[top + 1, top + 1] = -beta.conjugate(), alpha.conjugate()
    return matrix


def _two_axes(top: int, alpha: acb, beta: acb, negligible: arb) -> Iterator[list[acb]]:
    """Split a block as [[|β|, αγ], [ᾱγ̄, −|β|]]·[[0, γ], [γ̄, 0]], where γ is the phase of β."""
    if abs(beta) > negligible:
        size, phase = abs(beta), beta / abs(beta)
    elif abs(alpha - 1) > negligible:
        size, phase = arb(0), acb(1)
    else:
        return
    for diagonal, corner in ((arb(0), phase), (size, alpha * phase)):
        length = (abs(corner) ** 2 + (1 + diagonal) ** 2).sqrt()
        pair = [(-corner / length).mid(), acb((1 + diagonal) / length).mid()]
        yield [acb(0), *pair] if top else [*pair, acb(0)]
