"""The public functions that compile one target to a circuit or to a mixture of circuits."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from metaplectic.arithmetic.booleans import to_boolean
from metaplectic.arithmetic.numbers import to_epsilon, to_matrix, to_vector
from metaplectic.certificates.counted import CLIFFORD_R_NAME
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    ReflectionTarget,
    StateTarget,
    Target,
    UnitaryTarget,
    diagonal_target,
    rotation_target,
)
from metaplectic.compiler.request import FEWEST, Request, gate_set_named, to_ancillas, to_gate_set
from metaplectic.errors import InputError
from metaplectic.progress import ProgressCallback
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.choice import synthesize_target

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from metaplectic.certificates.mixture import Mixture


def _check_matrix(target: Target, epsilon: Fraction, gate_set: str) -> None:
    """Refuse a matrix that is too large to compile, and warn of one that is not unitary enough."""
    if not isinstance(target, UnitaryTarget):
        return
    from metaplectic.certificates.moved_matrices import warn_if_moved

    if target.qutrits > 1:
        from metaplectic.compiler.wide import check_wide_target

        check_wide_target(target, epsilon, gate_set_named(gate_set))
    warn_if_moved(target, epsilon, stacklevel=5)  # The caller of the public function.


def synthesize_plain(
    target: Target,
    epsilon: object,
    options: SearchOptions,
    ancillas: object = FEWEST,
    gate_set: object = CLIFFORD_R_NAME,
) -> Result:
    """Compile any target to one circuit. Every public function and command for one comes here."""
    allowed, name = to_epsilon(epsilon), to_gate_set(gate_set)
    spare = to_ancillas(ancillas, name)
    if isinstance(target, StateTarget) and target.keep_phase and name != CLIFFORD_R_NAME:
        raise InputError(f"keep_phase (--keep-phase) has no meaning in {name}; leave it out")
    _check_matrix(target, allowed, name)
    if target.qutrits > 1:
        from metaplectic.compiler.compile import compile_wide_gate

        request = Request(allowed, options.effort, False, False, spare, gate_set_named(name))
        return compile_wide_gate(target, request, options)
    if name == CLIFFORD_R_NAME:  # A rotation takes less time than loading the whole gate set.
        return synthesize_target(target, allowed, options, spare)
    return cast(Result, gate_set_named(name).realise(target, allowed, options, False, spare))


def synthesize_mixed(
    target: Target,
    epsilon: object,
    options: SearchOptions,
    ancillas: object = FEWEST,
    gate_set: object = CLIFFORD_R_NAME,
) -> "Mixture":
    """Compile a single-qutrit gate to a mixture, and refuse any other target."""
    if isinstance(target, StateTarget | ReflectionTarget | AxisTarget):
        kind = "state" if isinstance(target, StateTarget) else "reflection"
        raise InputError(f"the target is a {kind}, which cannot be mixed; leave out --mixed")
    if (side := 3**target.qutrits) > 3:
        raise InputError(
            f"a mixed diagonal has 3 phases, for one qutrit, not {side}"
            if isinstance(target, DiagonalTarget)
            else f"a mixed unitary is 3x3, not {side}x{side}; mix a larger one as a circuit"
        )
    allowed, name = to_epsilon(epsilon), to_gate_set(gate_set)
    spare = to_ancillas(ancillas, name)
    _check_matrix(target, allowed, name)
    return cast("Mixture", gate_set_named(name).realise(target, allowed, options, True, spare))


def synthesize_rz(
    angle: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    levels: Sequence[int] = (0, 1),
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile the gate that multiplies two levels by exp(−i·angle/2) and exp(i·angle/2).

    It takes about 10·log₁₀(1/ε) R gates, and never more at a higher effort, or about
    15·log₁₀(1/ε) T gates.

    Args:
        angle: In radians: a number, or an expression such as `"pi/7"`.
        epsilon: The bound on the error in operator norm, up to a global phase.
        effort: `"fast"`, `"normal"`, `"high"` or `"exhaustive"`.
        levels: The two levels, in the order of the two factors.
        gate_set: `"clifford+r"` or `"clifford+t"`.
        ancillas: The most extra qutrits to use. The fewest are 0 for Clifford+R and 2 for
            Clifford+T. One more, which is measured, saves about a third of the costly gates.
        jobs: Threads for a `high` or `exhaustive` sweep. The default is one for each core.
        executor: Runs the stretches of a long sweep, in place of threads.
        progress: Called now and then with `done`, `total` and `r_count` as attributes.

    >>> synthesize_rz("4*pi/3").r_count
    0
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_plain(rotation_target(angle, levels), epsilon, options, ancillas, gate_set)


def synthesize_state(
    amplitudes: object,
    epsilon: object = "1e-10",
    keep_phase: bool = False,
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile a circuit that prepares a state from |0…0⟩.

    On one qutrit it takes about 5·log₁₀(1/ε) R gates. With three levels and ε below about 1e-20,
    it takes 7·log₁₀(1/ε). In Clifford+T it takes about 7·log₁₀(1/ε) T gates at a usual ε.

    Args:
        amplitudes: 3ⁿ numbers or expressions, or two with a third of zero. They are normalised.
        epsilon: The bound on the Euclidean distance, up to a global phase.
        keep_phase: Match the vector with its global phase, by a state (u, v, w)/√3^k with the least
            k. It is for one qutrit in Clifford+R.
        effort: As for `synthesize_rz`, and likewise the rest.
        gate_set: `"clifford+r"` or `"clifford+t"`.
        ancillas: The most extra qutrits to use.
        jobs: Threads for a long sweep.
        executor: Runs the stretches of a long sweep.
        progress: Called now and then during a search.

    >>> synthesize_state([1, 1, 1]).r_count
    0
    """
    if isinstance(keep_phase, str):  # This is an effort in the wrong place, or "False".
        raise InputError(f"keep_phase must be True or False, not {keep_phase!r}")
    target = StateTarget(to_vector(amplitudes, "the state"), to_boolean(keep_phase, "keep_phase"))
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_plain(target, epsilon, options, ancillas, gate_set)


