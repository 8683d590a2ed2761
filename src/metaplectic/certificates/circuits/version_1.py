"""What only a compiled circuit of format version 1 holds, in the place of stages.

The source of a piece could be a run of single-qutrit gates, and its target their product in
decimals. A mixed circuit wrote each diagonal on several qutrits out, as an *expansion*.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import float_above, working_precision
from metaplectic.certificates.circuits.products import multiply_gates
from metaplectic.certificates.circuits.sources import (
    GateTarget,
    WideTarget,
    bits_for_products,
    gate_target,
    piece_target,
    run_matrix,
    target_circuit,
)
from metaplectic.certificates.circuits.stages import Derivation, Rewrite, Stage, replay
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import AxisTarget, StateTarget, target_matrix
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.kinds import ALWAYS_REWRITTEN, KINDS

# Far below the share of any one gate, so that rounding has no say in an expansion's error.
_FINE_PART = Fraction(1, 2**128)


@dataclass(frozen=True, slots=True)
class Expansion:
    """Gates that are within `error` of a diagonal target, up to a global phase."""

    target: WideTarget
    circuit: Circuit
    error: float


def expansion_error(target: GateTarget, circuit: Circuit, share: Fraction) -> float | None:
    """Bound ‖target − circuit‖ where their first entries match, or refuse what is no diagonal."""
    bits = bits_for_products(share)
    wanted, made = target_matrix(target, bits), multiply_gates(circuit, bits)
    with working_precision(bits):
        if not abs(turn := (wanted[0, 0] * made[0, 0].conjugate()).mid()) > 0.5:
            return None
        entries, step = (wanted - made * (turn / abs(turn))).entries(), made.nrows() + 1
        rest = length_above([x for k, x in enumerate(entries) if k % step])
        return max(float_above(abs(x) + rest) for x in entries[::step]) if rest < 0.5 else None


def after_expansions(
    before: Derivation, expansions: Sequence[Expansion], share: Fraction
) -> Derivation | str:
    """Apply the expansions as one stage, and compute their errors. Text says what is false."""
    if not expansions:
        return before
    rewrites = [Rewrite(target_circuit(x.target), x.circuit, Phase(0), 0.0) for x in expansions]
    if isinstance(after := replay(before, Stage("merge", (), tuple(rewrites))), str):
        return "an expansion is not used"
    checked = []
    for index, each in enumerate(after.stages[0].rewrites):
        error = expansion_error(gate_target(each.source[0]), each.replacement, share * _FINE_PART)
        if error is None:
            return f"expansion {index}: it is not plainly a diagonal"
        checked.append(each._replace(error=error))
    return after._replace(stages=(Stage("merge", (), tuple(checked)),))


def decomposition_error(
    source: Circuit, target: GateTarget | AxisTarget | StateTarget, tolerance: Fraction
) -> float | None:
    """Bound ‖source − target‖ from above, or return None if the two cannot be compared."""
    first = source.gates[0] if source.gates else None
    if (
        first
        and len(source) == 1
        and KINDS[first.name].is_ideal
        and first.name not in ALWAYS_REWRITTEN
    ):
        in_order = first.qutrits == tuple(range(source.qutrits))
        if in_order and piece_target(first) == target:
            return 0.0
    if not isinstance(target, GateTarget) or not first or max(source.qutrits, target.qutrits) > 1:
        return None
    bits = bits_for_products(tolerance)
    wanted, made = run_matrix(source.gates, bits), target_matrix(target, bits)
    with working_precision(bits):
        return float_above(length_above((wanted - made).entries()))
