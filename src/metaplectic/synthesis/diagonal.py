"""Diagonal gates: one rotation and exact factors where that is enough, and otherwise two."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.numbers import to_epsilon, to_real, to_vector
from metaplectic.arithmetic.precision import ball_to_fraction, to_fixed, working_precision
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import simplify_word, unit_diagonal_word
from metaplectic.search.direction import precision_for
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.synthesis.certificate import synthesize_with
from metaplectic.synthesis.forms import Form, cheapest_of_forms
from metaplectic.synthesis.leeway import distance, remainder, split_allowance, word_distance
from metaplectic.synthesis.result import Approximation, Result
from metaplectic.synthesis.rotation import approximate_rotation
from metaplectic.synthesis.short import short_approximation
from metaplectic.synthesis.targets import DiagonalTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The two errors add roughly in squares, so the first may have 1/√2 of the whole.
_FIRST_SHARE = Fraction(7, 10)


def synthesize_diagonal(
    phases: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile the gate that multiplies level j by exp(i·phases[j]).

    On one qutrit it costs at most two rotations. There are 3ⁿ phases, in radians. The other
    arguments are those of `synthesize_rz`.

    >>> synthesize_diagonal([0, 0, "pi"]).r_count
    1
    """
    return synthesize_with(
        lambda column, *rest: approximate_diagonal(column.entries(), *rest),
        diagonal_target(phases),
        to_epsilon(epsilon),
        SearchOptions(effort, jobs, executor, progress),
    )


def diagonal_target(phases: object) -> DiagonalTarget:
    """Check and convert the argument that names a diagonal."""
    angles = enumerate(to_vector(phases, "the phases"), 1)
    return DiagonalTarget(tuple(to_real(angle, f"phase {i}") for i, angle in angles))


def approximate_diagonal(
    entries: Sequence[acb], epsilon: Fraction, options: SearchOptions
) -> Approximation:
    """Find a word within ε of the diagonal with these entries, up to phase."""
    matrix = diagonal_matrix(entries)
    if short := short_approximation(matrix, epsilon):
        return short
    two = Form(Fraction(0), partial(_two_rotations, matrix, options=options))
    return Approximation(
        cheapest_of_forms([_rotation_forms(matrix, epsilon, options), [two]], epsilon)
    )


def _rotation_forms(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Iterator[Form]:
    """Yield the ways to write the diagonal, nearly, as a rotation times a diagonal of units."""
    for levels in ((0, 1), (0, 2), (1, 2)):
        with working_precision(precision_for(epsilon)):
            rest = 3 - sum(levels)
            phases = [_phase(matrix[j, j] / matrix[rest, rest]) for j in levels]
            sixths = to_fixed(3 * (phases[0] + phases[1]) / arb.pi(), 0)
            unit = arb.pi() * sixths / 3
            # Half of the mismatch is a global phase, and the two levels share the other half.
            gap = ball_to_fraction(abs(phases[0] + phases[1] - unit).upper()) / 4
            # A sign on one level or on the other leaves different rotations.
            angles = [phases[1] - phases[0] + sign * unit for sign in (1, -1)[: 1 + sixths % 2]]
        for level, angle in zip(levels, angles, strict=False):
            units = unit_diagonal_word(tuple([sixths * (j == level) % 6 for j in range(3)]))
            yield Form(gap, partial(_rotation, angle, levels, options), last=units)


def _rotation(
    angle: arb, levels: tuple[int, int], options: SearchOptions, epsilon: Fraction
) -> Word:
    return approximate_rotation(angle, epsilon, options, levels).word


def _two_rotations(matrix: acb_mat, epsilon: Fraction, options: SearchOptions) -> Word:
    bits = precision_for(epsilon)
    with working_precision(bits):
        first, middle, last = (_phase(matrix[j, j]) for j in range(3))
        angle = 2 * (middle + last - 2 * first) / 3
    later = _rotation(angle, (0, 1), options, epsilon * _FIRST_SHARE)
    rest = remainder(matrix, later, bits)
    with working_precision(bits):
        # The halves of the angle, as levels 1 and 2 see it, differ only by the error so far.
        down, up = rest[0, 0] / rest[1, 1], rest[2, 2] / rest[0, 0]
        half = (_phase(up) + _phase(down / up) / 2).mid()
        turn = acb(0, half).exp()
        ideal = diagonal_matrix([1, turn.conjugate(), turn])
        angle = 2 * half
    sure, leeway = split_allowance(
        epsilon, distance(rest, ideal, bits), lambda word: word_distance(rest, word, bits)
    )
    return simplify_word(approximate_rotation(angle, sure, options, (1, 2), leeway).word + later)


def _phase(value: acb) -> arb:
    """Return the argument of the midpoint, since a ball may straddle the branch cut."""
    return value.mid().arg().mid()
