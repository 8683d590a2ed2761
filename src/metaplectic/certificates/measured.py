"""What a circuit with one measured ancilla does to its data, from its gates alone.

Qutrit 0 is the data, and qutrit 1 is the ancilla, which starts and ends in |0⟩. Each sequence m of
outcomes has an exact Kraus operator K_m. What a reset discards counts as an outcome too. For any
unit vector a, put D_m = K_m − a_m·U. The circuit is then √‖Σ D_m†·D_m‖ from the target U times the
one state Σ a_m·|m⟩ of the outcomes.

Only the ancilla is measured or reset, and a condition reads only the circuit's own measurements.
So circuits may share the ancilla and its key, and one whose other gates are skipped does nothing.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, islice, product
from typing import NamedTuple

from flint import acb_mat, arb

from metaplectic.arithmetic.distance import norm_above
from metaplectic.arithmetic.eisenstein import ONE, ZERO, Eisenstein, inner_product
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import float_above, precision_for, working_precision
from metaplectic.certificates.targets import (
    DiagonalTarget,
    RotationTarget,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.circuits.circuit import Circuit, Condition, Gate
from metaplectic.circuits.exact import ExactUnitary, word_unitary
from metaplectic.circuits.kinds import KINDS, SUM_POWERS, WORD_NAMES
from metaplectic.errors import InputError

DATA, ANCILLA = 0, 1
ANCILLA_KEY = "ancilla"
"""The key of every measurement in such a circuit."""

# The compiler's circuits have at most 9 outcomes and 20 runs. These limits bound a checker's work.
_MOST_OUTCOMES = 27
_MOST_RUNS = 100

_Row = tuple[Eisenstein, ...]
_ZERO_ROW: _Row = (ZERO,) * 3


class MeasuredCounts(NamedTuple):
    """The gates that run: upper bounds on their means for every input, and the most R gates.

    An outcome is nearly as likely on one input as on another, so the bounds are nearly the means.
    """

    r_count: float
    worst_r_count: int
    sum_count: float


class Outcome(NamedTuple):
    """One sequence of outcomes, with its probability on the maximally mixed input.

    `kraus` is in the form of an exact unitary, though it is not one.
    """

    kraus: ExactUnitary
    probability: Fraction
    r_count: int
    sum_count: int


class _Path(NamedTuple):
    """The map so far is rows/√3^exponent, with a row for each (data, ancilla) that is not zero."""

    rows: dict[tuple[int, int], _Row]
    exponent: int = 0
    latest: int | None = None
    r_count: int = 0
    sum_count: int = 0


def is_measured(circuit: Circuit) -> bool:
    """Tell whether a circuit on two qutrits measures or resets."""
    return circuit.qutrits == 2 and any(each.name in {"MEASURE", "RESET"} for each in circuit)


@lru_cache(maxsize=1 << 12)
def measured_counts(circuit: Circuit) -> MeasuredCounts:
    """Count the gates that run in a measured circuit, or in one that measures nothing."""
    if not is_measured(circuit):
        return MeasuredCounts(circuit.r_count, circuit.r_count, circuit.sum_count)
    found = outcomes(circuit)
    return MeasuredCounts(
        _largest_mean([(each.r_count, each.kraus) for each in found]),
        max(each.r_count for each in found),
        _largest_mean([(each.sum_count, each.kraus) for each in found]),
    )


def _largest_mean(counted: Sequence[tuple[int, ExactUnitary]]) -> float:
    """Bound the mean count on any input, ‖Σ count·K†K‖, by the largest sum of moduli in a row."""
    counts, exponent = {count for count, _ in counted}, max(k.exponent for _, k in counted)
    if len(counts) == 1:
        return float(*counts)
    sums = [0, 0, 0]
    for i, j in product(range(3), repeat=2):
        entry = ZERO
        for count, (entries, own) in counted:
            entry += inner_product(entries[i::3], entries[j::3]) * (count * 3 ** (exponent - own))
        sums[i] += math.isqrt(entry.norm() - 1) + 1 if entry else 0
    return min(float(Fraction(max(sums), 3**exponent)), float(max(counts)))


def measured_bound(
    target: RotationTarget | DiagonalTarget | UnitaryTarget, circuit: Circuit, epsilon: Fraction
) -> float:
    """Bound the distance of a measured circuit from its target; ε sets the precision."""
    bits = precision_for(epsilon)
    wanted, found = target_matrix(target, bits), outcomes(circuit)
    with working_precision(bits):
        return float_above(kraus_distance(wanted, [each.kraus.ball() for each in found]))


def kraus_distance(wanted: acb_mat, operators: Sequence[acb_mat]) -> arb:
    """Bound √‖Σ D_m†·D_m‖ at the working precision, with a_m in proportion to tr(U†K_m)."""
    traces = [(adjoint(wanted) * each).trace().mid() for each in operators]
    if all(trace == 0 for trace in traces):
        return arb(2)
    length = sum((abs(trace) ** 2 for trace in traces), arb(0)).sqrt()
    square = acb_mat(3, 3)
    for kraus, trace in zip(operators, traces, strict=True):
        difference = kraus - wanted * (trace / length)
        square += adjoint(difference) * difference
    return norm_above(square).sqrt()


@lru_cache(maxsize=1 << 8)
def outcomes(circuit: Circuit) -> tuple[Outcome, ...]:
    """Return each sequence of outcomes that can occur, and refuse any other kind of circuit."""
    grouped = islice(groupby(circuit, _run_key), _MOST_RUNS + 1)
    runs = [list(gates) for _, gates in grouped]
    if len(runs) > _MOST_RUNS:
        raise InputError(f"a measured circuit may have at most {_MOST_RUNS} runs of like gates")
    paths = [_Path({(x, 0): tuple(ONE if y == x else ZERO for y in range(3)) for x in range(3)})]
    for run in runs:
        paths = list(_after_run(paths, run))
        if len(paths) > _MOST_OUTCOMES:
            raise InputError(f"a measured circuit may have at most {_MOST_OUTCOMES} outcomes")
    if any(ancilla for path in paths for _, ancilla in path.rows):
        raise InputError("the ancilla does not end in |0>")
    found = []
    for path in paths:
        entries = tuple(entry for x in range(3) for entry in path.rows.get((x, 0), _ZERO_ROW))
        probability = Fraction(sum(entry.norm() for entry in entries), 3 ** (path.exponent + 1))
        kraus = ExactUnitary(entries, path.exponent)
        found.append(Outcome(kraus, probability, path.r_count, path.sum_count))
    return tuple(found)


def _run_key(gate: Gate) -> object:
    """Neighbours with equal keys are one word. Any other operation is a run of its own."""
    in_word = gate.name in WORD_NAMES
    return (gate.qutrits, gate.conditions) if in_word else object()


def _after_run(paths: Sequence[_Path], run: Sequence[Gate]) -> Iterator[_Path]:
    first = run[0]
    if first.name in {"MEASURE", "RESET"}:
        key = ANCILLA_KEY if first.name == "MEASURE" else None
        if first != Gate(first.name, (ANCILLA,), key=key):
            raise InputError(f"{first.name} must be unconditional, and of the ancilla and its key")
        for path, value in product(paths, range(3)):
            after = value if key else 0
            if rows := {(x, after): row for (x, y), row in path.rows.items() if y == value}:
                yield path._replace(rows=rows, latest=value if key else path.latest)
        return
    if not KINDS[first.name].is_eisenstein:
        raise InputError(f"{first.name} is not a Clifford+R gate")
    is_sum = first.name in SUM_POWERS
    if first.qutrits not in ({(0, 1), (1, 0)} if is_sum else {(DATA,), (ANCILLA,)}):
        raise InputError(f"{first.name} must act on the data, 0, or the ancilla, 1")
    word = [] if is_sum else [each.name for each in run]
    unitary = word_unitary(word)
    for path in paths:
        if not _all_hold(first.conditions, path.latest):
            yield path
        elif is_sum:
            yield _after_sum(path, first)
        else:
            moved = _after_unitary(path, unitary, first.qutrits[0])
            yield moved._replace(r_count=path.r_count + word.count("R"))


def _all_hold(conditions: Sequence[Condition], latest: int | None) -> bool:
    if conditions and (latest is None or any(each.key != ANCILLA_KEY for each in conditions)):
        raise InputError("a condition must be on an earlier measurement of the ancilla")
    return all((latest == each.value) == each.equal for each in conditions)


def _after_sum(path: _Path, gate: Gate) -> _Path:
    power, rows = SUM_POWERS[gate.name], {}
    for (x, y), row in path.rows.items():
        image = (x, (y + power * x) % 3) if gate.qutrits[0] == DATA else ((x + power * y) % 3, y)
        rows[image] = row
    return path._replace(rows=rows, sum_count=path.sum_count + 1)


def _after_unitary(path: _Path, unitary: ExactUnitary, qutrit: int) -> _Path:
    rows: dict[tuple[int, int], _Row] = {}
    for ((x, y), row), level in product(path.rows.items(), range(3)):
        image, source = ((level, y), x) if qutrit == DATA else ((x, level), y)
        factor, so_far = unitary.entries[3 * level + source], rows.get(image, _ZERO_ROW)
        rows[image] = tuple(old + new * factor for old, new in zip(so_far, row, strict=True))
    kept = {place: row for place, row in rows.items() if any(row)}
    return path._replace(rows=kept, exponent=path.exponent + unitary.exponent)
