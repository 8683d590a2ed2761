"""Writing a result that is one circuit, and summing it up."""

from dataclasses import replace
from typing import TYPE_CHECKING

from metaplectic.certificates.counted import letter_of
from metaplectic.certificates.result import Result, loop_note
from metaplectic.certificates.targets import StateTarget
from metaplectic.cli.shared.messages import counted, tell
from metaplectic.cli.shared.output import Output, gate_count
from metaplectic.formats.bounds import format_bound

if TYPE_CHECKING:
    from metaplectic.certificates.circuits.compiled import CompiledCircuit, MixedCircuit
    from metaplectic.certificates.mixture import Mixture


def expected_counts(result: "Result | Mixture | CompiledCircuit | MixedCircuit") -> str:
    """Describe the counts of a result whose gates differ from run to run."""

    def mean(count: float) -> str:
        return f"{count:.2f}" if count >= 1 else f"{count:.3g}"

    worst, letter = result.worst_cost, letter_of(result.gate_set)
    parts = [
        f"expected {letter}-count {mean(result.cost)}",
        "no worst case" if worst is None else f"worst {worst}",
    ]
    if hasattr(result, "depth") and hasattr(result, "sum_count"):
        sums = round(result.sum_count, 2)
        parts += f"{letter}-depth {mean(result.depth)}", f"SUM count {sums:.12g}"
    elif letter != "R" and isinstance(result, Result) and worst == result.cost:
        parts = [f"{letter}-count {worst}"]
    return ", ".join(parts + [counted(result.ancillas, "ancilla")] * (result.ancillas > 0))


def summary(result: "Result | CompiledCircuit") -> str:
    """Describe a result on one line."""
    error = f"error <= {format_bound(result.error)}"
    if result.ancillas:
        return f"{expected_counts(result)}, {error}"
    letter = letter_of(result.gate_set)
    parts = [f"{letter}-count {result.cost}"]
    if not isinstance(result, Result):
        parts += f"{letter}-depth {result.depth}", f"SUM count {result.sum_count}"
    elif result.exhaustive:
        parts[0] += " (exhaustive)"
    parts += counted(gate_count(result.circuit), "gate"), error
    if (
        isinstance(result, Result)
        and isinstance(result.target, StateTarget)
        and result.level is not None
    ):
        claim = " (proved least)" if result.level_proved else " (not proved least)"
        parts.append(f"level {result.level}{claim if result.target.keep_phase else ''}")
    return ", ".join([*parts, f"global phase {result.global_phase}"])


def assumption_note(result: object) -> str:
    """Return the words that end a summary whose bound rests on what the caller allowed."""
    notes = {"from_zero": "; only from |0...0>", "drop_phases": "; up to unseen phases"}
    return "".join(note for name, note in notes.items() if getattr(result, name, False))


def write_result(result: "Result | CompiledCircuit", output: Output) -> None:
    """Write the circuit, and sum it up on standard error."""
    if output.unrolls:
        result = replace(result, circuit=result.circuit.unrolled())
    output.write(result.circuit, result)
    tell(summary(result) + assumption_note(result) + loop_note(result))
