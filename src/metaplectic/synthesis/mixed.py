"""The public functions that compile one gate to a mixture of circuits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from metaplectic.arithmetic.numbers import to_epsilon
from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.targets import diagonal_target, rotation_target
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
    return mix(target, to_epsilon(epsilon), SearchOptions(effort, jobs, executor, progress))


def synthesize_mixed_diagonal(
    phases: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Mixture:
    """Compile a single-qutrit diagonal to a mixture, within `epsilon` in the diamond norm.

    It costs at most two mixed rotations. The arguments are those of `synthesize_diagonal`.

    >>> [branch.r_count for branch in synthesize_mixed_diagonal([0, 0, "pi"]).branches]
    [1]
    """
    target = diagonal_target(phases)
    if target.qutrits > 1:
        raise InputError(f"a mixed diagonal has 3 phases, for one qutrit, not {len(target.phases)}")
    return mix(target, to_epsilon(epsilon), SearchOptions(effort, jobs, executor, progress))
