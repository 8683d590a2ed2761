"""The outcome of a check, and the checks that all kinds of result share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from metaplectic.certificates.counted import COSTLY_GATES, letter_of
from metaplectic.circuits.circuit import Circuit, Gate, distinct_gates
from metaplectic.circuits.kinds import KINDS
from metaplectic.formats.bounds import format_bound
from metaplectic.formats.json_values import optional_field
from metaplectic.formats.results.common_fields import decimal_field

# A ball's radius then lies below the last digit of the float that the file holds.
_REFINEMENT = Fraction(1, 2**64)


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if every claim holds.

    Attributes:
        failures: One line for each claim that is false.
        error: The bound recomputed from the gates, or None if they do not fit the target.
        unchecked: The names of the fields that were not checked: claims that no better circuit
            exists, labels, and any field that this version does not know.
    """

    failures: tuple[str, ...]
    error: float | None
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every claim holds."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok


def is_within(bound: float, claimed: Decimal) -> bool:
    """Tell whether a claim covers a bound, read as a decimal or as the nearest float.

    A program that loads a file and saves it again keeps each float, but may shorten its digits.
    """
    return bound <= Fraction(claimed) or bound <= float(claimed)


def foreign_names(gates: Iterable[Gate], gate_set: str, measures: bool) -> Iterator[str]:
    """Yield a failure for each name that the output of a gate set may not hold."""
    allowed = {*COSTLY_GATES[gate_set], *(("MEASURE", "RESET") if measures else ())}
    for name in sorted({g.name for g in gates if not KINDS[g.name].is_clifford} - allowed):
        yield f"{name} is not a Clifford+{letter_of(gate_set)} gate"


def gate_failures(circuit: Circuit, gate_set: str, measures: bool) -> Iterator[str]:
    """Check that a circuit has only output gates, and only on its own qutrits."""
    distinct = list(distinct_gates(circuit.gates))
    yield from foreign_names(distinct, gate_set, measures)
    highest = max((max(g.qutrits) for g in distinct), default=0)
    if highest >= circuit.qutrits:
        yield f"qutrits is {circuit.qutrits}, but the gates need {highest + 1}"


def count_failures(name: str, claimed: int, actual: int) -> Iterator[str]:
    """Check a whole number against the one that the gates give."""
    if claimed != actual:
        yield f"{name} is {claimed}, but the gates give {actual}"


def recompute_bound(
    bound_at: Callable[[Fraction], float], epsilon: Fraction, claimed: Decimal
) -> float:
    """Compute a bound at the precision for `epsilon`, and more finely if it misses `claimed`.

    Another version may round differently, and that alone must not fail a true claim.
    """
    bound = bound_at(epsilon)
    return bound if is_within(bound, claimed) else min(bound, bound_at(epsilon * _REFINEMENT))


def error_failures(claimed: Decimal, epsilon: Fraction, bound: float | None) -> Iterator[str]:
    """Check that recomputed bound <= claimed error <= epsilon."""
    if bound is not None and not is_within(bound, claimed):
        yield f"error is {claimed:.17g}, but the gates give {bound!r}"
    if Fraction(claimed) > epsilon:
        yield f"error is {claimed:.17g}, which exceeds epsilon, {format_bound(epsilon, 17)}"


def no_claim_failures(fields: dict[str, Any], *names: str) -> Iterator[str]:
    """Check the fields that this kind of result always leaves false, or zero."""
    for name in filter(fields.__contains__, names):
        is_phase = name == "global_phase"
        if decimal_field(fields, name) if is_phase else optional_field(fields, name, bool):
            yield f"{name} must be {'0' if is_phase else 'false'} in this kind of result"
