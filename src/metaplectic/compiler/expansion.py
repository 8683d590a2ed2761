"""Writing a diagonal on several qutrits with single-qutrit ones, so that those can be mixed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, product

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import diagonal_matrix
from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE, to_number
from metaplectic.arithmetic.precision import float_above, fraction_to_ball, working_precision
from metaplectic.circuits.circuit import Circuit, Gate, distinct_gates, map_gates
from metaplectic.circuits.validation import APPROXIMATED_NAMES
from metaplectic.compiler.joining import placed
from metaplectic.compiler.mixed_shares import mixed_cost
from metaplectic.compiler.plan import Placement
from metaplectic.compiler.sources import GateTarget, gate_target, working_bits
from metaplectic.synthesis.phase import Phase
from metaplectic.synthesis.targets import UnitaryTarget

# The part of a gate's share that is lost to treating nearly equal phases as equal, at most.
_TOLERANCE_PART = Fraction(1, 64)
# At a coarser tolerance, generic phases would look structured by chance.
_COARSEST_TOLERANCE = Fraction(1, 10**4)
# The phases of the exact diagonal gates, in units of π/3.
_SIXTHS = {"Z": (0, 2, 4), "Zdg": (0, 4, 2), "Q": (0, 0, 2), "Qdg": (0, 0, 4), "R": (0, 0, 3)}
_STEPS = {"X": 1, "Xdg": 2, "SUM": 1, "SUMdg": 2}


@dataclass(frozen=True, slots=True)
class Expansion:
    """Gates that are within `error` of a diagonal target, up to a global phase."""

    target: GateTarget
    circuit: Circuit
    error: float


def expand_diagonals(circuit: Circuit, epsilon: Fraction) -> tuple[Expansion, ...]:
    """Expand each distinct diagonal on several qutrits, where that should save R gates."""
    share = epsilon / (sum(each.name in APPROXIMATED_NAMES for each in circuit) or 1)
    targets = dict.fromkeys(filter(None, map(_wide_target, distinct_gates(circuit.gates))))
    return tuple(filter(None, (_expand(target, share) for target in targets)))


def apply_expansions(
    circuit: Circuit, expansions: Sequence[Expansion]
) -> tuple[Circuit, list[tuple[int, float]]]:
    """Return the circuit with the expansions in place, and the uses and the error of each."""
    if not expansions:
        return circuit, []
    indices: dict[GateTarget | None, int] = {e.target: i for i, e in enumerate(expansions)}

    def replacement(wide: Gate) -> tuple[int | None, Sequence[Gate]]:
        if (index := indices.get(_wide_target(wide))) is None:
            return None, (wide,)
        place = Placement(index, wide.qutrits, wide.conditions)
        return index, tuple(placed(expansions[index].circuit, place))

    parts = list(map_gates(replacement, circuit.gates))
    uses = Counter(index for index, _ in parts)
    gates = tuple(chain.from_iterable(part for _, part in parts))
    terms = [(uses[index], expansion.error) for index, expansion in enumerate(expansions)]
    return Circuit(gates, circuit.qutrits), terms


def expansion_error(target: GateTarget, circuit: Circuit, share: Fraction) -> float | None:
    """Bound ‖target − circuit‖ up to phase, or return None unless both are plainly diagonal."""
    factors = [each for each in circuit if each.name == "DIAGONAL" and len(each.qutrits) == 1]
    # Each product of complex balls loses up to half a bit.
    bits = working_bits(share) + len(factors)
    if (wanted := _diagonal_entries(target, bits)) is None:
        return None
    values = {id(each): gate_target(each).ball(bits).entries() for each in factors}
    ratios = []
    with working_precision(bits):
        for entry, digits in zip(wanted, product(range(3), repeat=target.qutrits), strict=True):
            if (made := _follow(digits, circuit, values)) is None:
                return None
            ratios.append(made * entry.conjugate())
        return max(float_above(abs(ratio - ratios[0])) for ratio in ratios)


def _diagonal_entries(target: GateTarget, bits: int) -> list[acb] | None:
    """Enclose the diagonal of a small gate that has nothing else."""
    if 3**target.qutrits > MAX_MATRIX_SIDE:
        return None
    if not isinstance(target, UnitaryTarget):
        return list(target.ball(bits).entries())
    rows = list(enumerate(target.matrix))
    if not all(x.ball(bits).is_zero() for i, row in rows for x in row[:i] + row[i + 1 :]):
        return None
    entries = [row[i].ball(bits) for i, row in rows]
    with working_precision(bits):
        # The nearest unitary has the same phases.
        return [x / abs(x) for x in entries] if all(abs(x) > 0.5 for x in entries) else None


def _follow(start: Sequence[int], circuit: Circuit, factors: dict[int, list[acb]]) -> acb | None:
    """Return the factor that a basis state gains, if the gates bring it back to itself."""
    digits, sixths, factor = list(start), 0, acb(1)
    # Between Hdg and H on its target, SUM multiplies |c, t⟩ by ω^(ct).
    turned: set[int] = set()
    for each in circuit:
        *controls, qutrit = each.qutrits
        amount = _STEPS.get(each.name, 0) * (digits[controls[0]] if controls else 1)
        if each.conditions or not turned.isdisjoint(controls):
            return None
        if each.name == ("H" if qutrit in turned else "Hdg"):
            turned ^= {qutrit}
        elif each.name in _STEPS and qutrit in turned:
            sixths += 2 * amount * digits[qutrit]
        elif each.name in _STEPS:
            digits[qutrit] = (digits[qutrit] + amount) % 3
        elif each.name in _SIXTHS and qutrit not in turned:
            sixths += _SIXTHS[each.name][digits[qutrit]]
        elif id(each) in factors and qutrit not in turned:
            factor *= factors[id(each)][digits[qutrit]]
        else:
            return None
    if turned or digits != list(start):
        return None
    return factor * (acb(sixths % 6) / 3).exp_pi_i()


def _wide_target(each: Gate) -> GateTarget | None:
    return gate_target(each) if each.name in APPROXIMATED_NAMES and each.qutrits[1:] else None


def _expand(target: GateTarget, share: Fraction) -> Expansion | None:
    """Try the plan that a plain circuit would use, and the one that has only diagonals."""
    allowed = min(share * _TOLERANCE_PART, _COARSEST_TOLERANCE)
    bits, fine = working_bits(allowed), allowed / 3**target.qutrits
    if (diagonal := _diagonal_entries(target, bits)) is None:
        return None
    from metaplectic.synthesis.multi_qutrit.arrays import to_precise
    from metaplectic.synthesis.multi_qutrit.diagonals import plan_diagonal
    from metaplectic.synthesis.multi_qutrit.fourier import plan_by_forms
    from metaplectic.synthesis.multi_qutrit.plans import Search, rotation_price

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
