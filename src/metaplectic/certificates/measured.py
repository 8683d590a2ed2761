"""What a circuit with one measured ancilla does to its data, from its gates alone.

Qutrit 0 is the data, and qutrit 1 is the ancilla, which starts and ends in |0⟩. Each sequence m of
outcomes has an exact Kraus operator K_m. What a reset discards counts as an outcome too. For any
unit vector a, put D_m = K_m − a_m·U. The circuit is then √‖Σ D_m†·D_m‖ from the target U times the
one state Σ a_m·|m⟩ of the outcomes.

Only the ancilla is measured or reset, and a condition reads only the circuit's own measurements.
So circuits may share the ancilla and its key, and one whose other gates are skipped does nothing.

A Clifford+T circuit has two further qutrits for its gadgets, and may lack the ancilla. Each gadget
is proved to be a diagonal, and then counts as that word.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, groupby, islice, product
from operator import add
from typing import Any, NamedTuple

from flint import acb_mat, arb

from metaplectic.arithmetic.distance import norm_above
from metaplectic.arithmetic.linear_algebra import adjoint
from metaplectic.arithmetic.precision import float_above, precision_for, working_precision
from metaplectic.certificates.clifford_t.lifting import WORK_QUTRITS, lifted
from metaplectic.certificates.targets import (
    DiagonalTarget,
    RotationTarget,
    Target,
    UnitaryTarget,
    target_matrix,
)
from metaplectic.certificates.words import bound_at_best_phase, gate_names
from metaplectic.circuits.circuit import Circuit, Condition, Gate, distinct_gates
from metaplectic.circuits.clifford_t.words import (
    AnyUnitary,
    CyclotomicUnitary,
    any_inner_product,
    cyclotomic_unitary,
)
from metaplectic.circuits.exact import Word, word_unitary
from metaplectic.circuits.kinds import KINDS, NINTH_NAMES, SUM_POWERS
from metaplectic.errors import InputError

DATA, ANCILLA = 0, 1
ANCILLA_KEY = "ancilla"
"""The key of every measurement in such a circuit."""

# The compiler's circuits have at most 9 outcomes and 20 runs. These limits bound a checker's work.
_MOST_OUTCOMES = 27
_MOST_RUNS = 100
# 3⁻⁴⁰ is below the last digit of a float.
_SPARE_EXPONENT = 40

_Entry = Any
"""An element of Z[ω] or of Z[ζ]. One circuit keeps to one ring."""
_Row = tuple[_Entry, ...]


class MeasuredCounts(NamedTuple):
    """The gates that run: upper bounds on their means for every input, and the most costly ones.

    An outcome is nearly as likely on one input as on another, so the bounds are nearly the means.
    """

    cost: float
    worst_cost: int
    sum_count: float


class Outcome(NamedTuple):
    """One sequence of outcomes, and the gates that run on it.

    `kraus` is in the form of an exact unitary, though it is not one.
    """

    kraus: AnyUnitary
    cost: int
    sum_count: int

    def probability(self) -> arb:
        """Enclose its probability on the maximally mixed input, at the working precision."""
        total = any_inner_product(self.kraus.entries, self.kraus.entries)
        return arb(total.ball().real / 3 ** (self.kraus.exponent + 1))


class _Run(NamedTuple):
    """A word, or any other one operation. `first` has its qutrits and conditions."""

    first: Gate
    word: Word
    cost: int
    sum_count: int


class _Path(NamedTuple):
    """The map so far is rows/√3^exponent, with a row for each (data, ancilla) that is not zero."""

    rows: dict[tuple[int, int], _Row]
    exponent: int = 0
    latest: int | None = None
    cost: int = 0
    sum_count: int = 0


def has_fallback(circuit: Circuit) -> bool:
    """Tell whether a circuit for one qutrit has the ancilla, beside any work qutrits."""
    return circuit.qutrits in {2, 2 + WORK_QUTRITS}


@lru_cache(maxsize=1 << 12)
def measured_counts(circuit: Circuit) -> MeasuredCounts:
    """Count the gates that run in a measured circuit, or in one that measures nothing."""
    # A gadget has other keys, and all its T and SUM gates run. So this holds at any width.
    if all(each.key != ANCILLA_KEY for each in circuit.packed):
        cost = circuit.r_count + circuit.t_count
        return MeasuredCounts(cost, cost, circuit.sum_count)
    found = outcomes(circuit)
    return MeasuredCounts(
        _largest_mean([(each.cost, each.kraus) for each in found]),
        max(each.cost for each in found),
        _largest_mean([(each.sum_count, each.kraus) for each in found]),
    )


def _largest_mean(counted: Sequence[tuple[int, AnyUnitary]]) -> float:
    """Bound the mean count on any input, ‖Σ count·K†K‖, by the largest sum of moduli in a row."""
    counts, exponent = {count for count, _ in counted}, max(k.exponent for _, k in counted)
    if len(counts) == 1:
        return float(*counts)
    # Rounding a modulus up to a whole number must not show, and over Z[ζ] it is seldom whole.
    exponent += _SPARE_EXPONENT * isinstance(counted[0][1], CyclotomicUnitary)
    sums = [0, 0, 0]
    for i, j in product(range(3), repeat=2):
        terms = [
            any_inner_product(entries[i::3], entries[j::3]) * (count * 3 ** (exponent - own))
            for count, (entries, own) in counted
        ]
        sums[i] += sum(terms[1:], terms[0]).modulus_above()
    return min(float(Fraction(max(sums), 3**exponent)), float(max(counts)))


def word_of(circuit: Circuit) -> Word:
    """Return the word that a circuit with no fallback applies to its data, or refuse it."""
    if circuit.qutrits == 1:
        return tuple(gate_names(circuit))
    runs = _runs(circuit)
    if any(not run.word or run.first.conditions for run in runs):
        raise InputError("the data may meet only gates and gadgets, with no conditions")
    return tuple(chain.from_iterable(run.word for run in runs))


def measured_bound(target: Target, circuit: Circuit, epsilon: Fraction) -> float:
    """Bound the distance of a measured circuit from its target; ε sets the precision."""
    if not has_fallback(circuit):
        return bound_at_best_phase(target, word_of(circuit), epsilon)
    assert isinstance(target, RotationTarget | DiagonalTarget | UnitaryTarget)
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
def _runs(circuit: Circuit) -> list[_Run]:
    """Join neighbouring gates and gadgets on one qutrit, under equal conditions, into words."""

    def place(item: tuple[Gate, Word, Sequence[Gate]]) -> object:
        is_letter = item[0].name == "WORD" or KINDS[item[0].name].is_letter
        return (item[0].qutrits, item[0].conditions) if is_letter else object()

    runs, first_work = [], 1 if circuit.qutrits == 1 + WORK_QUTRITS else 2
    highest = max(circuit.qutrits, 2)
    if any(max(each.qutrits) >= highest for each in distinct_gates(circuit.gates)):
        raise InputError("a gate must act on the data, 0, or on an ancilla")
    for key, group in islice(groupby(lifted(circuit.gates, first_work), place), _MOST_RUNS + 1):
        (first, *_), words, parts = zip(*group, strict=True)
        names = Counter(each.name for part in parts for each in part)
        word = tuple(chain.from_iterable(words)) or ("X", "Xdg") if isinstance(key, tuple) else ()
        runs.append(
            _Run(first, word, names["R"] + names["T"] + names["Tdg"], names["SUM"] + names["SUMdg"])
        )
    if len(runs) > _MOST_RUNS:
        raise InputError(f"a measured circuit may have at most {_MOST_RUNS} runs of like gates")
    return runs


@lru_cache(maxsize=1 << 8)
def outcomes(circuit: Circuit) -> tuple[Outcome, ...]:
    """Return each sequence of outcomes that can occur, and refuse any other kind of circuit."""
    runs = _runs(circuit)
    is_eisenstein = all(NINTH_NAMES.isdisjoint(run.word) for run in runs)
    multiply: Callable[[Word], AnyUnitary] = word_unitary if is_eisenstein else cyclotomic_unitary
    identity = multiply(())
    paths = [_Path({(x, 0): identity.entries[3 * x : 3 * x + 3] for x in range(3)})]
    for run in runs:
        paths = list(_after_run(paths, run, multiply(run.word)))
        if len(paths) > _MOST_OUTCOMES:
            raise InputError(f"a measured circuit may have at most {_MOST_OUTCOMES} outcomes")
    if any(ancilla for path in paths for _, ancilla in path.rows):
        raise InputError("the ancilla does not end in |0>")
    found, zeros = [], (identity.entries[1],) * 3
    for path in paths:
        entries = tuple(entry for x in range(3) for entry in path.rows.get((x, 0), zeros))
        found.append(Outcome(type(identity)(entries, path.exponent), path.cost, path.sum_count))
    return tuple(found)


def _after_run(paths: Sequence[_Path], run: _Run, unitary: AnyUnitary) -> Iterator[_Path]:
    first = run.first
    if first.name in {"MEASURE", "RESET"}:
        key = ANCILLA_KEY if first.name == "MEASURE" else None
        if first != Gate(first.name, (ANCILLA,), key=key):
            raise InputError(f"{first.name} must be unconditional, and of the ancilla and its key")
        for path, value in product(paths, range(3)):
            after = value if key else 0
            if rows := {(x, after): row for (x, y), row in path.rows.items() if y == value}:
                yield path._replace(rows=rows, latest=value if key else path.latest)
        return
    if not run.word and first.name not in SUM_POWERS:
        raise InputError(f"{first.name} is not a Clifford+R gate")
    is_sum = first.name in SUM_POWERS
    if first.qutrits not in ({(0, 1), (1, 0)} if is_sum else {(DATA,), (ANCILLA,)}):
        raise InputError(f"{first.name} must act on the data, 0, or the ancilla, 1")
    for path in paths:
        if not _all_hold(first.conditions, path.latest):
            yield path
        elif is_sum:
            yield _after_sum(path, first)
        else:
            moved = _after_unitary(path, unitary, first.qutrits[0])
            yield moved._replace(
                cost=path.cost + run.cost, sum_count=path.sum_count + run.sum_count
            )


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


def _after_unitary(path: _Path, unitary: AnyUnitary, qutrit: int) -> _Path:
    rows: dict[tuple[int, int], _Row] = {}
    for ((x, y), row), level in product(path.rows.items(), range(3)):
        image, source = ((level, y), x) if qutrit == DATA else ((x, level), y)
        added = tuple([entry * unitary.entries[3 * level + source] for entry in row])
        rows[image] = tuple(map(add, rows[image], added)) if image in rows else added
    kept = {place: row for place, row in rows.items() if any(row)}
    return path._replace(rows=kept, exponent=path.exponent + unitary.exponent)
