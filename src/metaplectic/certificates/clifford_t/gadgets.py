"""The Clifford+T circuits, with one round of measurement, for diagonals of 18th roots of unity.

`docs/clifford-t-method.md` derives them. Nothing rests on that: `lifting.py` proves each one before
it is first used.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby, product, starmap
from typing import NamedTuple

from metaplectic.certificates.clifford_t.lifting import (
    WORK_KEYS,
    WORK_QUTRITS,
    diagonals,
    gadget_word,
)
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import (
    Exponents,
    diagonal_cost,
    diagonal_forms,
    diagonal_word,
    exponents_of,
    normalised,
    simplified_word,
    syllables,
)
from metaplectic.circuits.cliffords import (
    GENERATORS,
    IDENTITY,
    compose,
    shortest_words,
    word_clifford,
)
from metaplectic.circuits.exact import Word
from metaplectic.circuits.gates import Condition, Gate, gate, moved
from metaplectic.circuits.kinds import KINDS, inverse_name
from metaplectic.circuits.normal_form import SHIFTS, invert_word

# Each text is on the data x = 0 and the work qutrits y = 1 and t = 2, which are then measured in
# the Fourier basis. T on a qutrit that holds the linear form f gives the phase ζ^(f³).
_FLAG = "H 2, T 2, SUM 0 2, T 2, SUM 0 2, T 2, Zdg 2, H 2"
_FOUR_FORMS = (
    "SUM 1 0, SUM 2 0, T 0, SUM 1 0, {0} 0, SUM 2 0, T 0, SUMdg 1 0, {0} 0, SUMdg 1 0, SUM 2 0"
)
_BEFORE_MEASURING = (
    # The flag t = x² takes a T gate.
    f"{_FLAG}, T 2",
    # A quadratic form in y and t depends on x, and its Gauss sum has the sign of its determinant.
    f"H 1, Z 1, Qdg 1, H 2, Zdg 2, Q 2, {_FOUR_FORMS.format('Tdg')}",
    f"H 1, Z 1, Qdg 1, SUM 1 2, H 2, {_FOUR_FORMS.format('T')}",
    # The same for a form in y that depends on the flag.
    f"{_FLAG}, H 1, Zdg 1, Q 1, SUM 2 1, T 1, SUM 2 1, Tdg 1, SUM 2 1",
)


class _Form(NamedTuple):
    """A core as a shift, a gadget, and exact gates on the data."""

    before: Word
    gates: tuple[Gate, ...]
    after: Word


def _corrected(text: str, conjugate: bool) -> tuple[tuple[Gate, ...], Exponents]:
    """Finish a gadget, or its complex conjugate, so that every outcome acts as outcome 0 does."""
    listed = [each.split() for each in text.split(", ")]
    gates = [
        gate(inverse_name(name) if conjugate and not places[1:] else name, *map(int, places))
        for name, *places in listed
    ]
    work = sorted({qutrit for each in gates for qutrit in each.qutrits} - {0})
    gates += [g for j in work for g in (gate("H", j), Gate("MEASURE", (j,), key=WORK_KEYS[j]))]
    resets = [gate("RESET", qutrit) for qutrit in work]
    found = {tuple(record.items()): own for record, own in diagonals(gates + resets)}
    wanted = found[min(found)]
    # What one record alone explains is corrected first, which leaves few gates that need both.
    for record in sorted(found, key=lambda record: sum(value > 0 for _, value in record)):
        tested = [item for item in record if item[1]]
        missing = [a - b for a, b in zip(wanted, found[record], strict=True)]
        names = shortest_words()[word_clifford(diagonal_word(missing))]
        gates += [Gate(name, (0,), conditions=tuple(starmap(Condition, tested))) for name in names]
        for other in (other for other in found if set(tested) <= set(other)):
            found[other] = normalised([a + b for a, b in zip(found[other], missing, strict=True)])
    return (*gates, *resets), wanted


@cache
def _forms() -> dict[Exponents, _Form]:
    """Return the way with the fewest T gates to make each diagonal that needs a gadget."""
    made = [_corrected(*each) for each in product(_BEFORE_MEASURING, (False, True))]
    forms: dict[Exponents, _Form] = {}
    for extra, (gates, own), shift in product([(), ("T",), ("Tdg",)], made, range(3)):
        for z, q in product(range(3), repeat=2):
            after = (*extra, *["Z"] * z, *["Q"] * q)
            whole = [own[(j + shift) % 3] + x for j, x in enumerate(exponents_of(after))]
            cost = len(extra) + sum(each.name in {"T", "Tdg"} for each in gates)
            if cost == diagonal_cost(whole):
                forms.setdefault(
                    normalised(whole), _Form(SHIFTS[shift], gates, SHIFTS[-shift] + after)
                )
    return forms


@lru_cache(maxsize=1 << 12)
def _placed(
    exponents: Exponents, qutrits: tuple[int, ...], conditions: tuple[Condition, ...]
) -> tuple[Gate, ...]:
    """Return a form's gadget on other qutrits, once the whole form has been proved right."""
    before, gates, after = _forms()[exponents]
    if simplified_word(
        (*before, *gadget_word(gates), *after, *invert_word(diagonal_word(exponents)))
    ):
        raise ArithmeticError(f"the gadget for {exponents} makes another diagonal")
    return tuple(
        replace(
            moved(each, qutrits),
            conditions=() if each.name in {"MEASURE", "RESET"} else conditions + each.conditions,
        )
        for each in gates
    )


def written_word(
    word: Sequence[str], qutrit: int, first_work: int, conditions: tuple[Condition, ...] = ()
) -> list[Gate]:
    """Return Clifford+T gates for a word on a qutrit, with its gadgets on the two work qutrits."""
    own = {name: Gate(name, (qutrit,), conditions=conditions) for name in (*GENERATORS, "T", "Tdg")}
    (found, last), words = syllables(word), shortest_words()
    gates, carried = list[Gate](), IDENTITY
    for clifford, exponents in found:
        before, core, after = diagonal_forms()[exponents]
        gadget: tuple[Gate, ...] = ()
        if diagonal_cost(exponents) > 1:
            before, _, rest = _forms()[exponents]
            gadget = _placed(exponents, (qutrit, first_work, first_work + 1), conditions)
            # A T gate that the form has on the data stays in its place among the last gates.
            end = max((j + 1 for j, name in enumerate(rest) if name[0] == "T"), default=0)
            core, after = rest[:end], rest[end:]
        names = words[compose(compose(carried, clifford), word_clifford(before))]
        gates += (*map(own.__getitem__, names), *gadget, *map(own.__getitem__, core))
        carried = word_clifford(after)
    return gates + [own[name] for name in words[compose(carried, last)]]


def written_circuit(gates: Sequence[Gate], qutrits: int, with_work: bool = False) -> Circuit:
    """Write out each run of single-qutrit gates, in a circuit of words on so many qutrits.

    The two work qutrits follow those, if any gadget needs them or `with_work` is set.
    """
    made: list[Gate] = []
    for place, run in groupby(
        gates, lambda g: (g.qutrits, g.conditions) if KINDS[g.name].is_letter else None
    ):
        own = list(run)
        made += (
            written_word([g.name for g in own], place[0][0], qutrits, place[1]) if place else own
        )
    is_used = with_work or any(each.name == "RESET" and each.qutrits[0] >= qutrits for each in made)
    return Circuit(tuple(made), qutrits + WORK_QUTRITS * is_used)
