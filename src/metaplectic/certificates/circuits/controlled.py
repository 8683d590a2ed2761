"""Exact identities of controlled gates, phase included, which hold for any number of controls.

Each is a kind of stage: a function from a part and its moves to a new body, or to None if a move is
not valid. `docs/certificate.md` proves them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, chain, pairwise

import numpy as np

from metaplectic.arithmetic.formula import Exact
from metaplectic.arithmetic.numbers import to_number
from metaplectic.certificates.circuits.groups import REMOVED, Merging
from metaplectic.circuits.affine import Gates, digit_table, inverse_gates, sum_gates, word_gates
from metaplectic.circuits.blocks import MAX_UNROLLED_GATES
from metaplectic.circuits.gates import ALLOWED_DIGITS, Controlled, Gate, controlled_gate, gate
from metaplectic.circuits.kinds import KINDS
from metaplectic.circuits.phase_functions import sign_gates
from metaplectic.errors import TooLargeError
from metaplectic.programs.operation import Body, Operation, moved_body, operation, to_body
from metaplectic.programs.program import Part

Moves = Sequence[Sequence[int]]
Controls = frozenset[tuple[int, int | str]]

MAX_SIGN_QUTRITS = 8
"""The widest controlled sign that is written out. It takes 3280 R gates, and a second to check."""
PAULI_POWERS = {"X": 1, "Xdg": 2, "Z": 1, "Zdg": 2}
"""The powers of X and of Z. The first letter of a name says which."""

# These Clifford gates multiply to −1.
_MINUS_ONE = ("H", "Q", "Q") * 6
_ZERO, _ONE, _MINUS = (Exact(Fraction(value)) for value in (0, 1, -1))
_HALF_TURNS = [to_number(text).formula for text in ("pi", "-pi")]


def controls_of(each: Operation) -> Controls:
    """Return each control of a gate with its value. Any gate but `CTRL` has none."""
    return frozenset(zip(each.qutrits, getattr(each.gate, "values", ()), strict=False))


def target_gate(each: Operation) -> Gate:
    """Return the gate under the controls, on the circuit's qutrits and with no condition."""
    assert isinstance(each.gate, Controlled)
    return each.gate.placed_gate


def stretch_numbers(body: Body) -> list[int]:
    """Number the stretches: neighbours with the same controls and the same conditions."""
    guards = {each: (controls_of(each), each.conditions) for each in set(body)}
    borders = (not guards[y][0] or guards[x] != guards[y] for x, y in pairwise(body))
    return list(accumulate(borders, initial=0))


def _with(body: Body, new: dict[int, Body]) -> Body:
    return tuple(chain.from_iterable(new.get(i, (each,)) for i, each in enumerate(body)))


def _order_controls(part: Part, moves: Moves) -> Body | None:
    """For each (position, model), list the controls of one gate as those of the other are."""
    body = list(part.body)
    for position, model in moves:
        if not 0 <= model < position < len(body):
            return None
        each, other = body[position], body[model].gate
        if not isinstance(other, Controlled) or controls_of(each) != controls_of(body[model]):
            return None
        qutrits = (*other.controls, *each.qutrits[len(other.values) :])
        assert isinstance(each.gate, Controlled)
        body[position] = operation(replace(each.gate, qutrits=qutrits, values=other.values))
    return tuple(body)


class Joining(Merging):
    """Brings gates together as `Merging` does. Nothing is multiplied, so any width will do."""

    def _can_reach(self, start: int, end: int) -> bool:
        return all(self.is_clear(*each, start, end) for each in self.roles[start].items())


def _join(part: Part, moves: Moves) -> Body | None:
    groups = Joining(part)
    for start, end in moves:
        if end == REMOVED or not groups.can_move(start, end):
            return None
        groups.move(start, end)
    joined = {position: tuple(group.operations) for position, group in groups.joined.items()}
    return _with(part.body, joined | dict.fromkeys(groups.gone, ()))


def inverse_target(each: Operation) -> Gate | None:
    """Return the inverse of the gate under the controls, if that is a Clifford gate or R."""
    kind = KINDS[(own := target_gate(each)).name]
    return gate(kind.inverse, *own.qutrits) if kind.is_eisenstein and kind.inverse else None


def _bare_inverses(part: Part, moves: Moves) -> Body | None:
    """For each (first, last), take the controls off two inverses of one stretch.

    The first positions must rise, and two pairs must lie apart or one within the other.
    """
    body, stretches, new = part.body, stretch_numbers(part.body), dict[int, Body]()
    previous, ends = -1, [len(body)]
    for first, last in moves:
        while ends[1:] and ends[-1] < first:
            ends.pop()
        if not previous < first < last < ends[-1] or stretches[first] != stretches[last]:
            return None
        if inverse_target(body[first]) != target_gate(body[last]):
            return None
        for position in (first, last):
            bare = replace(target_gate(body[position]), conditions=body[position].conditions)
            new[position] = (operation(bare),)
        previous = first
        ends.append(last)
    return _with(body, new)