def synthesize_reflection(
    vector: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile I − 2|x⟩⟨x|. On one qutrit it costs about twice as much as preparing x.

    The vector has 3ⁿ entries, or two with a third of zero, and is normalised to give x. The other
    arguments are those of `synthesize_rz`.

    >>> synthesize_reflection([1, 1, 1]).r_count
    1
    """
    options = SearchOptions(effort, jobs, executor, progress)
    target = ReflectionTarget(to_vector(vector, "the vector"))
    return synthesize_plain(target, epsilon, options, ancillas, gate_set)


def synthesize_diagonal(
    phases: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile the gate that multiplies the basis state j by exp(i·phases[j]).

    On one qutrit it costs at most what `synthesize_unitary` does. There are 3ⁿ phases, in
    radians. The other arguments are those of `synthesize_rz`.

    >>> synthesize_diagonal([0, 0, "pi"]).r_count
    1
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_plain(diagonal_target(phases), epsilon, options, ancillas, gate_set)


def synthesize_unitary(
    matrix: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Compile a 3ⁿ×3ⁿ matrix: nested lists, or a NumPy, SymPy or mpmath matrix.

    On one qutrit it takes about 11.5·log₁₀(1/ε) R gates down to ε = 3e-15, and twice that below.
    In Clifford+T it takes about 19·log₁₀(1/ε) T gates down to 1e-12, and over twice that below.
    The matrix stands for the nearest unitary, with a warning if that is more than ε away. The other
    arguments are those of `synthesize_rz`.

    >>> str(synthesize_unitary([[0, 0, 1], [1, 0, 0], [0, 1, 0]]).circuit)
    'X'
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_plain(UnitaryTarget(to_matrix(matrix)), epsilon, options, ancillas, gate_set)


def synthesize_mixed_rz(
    angle: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    levels: Sequence[int] = (0, 1),
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> "Mixture":
    """Compile a rotation to a mixture of circuits, within `epsilon` in the diamond norm.

    It expects about half the costly gates of `synthesize_rz`, whose arguments it shares, and far
    fewer for an angle below √ε. It is never dearer than one circuit of the same diamond distance.

    >>> synthesize_mixed_rz("1e-9", epsilon=1e-10).r_count < 1e-5
    True
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_mixed(rotation_target(angle, levels), epsilon, options, ancillas, gate_set)


def synthesize_mixed_diagonal(
    phases: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> "Mixture":
    """Compile a single-qutrit diagonal to a mixture, within `epsilon` in the diamond norm.

    It expects about half the costly gates of `synthesize_diagonal`, whose arguments it shares.

    >>> [branch.r_count for branch in synthesize_mixed_diagonal([0, 0, "pi"]).branches]
    [1]
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_mixed(diagonal_target(phases), epsilon, options, ancillas, gate_set)


def synthesize_mixed_unitary(
    matrix: object,
    epsilon: object = "1e-10",
    effort: str = "normal",
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    progress: ProgressCallback | None = None,
) -> "Mixture":
    """Compile any 3×3 unitary to a mixture, within `epsilon` in the diamond norm.

    It expects about half the costly gates of `synthesize_unitary`, whose arguments it shares.

    >>> synthesize_mixed_unitary([[0, 1, 0], [1, 0, 0], [0, 0, -1]]).r_count
    1.0
    """
    options = SearchOptions(effort, jobs, executor, progress)
    return synthesize_mixed(UnitaryTarget(to_matrix(matrix)), epsilon, options, ancillas, gate_set)
