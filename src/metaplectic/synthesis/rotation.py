"""Rotations: a reflection about a two-level state, followed by a swap."""

from collections.abc import Sequence
from fractions import Fraction
from operator import index
from typing import TYPE_CHECKING

from flint import acb, arb

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.numbers import to_epsilon, to_real
from metaplectic.arithmetic.precision import fraction_to_ball, to_fixed, working_precision
from metaplectic.circuits.exact import ExactState, Word
from metaplectic.circuits.normal_form import (
    SIGN_FLIPS,
    invert_word,
    permutation_word,
    simplify_word,
    unit_diagonal_word,
    unsimplified_state_word,
)
from metaplectic.errors import InputError
from metaplectic.search.direction import Direction, precision_for
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.search.goal import ROTATION
from metaplectic.search.short_words import COARSE
from metaplectic.search.two_level import search_two_level
from metaplectic.synthesis.certificate import certify_approximation
from metaplectic.synthesis.leeway import Leeway, axis_goal
from metaplectic.synthesis.result import Approximation, Result
from metaplectic.synthesis.short import short_approximation
from metaplectic.synthesis.targets import RotationTarget

if TYPE_CHECKING:
    from concurrent.futures import Executor


def synthesize_rz(
    angle: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    levels: Sequence[int] = (0, 1),
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile the gate that multiplies two levels by exp(−i·angle/2) and exp(i·angle/2).

    It takes about 10·log₁₀(1/ε) R gates, and never more at a higher effort.

    Args:
        angle: In radians: a number, or an expression such as `"pi/7"`.
        epsilon: The bound on the error in operator norm, up to a global phase.
        effort: `"fast"`, `"normal"`, `"high"` or `"exhaustive"`.
        levels: The two levels, in the order of the two factors.
        jobs: Threads for a `high` or `exhaustive` sweep. The default is one for each core.
        executor: Runs the stretches of a long sweep, in place of threads.
        progress: Called now and then with `done`, `total` and `r_count` as attributes.

    >>> synthesize_rz("4*pi/3").r_count
    0
    """
    target = rotation_target(angle, levels)
    tolerance, options = to_epsilon(epsilon), SearchOptions(effort, jobs, executor, progress)
    ball = target.angle.ball(precision_for(tolerance)).real
    approximation = approximate_rotation(ball, tolerance, options, target.levels)
    return certify_approximation(target, approximation, tolerance, options)


def rotation_target(angle: object, levels: Sequence[int]) -> RotationTarget:
    """Check and convert the arguments that name a rotation."""
    try:
        first, second = map(index, levels)
    except (TypeError, ValueError):
        raise InputError(f"levels must be two whole numbers, not {levels!r}") from None
    return RotationTarget(to_real(angle, "the angle"), (first, second))


def approximate_rotation(
    angle: arb,
    epsilon: Fraction,
    options: SearchOptions,
    levels: tuple[int, int] = (0, 1),
    leeway: Leeway | None = None,
) -> Approximation:
    """Find a word within ε of the rotation, up to phase."""
    bits = precision_for(epsilon)
    # Angles that differ by Cliffords get the same search, and so the same count.
    with working_precision(bits + angle.bits() + to_fixed(angle, 0).bit_length()):
        thirds = to_fixed(3 * angle.mid() / (4 * arb.pi()), 0)
        half = (angle.mid() / 2 - 2 * arb.pi() * thirds / 3).mid()
        if half < 0:
            half, thirds, levels = -half, -thirds, (levels[1], levels[0])
    with working_precision(bits):
        phase = acb(0, half).exp()
        # Rounding finds no word that is nearly diagonal but the monomials, at 0 and at π/3.
        far = half.min(arb.pi() / 3 - half) > fraction_to_ball(2 * epsilon) and epsilon <= COARSE
        matrix = None if far else diagonal_matrix([phase.conjugate(), phase, 1])
    move = permutation_word((*levels, 3 - sum(levels)))
    before, after = (
        invert_word(move),
        unit_diagonal_word((-2 * thirds % 6, 2 * thirds % 6, 0)) + move,
    )
    if matrix is not None and (short := short_approximation(matrix, epsilon)):
        return short._replace(word=simplify_word(before + short.word + after))

    def to_word(axis: ExactState) -> Word:
        return before + rotation_word(axis) + after

    direction = Direction.from_balls([phase, acb(-1)], bits)
    found = search_two_level(direction, axis_goal(epsilon, ROTATION, leeway, to_word), options)
    return Approximation(simplify_word(to_word(found.state)), found.proved)


def rotation_word(axis: ExactState) -> Word:
    """Return the reflection about the axis and then the swap of levels 0 and 1, or as good a word.

    Conjugating by a sign keeps the distance to any diagonal gate. If u and v disagree modulo χ,
    it turns the reflection's two extra R gates into one.
    """
    u, v, w = axis.entries
    sign: Word = ()
    swap = permutation_word((1, 0, 2))
    if u.residue() != v.residue():
        axis, sign = ExactState((u, -v, w), axis.level), SIGN_FLIPS[1]
    preparation = unsimplified_state_word(axis)
    return invert_word(preparation) + SIGN_FLIPS[0] + preparation + sign + swap + sign
