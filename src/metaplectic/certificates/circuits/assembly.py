"""Putting a circuit together from its steps and what was made for its pieces, and counting it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any

from metaplectic.certificates.circuits.outline import Placement
from metaplectic.certificates.gadgets import Gadget, NativeGates, measured_writer
from metaplectic.certificates.measured import measured_counts
from metaplectic.certificates.mixture import Branch
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.counts import depth, one_for, total, worst_total
from metaplectic.circuits.gates import Gate, Loop, map_gates
from metaplectic.circuits.kinds import SUM_POWERS
from metaplectic.programs.operation import Body, moved_body, to_body, width
from metaplectic.programs.program import Program
from metaplectic.programs.simplify import PHASE_STEPS, packed_runs, simplified

Filling = Circuit | Gadget
"""What takes a piece's places: gates that may cancel with their neighbours, or a gadget."""


def filling(branches: Sequence[Branch], qutrits: int) -> Filling:
    """Return the filling for a piece on so many qutrits, averaged over its branches."""
    first, is_alone = branches[0].circuit, len(branches) == 1
    if is_alone and first.qutrits <= qutrits:
        return first
    counts = [(each.probability, measured_counts(each.circuit)) for each in branches]
    return Gadget(
        sum((p * Fraction(own.r_count) for p, own in counts), Fraction(0)),
        max(own.worst_r_count for _, own in counts),
        sum((p * Fraction(own.sum_count) for p, own in counts), Fraction(0)),
        max(each.circuit.qutrits for each in branches) - qutrits,
        measured_writer(packed_runs(first.packed)) if is_alone else None,
    )


def filled(body: Body, circuits: Sequence[Filling]) -> list[Gate]:
    """Return the steps' gates, with each circuit among the fillings in its piece's places."""
    bodies: dict[int, Body] = {}
    parts: dict[object, Sequence[Gate]] = {}
    for each in set(body):
        place, parts[each] = each.gate, (each.gate,)
        if isinstance(place, Placement) and isinstance(own := circuits[place.piece], Circuit):
            if place.piece not in bodies:
                bodies[place.piece] = to_body(packed_runs(own.packed))
            moved = moved_body(bodies[place.piece], each.qutrits, each.conditions)
            parts[each] = [x.gate for x in moved]
    return list(chain.from_iterable(map(parts.__getitem__, body)))


@dataclass(frozen=True, slots=True)
class _Slot(Gate):
    """The place of a gadget. Its qutrits are those of `operation`, and then its work qutrits."""

    operation: Gate = field(kw_only=True)
    gadget: Gadget = field(kw_only=True)

    def __str__(self) -> str:
        return str(self.operation)


class Assembly:
    """The steps with the fillings in their places, simplified, and with room for each gadget.

    Attributes:
        outline: The gates that every run shares, and a slot for each gadget.
        phase_steps: The k with steps = exp(iπk/6) · outline.
    """

    def __init__(self, steps: Program, fillings: Sequence[Filling], native: NativeGates) -> None:
        self._steps, self._fillings, self._native = steps, fillings, native
        (part,) = steps.parts
        self._first_work = self.qutrits = max(part.data, width(part.body))
        self._has_slots = self._is_endless = False
        packed, phase_steps = simplified(filled(part.body, fillings))
        gates = tuple(map_gates(self._with_slot, packed))
        self.outline = Circuit.from_packed(gates, self.qutrits)
        self.phase_steps = phase_steps % PHASE_STEPS

    def _with_slot(self, each: Gate) -> Gate:
        is_piece = isinstance(each, Placement)
        gadget = self._fillings[each.piece] if is_piece else self._native.gadget(each)  # type: ignore[attr-defined]
        if not isinstance(gadget, Gadget):
            self._is_endless |= isinstance(each, Loop)
            return each
        self._has_slots = True
        self._is_endless |= gadget.worst_cost is None
        self.qutrits = max(self.qutrits, self._first_work + gadget.work)
        qutrits = (*each.qutrits, *range(self._first_work, self._first_work + gadget.work))
        return _Slot("PIECE", qutrits, (), None, each.conditions, operation=each, gadget=gadget)

    def _weight(self, names: Sequence[str], of: str, kind: type) -> Callable[[Gate], Any]:
        plain, of_gadget = one_for(*names), attrgetter(of)
        return lambda g: kind(of_gadget(g.gadget)) if isinstance(g, _Slot) else plain(g)

    @cached_property
    def cost(self) -> Fraction:
        """The expected number of costly gates."""
        return Fraction(
            total(self.outline.packed, self._weight(self._native.costly, "cost", Fraction))
        )

    @cached_property
    def sum_count(self) -> Fraction:
        """The expected number of `SUM` and `SUMdg` gates."""
        weight = self._weight(list(SUM_POWERS), "sum_count", Fraction)
        return Fraction(total(self.outline.packed, weight))

    @cached_property
    def depth(self) -> float:
        """The most costly gates on any path, with each gadget at its expected cost."""
        return float(depth(self.outline.packed, self._weight(self._native.costly, "cost", float)))

    def worst_cost(self, all_branches: bool = False) -> int | None:
        """Bound the costly gates of any run, or with `all_branches` take all conditions as true."""
        weight = self._weight(self._native.costly, "worst_cost", int)
        count = total if all_branches else worst_total
        return None if self._is_endless else count(self.outline.packed, weight)

    def circuit(self) -> Circuit:
        """Write every gadget out. None of them may be a mixture."""
        if not self._has_slots:
            return self.outline
        taken = {wire for each in self._steps.uses() for wire in each.wires}
        names = ("ancilla" + "_" * count for count in range(len(taken) + 1))
        key = next(name for name in names if name not in taken)

        def written(each: Gate) -> Sequence[Gate]:
            if not isinstance(each, _Slot):
                return (each,)
            assert each.gadget.write is not None
            work = each.qutrits[len(each.operation.qutrits) :]
            return each.gadget.write(each.operation, work, key)

        gates = chain.from_iterable(map_gates(written, self.outline.packed))
        return Circuit.from_packed(gates, self.qutrits)