def _as_one_pauli(stretch: Body) -> Gates | None:
    """Write controlled powers of X or Z as one of them between Clifford gates, or as nothing."""
    names, powers = dict[int, str](), dict[int, int]()
    for own in map(target_gate, stretch):
        target = own.qutrits[0]
        if own.name not in PAULI_POWERS or names.setdefault(target, own.name)[0] != own.name[0]:
            return None
        powers[target] = (powers.get(target, 0) + PAULI_POWERS[own.name]) % 3
    if not (targets := [target for target, power in powers.items() if power]):
        return ()
    kept, before = targets[0], list[Gate]()
    name = names[kept]
    for other in targets[1:]:
        if names[other][0] != name[0]:
            before.append(gate("Hdg" if name[0] == "X" else "H", other))
        ratio = powers[other] * powers[kept]
        before += (
            sum_gates(kept, other, -ratio) if name[0] == "X" else sum_gates(other, kept, ratio)
        )
    # The gate keeps its name, and so its share of ε. H·H negates its power.
    before += word_gates("HH" if powers[kept] != PAULI_POWERS[name] else "", kept)
    controls = dict(zip(stretch[0].qutrits, getattr(stretch[0].gate, "values", ()), strict=False))
    return (*before, controlled_gate(controls, gate(name, kept)), *inverse_gates(before))


def _fan_out(part: Part, moves: Moves) -> Body | None:
    """For each (first, last), write those gates of a stretch as one. The positions must rise."""
    body, stretches, new, previous = part.body, stretch_numbers(part.body), dict[int, Body](), -1
    for first, last in moves:
        if not previous < first < last < len(body) or stretches[first] != stretches[last]:
            return None
        if (gates := _as_one_pauli(body[first : last + 1])) is None:
            return None
        new |= dict.fromkeys(range(first, last), ())
        new[last] = to_body([replace(each, conditions=body[last].conditions) for each in gates])
        previous = last
    return _with(body, new)


def negated_states(each: Operation) -> list[bool] | None:
    """Return which basis states of its targets a controlled gate negates, if it does no more."""
    if not isinstance(each.gate, Controlled):
        return None
    own, side = each.gate.gate, 3 ** len(each.gate.gate.qutrits)
    entries = [number.as_exact() for number in own.parameters]
    if own.name == "R":
        return [False, False, True]
    if own.name == "DIAGONAL":
        found = [number.formula in _HALF_TURNS for number in own.parameters]
        return found if sum(found) + entries.count(_ZERO) == side else None
    if own.name == "UNITARY" and entries.count(_ZERO) == side * side - side:
        diagonal = entries[:: side + 1]
        return [x == _MINUS for x in diagonal] if {*diagonal} <= {_ONE, _MINUS} else None
    return None


@lru_cache(maxsize=1 << 6)
def _sign_body(local: Operation) -> Body | None:
    """Return exact gates for a controlled sign, once they are followed on every basis state."""
    if (states := negated_states(local)) is None or len(local.qutrits) > MAX_SIGN_QUTRITS:
        return None
    start = digit_table(len(local.qutrits)).T.astype(np.int8)
    targets = target_gate(local).qutrits
    wanted = np.array(states).reshape((3,) * len(targets))[tuple(start[list(targets)])]
    for qutrit, value in controls_of(local):
        wanted &= np.isin(start[qutrit], ALLOWED_DIGITS[value])
    gates, digits = sign_gates(wanted.astype(np.int64)), start.copy()
    for each in gates:
        first, last = each.qutrits[0], each.qutrits[-1]
        if each.name == "R":
            wanted ^= digits[last] == 2
        else:
            added = {"X": 1, "Xdg": 2, "SUM": digits[first], "SUMdg": -digits[first]}[each.name]
            digits[last] = (digits[last] + added) % 3
    if (digits != start).any() or wanted.any() != wanted.all():
        return None
    return to_body(gates + word_gates(_MINUS_ONE if wanted.any() else (), len(start) - 1))


def _write_signs(part: Part, moves: Moves) -> Body | None:
    """For each (position, width), write the controlled sign there, which has so many qutrits."""
    body, new, size = part.body, dict[int, Body](), 0
    for position, width in moves:
        if not 0 <= position < len(body) or len((each := body[position]).qutrits) != width:
            return None
        if (own := _sign_body(each.local)) is None:
            return None
        if (size := size + len(own)) > MAX_UNROLLED_GATES:
            raise TooLargeError(f"the controlled signs take over {MAX_UNROLLED_GATES:.0g} gates")
        new[position] = moved_body(own, each.qutrits, each.conditions)
    return _with(body, new)


def spares(each: Operation, controls: Sequence[int]) -> bool:
    """Tell whether flags that were set from these controls are still right after an operation."""
    return each.name != "BLOCK" and all(each.wires.get(j, "Z") == "Z" for j in controls)


def can_keep_flags(body: Body, moves: Moves) -> bool:
    """Check what stands before each move of `gather_controls` that keeps its flags set."""
    return all(
        spares(each, body[position].qutrits[: 1 - count])
        for (previous, _), (position, count) in pairwise(moves)
        for each in (body[previous + 1 : position] if count < 0 else ())
    )


IDENTITIES: dict[str, Callable[[Part, Moves], Body | None]] = {
    "order": _order_controls,
    "join": _join,
    "bare": _bare_inverses,
    "fan": _fan_out,
    "signs": _write_signs,
}
"""The kinds of stage that this file defines."""
