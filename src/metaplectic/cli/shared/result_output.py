"""What the commands for one target share: search, write the circuit, and sum it up."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import StateTarget
from metaplectic.cli.shared.messages import INTERRUPTED, counted, tell
from metaplectic.cli.shared.output import Output
from metaplectic.cli.shared.search_options import Search
from metaplectic.formats.bounds import format_bound

if TYPE_CHECKING:
    from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit
    from metaplectic.certificates.mixture import Mixture


def expected_counts(result: "Result | Mixture | CompiledCircuit | MixedCircuit") -> str:
    """Describe the counts of a result whose gates differ from run to run."""

    def mean(count: float) -> str:
        return f"{count:.2f}" if count >= 1 else f"{count:.3g}"

    worst = result.worst_r_count
    parts = [
        f"expected R-count {mean(result.r_count)}",
        "no worst case" if worst is None else f"worst {worst}",
    ]
    if hasattr(result, "r_depth") and hasattr(result, "sum_count"):
        parts += f"R-depth {mean(result.r_depth)}", f"SUM count {round(result.sum_count, 2):.12g}"
    return ", ".join(parts + [counted(result.ancillas, "ancilla")] * (result.ancillas > 0))


def summary(result: Result) -> str:
    """Describe a result on one line."""
    if result.ancillas:
        return f"{expected_counts(result)}, error <= {format_bound(result.error)}"
    parts = [
        f"R-count {result.r_count}{' (exhaustive)' if result.exhaustive else ''}",
        counted(len(result.circuit), "gate"),
        f"error <= {format_bound(result.error)}",
    ]
    if isinstance(result.target, StateTarget) and result.level is not None:
        claim = " (proved least)" if result.level_proved else " (not proved least)"
        parts.append(f"level {result.level}{claim if result.target.keep_phase else ''}")
    return ", ".join([*parts, f"global phase {result.global_phase}"])


def synthesize_and_write(synthesize: Callable[..., Result], search: Search, output: Output) -> None:
    """Call a public function that has its target already. After Ctrl-C, write the best so far."""
    result, interrupted = search.best_so_far(synthesize)
    output.write(result.circuit, result)
    tell(summary(result))
    if interrupted:
        tell("interrupted: this is the best circuit so far, and the search is not exhaustive")
        raise click.exceptions.Exit(INTERRUPTED)
