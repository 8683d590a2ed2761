"""Proving what a gadget does on every outcome, and so reading a Clifford+T circuit as a word.

A *gadget* acts on one qutrit and two work qutrits, which start in |0⟩. It measures work qutrits,
corrects by Clifford gates that depend on the outcomes, and ends by resetting each one that it used.
If on every outcome it applies one diagonal D times a number, then it is D exactly, and its records
say nothing of the data. The simulation here shows that, and knows nothing of how gadgets are made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import DIAGONALS, Exponents, diagonal_word
from metaplectic.circuits.exact import Word
from metaplectic.circuits.gates import Gate, gate
from metaplectic.circuits.kinds import KINDS, SUM_POWERS
from metaplectic.errors import InputError

WORK_QUTRITS = 2
WORK_KEYS = {1: "ancilla_1", 2: "ancilla_2"}
"""Each work qutrit of a gadget on qutrit 0, and the key that it is measured into."""

# The compiler's gadgets have under 60 gates. This limit bounds a checker's work.
_MOST_GATES = 80
# An amplitude of Z[ζ] is held as an integer, with this for ζ. Each H at most triples a coefficient,
# and 3⁸⁰ < 2¹²⁷, so two amplitudes are equal just if their integers agree modulo `_MODULUS`.
_ZETA = 1 << 144
_MODULUS = _ZETA**6 + _ZETA**3 + 1
_ROOTS = [pow(-(_ZETA**5), j, _MODULUS) for j in range(18)]

_State = dict[tuple[int, ...], int]
"""The amplitudes that are not zero. A key has the three digits, and then the input's digit."""
_Path = tuple[_State, dict[str, int]]
"""A state, and the outcomes that led to it."""


def _after_gate(state: _State, each: Gate) -> _State:
    name, last, after = each.name, each.qutrits[-1], dict[tuple[int, ...], int]()
    for digits, amplitude in state.items():
        own = digits[last]
        if name in DIAGONALS:
            images = [(own, DIAGONALS[name][own])]
        elif name in {"H", "Hdg"}:
            images = [(j, (6 if name == "H" else 12) * j * own) for j in range(3)]
        else:
            added = (
                SUM_POWERS[name] * digits[each.qutrits[0]]
                if name in SUM_POWERS
                else 1 + (name == "Xdg")
            )
            images = [(own + added, 0)]
        for digit, root in images:
            key = (*digits[:last], digit % 3, *digits[last + 1 :])
            after[key] = after.get(key, 0) + amplitude * _ROOTS[root % 18]
    return {key: rest for key, value in after.items() if (rest := value % _MODULUS)}


def _after(path: _Path, each: Gate) -> Iterator[_Path]:
    """Yield the paths that one operation leads to. What a reset discards counts as an outcome."""
    (state, record), qutrit = path, each.qutrits[0]
    if each.name in {"MEASURE", "RESET"}:
        if (
            each != Gate(each.name, (qutrit,), key=WORK_KEYS.get(qutrit) if each.key else None)
            or not qutrit
        ):
            raise InputError(f"{each.name} in a gadget must be unconditional, and of a work qutrit")
        for value in range(3):
            digit, part = (
                value if each.key else 0,
                [x for x in state.items() if x[0][qutrit] == value],
            )
            if part:
                kept = {(*key[:qutrit], digit, *key[qutrit + 1 :]): x for key, x in part}
                yield kept, record | ({each.key: value} if each.key else {})
        return
    if each.name not in {"T", "Tdg"} and not KINDS[each.name].is_clifford:
        raise InputError(f"{each.name} is not a Clifford+T gate")
    if each.conditions and (each.qutrits[1:] or not KINDS[each.name].is_clifford):
        raise InputError("a gadget may correct only by single-qutrit Clifford gates")
    if any(condition.key not in record for condition in each.conditions):
        raise InputError("a condition in a gadget must be on an earlier measurement in it")
    holds = all((record[c.key] == c.value) == c.equal for c in each.conditions)
    yield _after_gate(state, each) if holds else state, record


