"""What resets and measurements say of a qutrit, and the exact changes that this allows.

`docs/certificate.md` proves each rule. The optimiser chooses where to apply them, and `verify`
applies the same ones again.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import acb, acb_mat

from metaplectic.arithmetic.linear_algebra import length_above
from metaplectic.arithmetic.precision import float_above, fraction_to_ball, working_precision
from metaplectic.certificates.circuits.groups import Merging
from metaplectic.certificates.circuits.sources import bits_for_products, gate_matrix
from metaplectic.certificates.phase import Phase
from metaplectic.certificates.targets import StateTarget
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.flags import erase
from metaplectic.circuits.gates import ALLOWED_DIGITS, Condition, Controlled, Gate, controlled_gate
from metaplectic.programs.operation import Body, Operation, operation, to_body
from metaplectic.programs.program import Part

RESOLVE, DROP, ERASE = range(3)
"""The rules: resolve controls that are known or measured, drop a diagonal, and erase a flag."""

_SHIFTS = {"X": 1, "Xdg": 2}
# One gate widens the balls by less than 2 to this power, for each of its qutrits.
_BITS_PER_QUTRIT = 2


class Assumptions(NamedTuple):
    """What the caller allows: that all qutrits start in |0⟩, and that unseen phases may differ."""

    from_zero: bool = False
    drop_phases: bool = False


def _is_reset(each: Operation) -> bool:
    return each.name == "RESET" and not each.conditions


def _unseen_diagonals(body: Body) -> dict[int, set[int]]:
    """Return, for each diagonal gate, its qutrits whose digits a record or a reset will take."""
    found, taken = {}, set[int]()
    for position in reversed(range(len(body))):
        each = body[position]
        if each.name == "MEASURE" or _is_reset(each):
            taken.update(each.qutrits)
        elif changed := [qutrit for qutrit in each.qutrits if each.wires[qutrit] != "Z"]:
            taken.difference_update(changed)
        elif each.kind.is_unitary:
            found[position] = taken.intersection(each.qutrits)
    return found


class _Facts:
    """What holds at one place of a part, on every run.

    Attributes:
        digits: The qutrits that are in a known basis state.
        keys: The qutrits that equal the latest outcome of a key.
        copies: The qutrits that hold a function of another: its number, and the three values.
    """

    def __init__(self, zeros: Sequence[int]) -> None:
        self.digits = dict.fromkeys(zeros, 0)
        self.keys: dict[int, str] = {}
        self.copies: dict[int, tuple[int, tuple[int, ...]]] = {}
        self._readers: dict[int | str, set[int]] = {}
        """For each key and qutrit, those whose fact may rest on it."""

    def resolved(self, gate: Controlled) -> Body | None:
        """Return the gate without its known and measured controls, if it has any."""
        controls, conditions = {}, list(gate.conditions)
        for qutrit, value in zip(gate.controls, gate.values, strict=True):
            if qutrit in self.digits:
                if self.digits[qutrit] not in ALLOWED_DIGITS[value]:
                    return ()
            elif qutrit in self.keys:
                is_equal = isinstance(value, int)
                conditions.append(Condition(self.keys[qutrit], int(str(value)[-1]), is_equal))
            else:
                controls[qutrit] = value
        if len(controls) == len(gate.values):
            return None
        inner = replace(gate.placed_gate, conditions=tuple(dict.fromkeys(conditions)))
        return (operation(controlled_gate(controls, inner) if controls else inner),)

    def resolved_matrix(self, each: Operation) -> Body | None:
        """Do the same for a matrix, if it is one gate under a known or measured control."""
        for qutrit in each.qutrits:
            if each.wires[qutrit] != "Z" or not (qutrit in self.digits or qutrit in self.keys):
                continue
            blocks = _blocks(each.gate, qutrit)
            if qutrit in self.digits:
                return to_body(list(filter(None, [blocks[self.digits[qutrit]]])))
            if None in blocks and len(kinds := set(filter(None, blocks))) == 1:
                inner, is_one = kinds.pop(), blocks.count(None) == 2
                value = blocks.index(inner) if is_one else f"!={blocks.index(None)}"
                return self.resolved(controlled_gate({qutrit: value}, inner))
        return None

    def erased(self, each: Operation) -> Body | None:
        """Return the erasure for an increment that clears its target, if this is one."""
        if (added := _added(each)) is None or each.qutrits[1] not in self.copies:
            return None
        control, held = self.copies[each.qutrits[1]]
        if control != each.qutrits[0] or any((a + b) % 3 for a, b in zip(held, added, strict=True)):
            return None
        return (operation(erase(each.qutrits[1], [control], held)),)

    def advance(self, each: Operation) -> None:
        """Move past an operation."""
        last = each.qutrits[-1]
        digit = self.digits.get(last)
        for wire, role in each.wires.items():
            if role != "Z":
                self._forget(wire)
        if _is_reset(each) or (each.name == "ERASE" and not each.conditions):
            self.digits[each.qutrits[0]] = 0
        elif each.name == "MEASURE" and not each.qutrits[1:]:
            self.keys[last] = key = str(each.gate.key)
            self._readers.setdefault(key, set()).add(last)
        elif digit is not None and each.name in _SHIFTS and not each.conditions:
            self.digits[last] = (digit + _SHIFTS[each.name]) % 3
        elif digit == 0 and (added := _added(each)) is not None:
            self.copies[last] = each.qutrits[0], added
            self._readers.setdefault(each.qutrits[0], set()).add(last)

    def _forget(self, wire: int | str) -> None:
        if isinstance(wire, int):
            for facts in (self.digits, self.keys, self.copies):
                facts.pop(wire, None)
        for qutrit in self._readers.pop(wire, ()):
            if self.keys.get(qutrit) == wire:
                del self.keys[qutrit]
            if self.copies.get(qutrit, (None,))[0] == wire:
                del self.copies[qutrit]


def _blocks(matrix: Gate, qutrit: int) -> list[Gate | None]:
    """Return what a gate does for each digit of a qutrit that it keeps, or None for nothing."""
    place, width = matrix.qutrits.index(qutrit), len(matrix.qutrits)
    others, blocks = tuple([x for x in matrix.qutrits if x != qutrit]), list[Gate | None]()
    for digit in range(3):
        rows = [j for j, x in enumerate(product(range(3), repeat=width)) if x[place] == digit]
        identity = dict.fromkeys(rows, 0)
        if matrix.name == "UNITARY":
            identity = {i * 3**width + j: int(i == j) for i in rows for j in rows}
        entries = tuple([matrix.parameters[j] for j in identity])
        is_idle = [x.as_fraction() for x in entries] == list(identity.values())
        blocks.append(None if is_idle else replace(matrix, qutrits=others, parameters=entries))
    return blocks


def _added(each: Operation) -> tuple[int, ...] | None:
    """Return what an unconditional increment under one control adds, for each of its digits."""
    gate = each.gate
    if not isinstance(gate, Controlled) or gate.conditions or len(gate.values) != 1:
        return None
    shift, digits = _SHIFTS.get(gate.gate.name), ALLOWED_DIGITS[gate.values[0]]
    return tuple([shift * (x in digits) for x in range(3)]) if shift else None


def with_facts(
    part: Part, assumed: Assumptions, is_wanted: Callable[[int, int, Body], bool]
) -> tuple[Part, tuple[tuple[int, ...], ...]]:
    """Apply each rule that holds and is wanted, and return the moves (position, rule) too.

    `is_wanted` takes those two, and what would stand in the gate's place.
    """
    facts, moves, made = _Facts(range(part.data * assumed.from_zero)), [], list[Operation]()
    unseen = _unseen_diagonals(part.body) if assumed.drop_phases else {}
    for position, each in enumerate(part.body):
        ways: dict[int, Body | None] = {}
        if position in unseen:
            others = set(each.qutrits) - unseen[position]
            ways[DROP] = () if all(x in facts.digits or x in facts.keys for x in others) else None
        if isinstance(each.gate, Controlled):
            ways |= {RESOLVE: facts.resolved(each.gate), ERASE: facts.erased(each)}
        elif each.name in {"UNITARY", "DIAGONAL"} and each.qutrits[1:]:
            ways[RESOLVE] = facts.resolved_matrix(each)
        new: Body = (each,)
        for rule, way in ways.items():
            if way is not None and is_wanted(position, rule, way):
                moves.append((position, rule))
                new = way
                break
        made += new
        for other in new:
            facts.advance(other)
    return replace(part, body=tuple(made)), tuple(moves)


class Preparing(Merging):
    """Merges as usual. But only a group on qutrits that are all in |0⟩ may be rewritten."""

    def __init__(self, part: Part, from_zero: bool = False) -> None:
        super().__init__(part)
        self._from_zero = from_zero

    def can_move(self, start: int, end: int) -> bool:
        """Allow no removal, since a group that keeps |0…0⟩ need not be the identity."""
        return end >= 0 and super().can_move(start, end)

    def may_rewrite(self, position: int) -> bool:
        """Tell whether each qutrit of a group was reset just before, or is still in its |0⟩."""
        for qutrit in self.group(position).qutrits:
            if (before := next(self.neighbours(qutrit, position, -1), None)) is None:
                if not (self._from_zero and qutrit < self.part.data):
                    return False
            elif not _is_reset(self.body[before]):
                return False
        return True


def prepared_state(circuit: Circuit, bits: int) -> list[acb]:
    """Enclose what unitary gates make of |0…0⟩. `STATE` may only stand alone, on all qutrits."""
    if circuit.gates and circuit.gates[0].name == "STATE":
        return list(StateTarget(circuit.gates[0].parameters).ball(bits).entries())
    bits += _BITS_PER_QUTRIT * sum(len(each.qutrits) for each in circuit)
    state = {x: acb(not any(x)) for x in product(range(3), repeat=circuit.qutrits)}
    with working_precision(bits):
        for each in circuit:
            # Sorted by the other digits and then by the gate's own, the entries fall into rows.
            order = [*(j for j in range(circuit.qutrits) if j not in each.qutrits), *each.qutrits]
            places = sorted(state, key=lambda x: [x[j] for j in order])
            side = 3 ** len(each.qutrits)
            rows = acb_mat(len(places) // side, side, [state[x] for x in places])
            made = rows * gate_matrix(each, bits).transpose()
            state.update(zip(places, made.entries(), strict=True))
    return list(state.values())


def compare_states(
    source: Circuit, replacement: Circuit, tolerance: Fraction, phase: Phase | None = None
) -> tuple[Phase, float]:
    """Bound ‖(source − exp(i·phase)·replacement)|0…0⟩‖, at a good phase unless one is given."""
    bits = bits_for_products(tolerance) + abs(int(phase or 0)).bit_length()
    pairs = list(zip(prepared_state(source, bits), prepared_state(replacement, bits), strict=True))
    with working_precision(bits):
        if phase is None:
            overlap = sum((x * y.conjugate() for x, y in pairs), acb(0))
            phase = Phase.from_ball(overlap.mid().arg(), tolerance)
        factor = acb(0, fraction_to_ball(Fraction(phase))).exp()
        return phase, float_above(length_above([x - factor * y for x, y in pairs]))
