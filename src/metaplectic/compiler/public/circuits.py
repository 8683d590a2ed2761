"""The public functions on circuits, which take a circuit's text as well as the circuit."""

import os
from typing import TYPE_CHECKING

from metaplectic.circuits.circuit import Circuit
from metaplectic.compiler.request import FEWEST, to_request
from metaplectic.formats.circuits.text import to_circuit
from metaplectic.progress import ProgressCallback, listening
from metaplectic.search.effort import SearchOptions

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit
    from metaplectic.compiler.estimate import Estimate


def simplify(circuit: Circuit | str) -> Circuit:
    """Rewrite a circuit, or its text, with the least R-count in each single-qutrit run.

    R gates on the same Pauli operator also cancel through the Clifford gates between them. T gates
    stay as they are. The result equals the input up to a global phase.

    >>> simplify("H R R Hdg R").r_count
    1
    """
    from metaplectic.compiler.optimising.passes import simplify_with_folding

    return simplify_with_folding(to_circuit(circuit))


def compile_circuit(
    circuit: Circuit | str,
    epsilon: object = "1e-10",
    executor: "Executor | None" = None,
    *,
    effort: str = "normal",
    per_gate: bool = False,
    from_zero: bool = False,
    drop_phases: bool = False,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    progress: ProgressCallback | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> "CompiledCircuit":
    """Compile a circuit, or its text, to a gate set, within `epsilon` of the whole.

    Gates are first cancelled, merged and folded where that should save costly gates, and each
    distinct one is synthesised once. Measurements, resets and conditions pass through.

    Args:
        circuit: A `Circuit`, or its text.
        epsilon: The bound on the error in operator norm, up to a global phase.
        executor: Runs the searches. The gates do not depend on it.
        effort: `"fast"`, `"normal"`, `"high"` or `"exhaustive"`, for each search.
        per_gate: Allow each gate of the input the whole of `epsilon`, instead of a share.
        from_zero: Take every qutrit to start in |0⟩. The bound then holds for that input only.
        drop_phases: Leave out diagonal gates whose qutrits are next measured or reset.
        gate_set: `"clifford+r"` or `"clifford+t"`.
        ancillas: The most extra qutrits to use, with measurements, where that saves costly gates.
            The fewest are 0 for Clifford+R and 2 for Clifford+T.
        jobs: The number of local processes, if there is no executor. By default none is started.
        progress: Called now and then with `step`, `done`, `total` and `r_count` as attributes.
        cache: A folder that keeps finished gates, so that a run that was stopped can go on.

    >>> compile_circuit("RZ(0.3) 0  R 1  RZ(-0.3) 0  SUM 0 1").r_count
    1
    """
    from metaplectic.compiler.compile import compile_plain

    options = SearchOptions(effort, jobs, executor, progress)
    flags = {"per_gate": per_gate, "from_zero": from_zero, "drop_phases": drop_phases}
    request = to_request(epsilon, effort, ancillas, gate_set, **flags)
    with listening(progress):
        return compile_plain(to_circuit(circuit), request, options, cache)


def compile_mixed_circuit(
    circuit: Circuit | str,
    epsilon: object = "1e-10",
    executor: "Executor | None" = None,
    *,
    effort: str = "normal",
    per_gate: bool = False,
    from_zero: bool = False,
    drop_phases: bool = False,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    progress: ProgressCallback | None = None,
    cache: str | os.PathLike[str] | None = None,
) -> "MixedCircuit":
    """Compile a circuit, or its text, to a mixture within `epsilon` of it in the diamond norm.

    Every single-qutrit gate is mixed where that is cheaper, those inside wider gates too.
    The other arguments are those of `compile_circuit`.

    >>> compile_mixed_circuit("H 0  RZ(1e-9) 0  SUM 0 1").sample(1).r_count
    0
    """
    from metaplectic.compiler.compile import compile_mixed

    options = SearchOptions(effort, jobs, executor, progress)
    flags = {"per_gate": per_gate, "from_zero": from_zero, "drop_phases": drop_phases}
    request = to_request(epsilon, effort, ancillas, gate_set, mixed=True, **flags)
    with listening(progress):
        return compile_mixed(to_circuit(circuit), request, options, cache)


def estimate(
    circuit: Circuit | str,
    epsilon: object = "1e-10",
    mixed: bool = False,
    ancillas: int = FEWEST,
    *,
    gate_set: str = "clifford+r",
    per_gate: bool = False,
    from_zero: bool = False,
    drop_phases: bool = False,
    progress: ProgressCallback | None = None,
) -> "Estimate":
    """Estimate what compiling a circuit, or its text, will cost at the default effort.

    The circuit is optimised as `compile_circuit` does it, but no gate is searched for.

    >>> estimate("RZ(0.3) 0  SUM 0 1  RZ(0.4) 0", 1e-10).r_count
    94
    """
    from metaplectic.compiler.estimate import estimate_circuit

    flags = {"per_gate": per_gate, "from_zero": from_zero, "drop_phases": drop_phases}
    request = to_request(epsilon, "normal", ancillas, gate_set, mixed=mixed, **flags)
    with listening(progress):
        return estimate_circuit(to_circuit(circuit), request)