def diagonals(gates: Sequence[Gate]) -> list[tuple[dict[str, int], Exponents]]:
    """Return the records of each outcome, and the diagonal that qutrit 0 has then met."""
    if len(gates) > _MOST_GATES or max(max(each.qutrits) for each in gates) > WORK_QUTRITS:
        raise InputError(f"a gadget has at most {_MOST_GATES} gates, on one qutrit and two more")
    paths: list[_Path] = [({(x, 0, 0, x): 1 for x in range(3)}, {})]
    for each in gates:
        if len(paths := [after for path in paths for after in _after(path, each)]) > 9:
            raise InputError("a gadget may have at most 9 outcomes")
    found = []
    for state, record in paths:
        if state.keys() != {(x, 0, 0, x) for x in range(3)}:
            raise InputError("a gadget must apply a diagonal, and leave its work qutrits in |0>")
        first, second, third = (state[x, 0, 0, x] for x in range(3))
        if not {second, third} <= set(multiples := [first * root % _MODULUS for root in _ROOTS]):
            raise InputError("a gadget must apply roots of unity")
        found.append((record, (0, multiples.index(second), multiples.index(third))))
    return found


@lru_cache(maxsize=1 << 8)
def gadget_word(gates: tuple[Gate, ...]) -> Word:
    """Return a word for the diagonal that a gadget on qutrit 0 applies, or refuse the gates."""
    if len(found := {exponents for _, exponents in diagonals(gates)}) > 1:
        raise InputError("a gadget must apply the same diagonal on every outcome")
    return diagonal_word(*found)


def lifted(gates: Sequence[Gate], first_work: int) -> Iterator[tuple[Gate, Word, Sequence[Gate]]]:
    """Yield each gadget, and each operation between gadgets, as (place, word, its gates).

    The place is a gate with the qutrits and the conditions that the word has. A gadget may stand
    under conditions on other keys, if all but its measurements and resets have them. Where they
    fail, it only finds its work qutrits in |0⟩.
    """
    start, used = 0, set[int]()
    for end, each in enumerate(gates, 1):
        if not used and max(each.qutrits) < first_work:
            yield each, (each.name,), (each,)
            start = end
        elif each.name != "RESET":
            used.update(qutrit for qutrit in each.qutrits if qutrit >= first_work)
        elif not (used := used - {*each.qutrits}):
            own = tuple(gates[start:end])
            yield *_lifted_gadget(own, first_work), own
            start = end
    if used:
        raise InputError("the ancillas do not end in |0>")


def lifted_circuit(circuit: Circuit, qutrits: int) -> Circuit:
    """Return the letters and SUM gates that a circuit applies to its first qutrits, up to phase."""
    if circuit.qutrits == qutrits:
        return circuit
    gates: list[Gate] = []
    for place, word, _ in lifted(circuit.gates, qutrits):
        if place.conditions or place.name in {"MEASURE", "RESET"}:
            raise InputError("the data may meet only gates and gadgets, with no conditions")
        gates += [gate(name, *place.qutrits) for name in word]
    return Circuit(tuple(gates), qutrits)


@lru_cache(maxsize=1 << 10)
def _lifted_gadget(gates: tuple[Gate, ...], first_work: int) -> tuple[Gate, Word]:
    data = {qutrit for each in gates for qutrit in each.qutrits if qutrit < first_work}
    if len(data) != 1:
        raise InputError("a gadget must act on one qutrit besides its work qutrits")
    outer, local = gates[0].conditions, []
    if not set(WORK_KEYS.values()).isdisjoint(condition.key for condition in outer):
        raise InputError("a gadget cannot stand under a condition on a gadget's outcome")
    for each in gates:
        own = 0 if each.name in {"MEASURE", "RESET"} else len(outer)
        if own and each.conditions[:own] != outer:
            raise InputError("all the gates of a gadget must stand under the same conditions")
        qutrits = tuple([max(0, qutrit + 1 - first_work) for qutrit in each.qutrits])
        local.append(replace(each, qutrits=qutrits, conditions=each.conditions[own:]))
    return Gate("WORD", tuple(data), conditions=outer), gadget_word(tuple(local))
