"""Writing a diagonal on several qutrits with single-qutrit ones, so that those can be mixed."""

from fractions import Fraction

from flint import acb_mat

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.numbers import to_number
from metaplectic.arithmetic.precision import fraction_to_ball, working_precision
from metaplectic.certificates.circuits.expansion import (
    Expansion,
    diagonal_entries,
    expansion_error,
    wide_target,
)
from metaplectic.certificates.circuits.sources import GateTarget, working_bits
from metaplectic.certificates.phase import Phase
from metaplectic.circuits.circuit import Circuit, Gate, distinct_gates
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.compiler.costs import mixed_cost

# The part of a gate's share that is lost to treating nearly equal phases as equal, at most.
_TOLERANCE_PART = Fraction(1, 64)
# At a coarser tolerance, generic phases would look structured by chance.
_COARSEST_TOLERANCE = Fraction(1, 10**4)


def expand_diagonals(circuit: Circuit, epsilon: Fraction) -> tuple[Expansion, ...]:
    """Expand each distinct diagonal on several qutrits, where that should save R gates."""
    share = epsilon / (sum(each.name in APPROXIMATED_NAMES for each in circuit) or 1)
    targets = dict.fromkeys(filter(None, map(wide_target, distinct_gates(circuit.gates))))
    return tuple(filter(None, (_expand(target, share) for target in targets)))


def _expand(target: GateTarget, share: Fraction) -> Expansion | None:
    """Try the plan that a plain circuit would use, and the one that has only diagonals."""
    allowed = min(share * _TOLERANCE_PART, _COARSEST_TOLERANCE)
    bits, fine = working_bits(allowed), allowed / 3**target.qutrits
    if (diagonal := diagonal_entries(target, bits)) is None:
        return None
    from metaplectic.synthesis.many_qutrits.arrays import to_precise
    from metaplectic.synthesis.many_qutrits.planning.diagonals import plan_diagonal
    from metaplectic.synthesis.many_qutrits.planning.fourier import plan_by_forms
    from metaplectic.synthesis.many_qutrits.planning.plans import Search, rotation_price

    entries = to_precise(acb_mat(1, len(diagonal), diagonal)).ravel()
    choices = []
    with working_precision(bits):
        tolerance = fraction_to_ball(fine).mid()
        plain = plan_diagonal(entries, tolerance)
        for plan in (plain, plan_by_forms(entries, tolerance)):
            if any(search.kind != "diagonal" for search in plan.searches):
                continue
            gates: list[Gate] = []
            price = float(plan.exact_r_count)
            for step in plan.steps:
                if not isinstance(step, Search):
                    gates += step
                    continue
                phases = [to_number(Phase.from_ball(x.mid().arg(), fine)) for x in step.values]
                gates.append(Gate("DIAGONAL", step.qutrits, tuple(phases)))
                cost = mixed_cost(diagonal_matrix(list(step.values)), float(allowed))
                price += cost * rotation_price(tolerance)
            if price <= plain.price(tolerance):
                choices.append((price, Circuit(tuple(gates), target.qutrits)))
    for _, circuit in sorted(choices, key=lambda choice: choice[0]):
        error = expansion_error(target, circuit, share)
        if error is not None and error <= allowed:
            return Expansion(target, circuit, error)
    return None
