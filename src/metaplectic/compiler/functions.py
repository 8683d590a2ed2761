"""The public functions on circuits, which take a circuit's text as well as the circuit."""

from typing import TYPE_CHECKING

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.simplify import simplify as simplify_circuit
from metaplectic.formats.circuits.text import to_circuit

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from metaplectic.certificates.circuits.compiled import CompiledCircuit
    from metaplectic.certificates.circuits.mixed import MixedCircuit
    from metaplectic.search.effort import ProgressCallback


def simplify(circuit: Circuit | str) -> Circuit:
    """Rewrite a circuit, or its text, with the least R-count in each single-qutrit run.

    The result equals the input up to a global phase.

    >>> simplify("H R R Hdg R").r_count
    1
    """
    return simplify_circuit(to_circuit(circuit))


def compile_circuit(
    circuit: Circuit | str,
    epsilon: object = "1e-10",
    executor: "Executor | None" = None,
    *,
    effort: str = "normal",
    per_gate: bool = False,
    jobs: int | None = None,
    progress: "ProgressCallback | None" = None,
) -> "CompiledCircuit":
    """Compile a circuit, or its text, to Clifford+R gates within `epsilon` of the whole.

    Neighbouring single-qutrit gates are merged where that should save R gates, and each distinct
    gate is synthesised once. Measurements, resets and conditions pass through.

    Args:
        circuit: A `Circuit`, or its text.
        epsilon: The bound on the error in operator norm, up to a global phase.
        executor: Runs the searches. The gates do not depend on it.
        effort: `"fast"`, `"normal"`, `"high"` or `"exhaustive"`, for each search.
        per_gate: Allow each synthesised piece the whole of `epsilon`, instead of a share.
        jobs: The number of local processes, if there is no executor. The default is this one.
        progress: Called now and then with `done`, `total` and `r_count` as attributes.

    >>> compile_circuit("RZ(0.3) 0  R 1  RZ(-0.3) 0  SUM 0 1").r_count
    1
    """
    from metaplectic.compiler.compile import compile_circuit as compile_gates

    return compile_gates(
        to_circuit(circuit),
        epsilon,
        executor,
        effort=effort,
        per_gate=per_gate,
        jobs=jobs,
        progress=progress,
    )


def compile_mixed_circuit(
    circuit: Circuit | str,
    epsilon: object = "1e-10",
    executor: "Executor | None" = None,
    *,
    effort: str = "normal",
    per_gate: bool = False,
    jobs: int | None = None,
    progress: "ProgressCallback | None" = None,
) -> "MixedCircuit":
    """Compile a circuit, or its text, to a mixture within `epsilon` of it in the diamond norm.

    Rotations and diagonals are mixed, and other gates count at twice their operator-norm error.
    The other arguments are those of `compile_circuit`.

    >>> compile_mixed_circuit("H 0  RZ(1e-9) 0  SUM 0 1").sample(1).r_count
    0
    """
    from metaplectic.arithmetic.numbers import to_epsilon
    from metaplectic.compiler.mixed import compile_mixed
    from metaplectic.search.effort import SearchOptions

    options = SearchOptions(effort, jobs, executor, progress)
    return compile_mixed(to_circuit(circuit), to_epsilon(epsilon), options, bool(per_gate))
