"""Rechecking the stages that lead from a circuit's input to the ideal gates that were realised."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from metaplectic.certificates.circuits.facts import compare_states
from metaplectic.certificates.circuits.products import compare
from metaplectic.certificates.circuits.stages import Derivation, Stage, replay
from metaplectic.progress import tracked

# Far below the share of any one gate, so that rounding has no say in the error of a rewrite.
_FINE_PART = Fraction(1, 2**80)


def replay_stages(derivation: Derivation, stages: Sequence[Stage]) -> Derivation | str:
    """Repeat every move. That is cheap, so it comes before any rewrite is multiplied out."""
    for index, stage in enumerate(stages):
        if isinstance(after := replay(derivation, stage), str):
            return f"stage {index}: {after}"
        derivation = after
    return derivation


def check_rewrites(
    stages: Sequence[Stage], share: Fraction, failures: list[str]
) -> tuple[Stage, ...]:
    """Return the stages with the error of each rewrite recomputed, and note each false claim."""
    tolerance, checked = min(share, Fraction(1)) * _FINE_PART, []
    for index, stage in enumerate(stages):
        rewrites = []
        for number, each in enumerate(tracked(stage.rewrites, "checking rewrites")):
            distance = compare_states if stage.kind == "prepare" else compare
            _, bound = distance(each.source, each.replacement, tolerance, each.global_phase)
            rewrites.append(each._replace(error=bound))
            if bound > each.error:
                failures.append(
                    f"stage {index}: rewrite {number}: error is {each.error!r}, "
                    f"but the gates give {bound!r}"
                )
        checked.append(replace(stage, rewrites=tuple(rewrites)))
    return tuple(checked)
