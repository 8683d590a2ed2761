"""Checking how a mixed circuit of format version 1 wrote out its diagonals on several qutrits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, product

from flint import acb

from metaplectic.arithmetic.numbers import MAX_MATRIX_SIDE
from metaplectic.arithmetic.precision import float_above, working_precision
from metaplectic.certificates.circuits.joining import placed
from metaplectic.certificates.circuits.pieces import Placement
from metaplectic.certificates.circuits.sources import GateTarget, gate_target, working_bits
from metaplectic.certificates.targets import UnitaryTarget
from metaplectic.circuits.circuit import Circuit, Gate, map_gates

# The phases of the exact diagonal gates, in units of π/3.
_SIXTHS = {"Z": (0, 2, 4), "Zdg": (0, 4, 2), "Q": (0, 0, 2), "Qdg": (0, 0, 4), "R": (0, 0, 3)}
_STEPS = {"X": 1, "Xdg": 2, "SUM": 1, "SUMdg": 2}


@dataclass(frozen=True, slots=True)
class Expansion:
    """Gates that are within `error` of a diagonal target, up to a global phase."""

    target: GateTarget
    circuit: Circuit
    error: float


def apply_expansions(
    circuit: Circuit, expansions: Sequence[Expansion]
) -> tuple[Circuit, list[tuple[int, float]]]:
    """Return the circuit with the expansions in place, and the uses and the error of each."""
    if not expansions:
        return circuit, []
    indices: dict[GateTarget | None, int] = {e.target: i for i, e in enumerate(expansions)}

    def replacement(wide: Gate) -> tuple[int | None, Sequence[Gate]]:
        if (index := indices.get(wide_target(wide))) is None:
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
    if (wanted := diagonal_entries(target, bits)) is None:
        return None
    values = {id(each): gate_target(each).ball(bits).entries() for each in factors}
    ratios = []
    with working_precision(bits):
        for entry, digits in zip(wanted, product(range(3), repeat=target.qutrits), strict=True):
            if (made := _follow(digits, circuit, values)) is None:
                return None
            ratios.append(made * entry.conjugate())
        return max(float_above(abs(ratio - ratios[0])) for ratio in ratios)


def diagonal_entries(target: GateTarget, bits: int) -> list[acb] | None:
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


def wide_target(each: Gate) -> GateTarget | None:
    """Return the target of a gate that must be approximated on several qutrits, or None."""
    return gate_target(each) if each.name in {"DIAGONAL", "UNITARY"} and each.qutrits[1:] else None
