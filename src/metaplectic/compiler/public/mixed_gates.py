"""The public functions that compile one gate to a mixture of circuits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from metaplectic.arithmetic.numbers import to_epsilon, to_matrix
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.moved_matrices import warn_if_moved
from metaplectic.certificates.targets import UnitaryTarget, diagonal_target, rotation_target
from metaplectic.compiler.request import to_ancillas
from metaplectic.errors import InputError
from metaplectic.search.effort import ProgressCallback, SearchOptions
from metaplectic.synthesis.mixtures.choice import mix

if TYPE_CHECKING:
    from concurrent.futures import Executor


def synthesize_mixed_rz(
    angle: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    levels: Sequence[int] = (0, 1),
    *,
    ancillas: int = 0,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Mixture:
    """Compile a rotation to a mixture of circuits, within `epsilon` in the diamond norm.

    It expects about half the R gates of `synthesize_rz`, whose arguments it shares, and far fewer
    for an angle below √ε. It never expects more than one circuit for the same diamond distance.

    >>> synthesize_mixed_rz("1e-9", epsilon=1e-10).r_count < 1e-5
    True
    """
    target = rotation_target(angle, levels)
    options = SearchOptions(effort, jobs, executor, progress)
    return mix(target, to_epsilon(epsilon), options, to_ancillas(ancillas))


def synthesize_mixed_diagonal(
    phases: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    ancillas: int = 0,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Mixture:
    """Compile a single-qutrit diagonal to a mixture, within `epsilon` in the diamond norm.

    It expects about half the R gates of `synthesize_diagonal`, whose arguments it shares.

    >>> [branch.r_count for branch in synthesize_mixed_diagonal([0, 0, "pi"]).branches]
    [1]
    """
    target = diagonal_target(phases)
    if target.qutrits > 1:
        raise InputError(f"a mixed diagonal has 3 phases, for one qutrit, not {len(target.phases)}")
    options = SearchOptions(effort, jobs, executor, progress)
    return mix(target, to_epsilon(epsilon), options, to_ancillas(ancillas))


def synthesize_mixed_unitary(
    matrix: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    ancillas: int = 0,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Mixture:
    """Compile any 3×3 unitary to a mixture, within `epsilon` in the diamond norm.

    It expects about half the R gates of `synthesize_unitary`, whose arguments it shares.

    >>> synthesize_mixed_unitary([[0, 1, 0], [1, 0, 0], [0, 0, -1]]).r_count
    1.0
    """
    target, tolerance = UnitaryTarget(to_matrix(matrix)), to_epsilon(epsilon)
    options, side = SearchOptions(effort, jobs, executor, progress), len(target.matrix)
    if target.qutrits > 1:
        raise InputError(
            f"a mixed unitary is 3x3, not {side}x{side}; mix a larger one as a circuit"
        )
    warn_if_moved(target, tolerance)
    return mix(target, tolerance, options, to_ancillas(ancillas))
