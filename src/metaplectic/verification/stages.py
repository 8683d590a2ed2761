"""Rechecking the stages that lead from a circuit's input to the ideal gates that were realised."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from metaplectic.certificates.circuits.products import compare
from metaplectic.certificates.circuits.stages import Allowances, Rewrite, replay
from metaplectic.circuits.circuit import Circuit
from metaplectic.formats.json_values import read_each
from metaplectic.formats.results.stages import stage_from_json

# Far below the share of any one gate, so that rounding has no say in the error of a rewrite.
_FINE_PART = Fraction(1, 2**80)


class CheckedStages(NamedTuple):
    """The circuit after the stages, or None if one is false, and what their rewrites have used."""

    circuit: Circuit | None
    uses: list[tuple[int, Rewrite]]
    radians: Fraction
    allowances: Allowances
    failures: list[str]


def check_stages(
    fields: dict[str, Any], circuit: Circuit, budget: Fraction, per_gate: bool
) -> CheckedStages:
    """Recompute the error of every rewrite, and repeat every move. `budget` is in operator norm."""
    uses: list[tuple[int, Rewrite]] = []
    radians, allowances, failures = Fraction(0), Allowances(budget), []
    data = circuit.qutrits
    tolerance = min(budget, Fraction(1)) * _FINE_PART
    stages = read_each(fields, "stage", stage_from_json) if "stages" in fields else []
    # The moves go first. They are cheap, and a rewrite that nothing uses is never multiplied out.
    replayed = []
    for index, stage in enumerate(stages):
        if isinstance(rewritten := replay(circuit, stage, data), str):
            return CheckedStages(None, uses, radians, allowances, [f"stage {index}: {rewritten}"])
        circuit, radians = rewritten.circuit, radians + rewritten.radians
        replayed.append({each.source: count for count, each in rewritten.uses})
    for index, (stage, counts) in enumerate(zip(stages, replayed, strict=True)):
        rewrites = []
        for number, each in enumerate(stage.rewrites):
            _, bound = compare(each.source, each.replacement, tolerance, each.global_phase)
            rewrites.append(each._replace(error=bound))
            uses.append((counts[each.source], rewrites[-1]))
            if bound > each.error:
                failures.append(
                    f"stage {index}: rewrite {number}: error is {each.error!r}, "
                    f"but the gates give {bound!r}"
                )
        if per_gate and not allowances.charge(replace(stage, rewrites=tuple(rewrites))):
            failures.append(f"stage {index}: the error of a rewrite exceeds epsilon")
    return CheckedStages(circuit, uses, radians, allowances, failures)
