"""Putting a circuit together from its steps and what was made for its pieces, and counting it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import chain
from operator import attrgetter
from typing import Any

from metaplectic.certificates.circuits.outline import Placement
from metaplectic.certificates.circuits.work_qutrits import Needs, Slot, spread
from metaplectic.certificates.gadgets import Gadget, NativeGates, measured_writer
from metaplectic.certificates.measured import measured_counts
from metaplectic.certificates.mixture import Branch
from metaplectic.circuits.blocks import unpacked
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.counts import depth, one_for, total, worst_total
from metaplectic.circuits.gates import (
    Gate,
    Loop,
    Repeat,
    Subcircuit,
    loop,
    map_gates,
    moved,
    with_body,
)
from metaplectic.circuits.kinds import SUM_POWERS
from metaplectic.programs.commutation import Use
from metaplectic.programs.operation import Body, width
from metaplectic.programs.program import Program
from metaplectic.programs.simplify import PHASE_STEPS, packed_runs, simplified

# Depths are sums of floats, which differ by far less than this part when only their order does.
_SAME_DEPTH = 1e-9
# Placing so many gates anew takes about a tenth of a second.
_GATES_TO_RETRY = 20_000

Filling = Circuit | Gadget
"""What takes a piece's places: gates that may cancel with their neighbours, or a gadget."""


def filling(branches: Sequence[Branch], qutrits: int) -> Filling:
    """Return the filling for a piece on so many qutrits, averaged over its branches."""
    first, is_alone = branches[0].circuit, len(branches) == 1
    if is_alone and first.qutrits <= qutrits:
        return first
    counts = [(each.probability, measured_counts(each.circuit)) for each in branches]
    return Gadget(
        sum((p * Fraction(own.cost) for p, own in counts), Fraction(0)),
        max(own.worst_cost for _, own in counts),
        sum((p * Fraction(own.sum_count) for p, own in counts), Fraction(0)),
        max(each.circuit.qutrits for each in branches) - qutrits,
        measured_writer(packed_runs(first.packed)) if is_alone else None,
    )


def filled(body: Body, circuits: Sequence[Filling]) -> list[Gate]:
    """Return the steps' gates, with each circuit among the fillings in its piece's places."""
    packed: dict[int, tuple[Gate, ...]] = {}
    parts: dict[object, Sequence[Gate]] = {}
    for each in set(body):
        place, parts[each] = each.gate, (each.gate,)
        if isinstance(place, Placement) and isinstance(own := circuits[place.piece], Circuit):
            if place.piece not in packed:
                packed[place.piece] = packed_runs(own.packed)
            gates = map_gates(partial(moved, qutrits=each.qutrits), packed[place.piece])
            if guards := each.conditions:
                gates = (replace(x, conditions=guards + x.conditions) for x in gates)
            parts[each] = list(gates)
    return list(chain.from_iterable(map(parts.__getitem__, body)))


def flags_used(steps: Program) -> int:
    """Return how many qutrits beyond the data the steps themselves touch."""
    parts = [steps.parts[index] for index in steps.order]
    return max(0, *(width(part.counts) - part.data for part in parts if part.body), 0)


class Assembly:
    """The steps with the fillings in their places, simplified, and with room for each gadget.

    Attributes:
        bodies: For each part that runs, its gates and slots.
        outline: The gates that every run shares, and a slot for each gadget.
        phase_steps: The k with steps = exp(iπk/6) · outline.
        work_qutrits: How many `spread` hands out, or 0 if all gadgets take the same ones.
    """

    def __init__(
        self,
        steps: Program,
        fillings: Sequence[Filling],
        native: NativeGates,
        work_qutrits: int = 0,
    ) -> None:
        self._steps, self._fillings, self._native = steps, fillings, native
        parts = [steps.parts[index] for index in steps.order]
        self._flags = flags_used(steps)
        self._work, self._has_slots, self._is_endless = 0, False, False
        self.bodies: dict[int, tuple[Gate, ...]] = {}
        self.phase_steps = 0
        for index, part in zip(steps.order, parts, strict=True):
            packed, phase_steps = simplified(filled(part.body, fillings))
            self.bodies[index] = tuple(map_gates(partial(self._with_slot, part.data), packed))
            self.phase_steps = (self.phase_steps + steps.runs[index] * phase_steps) % PHASE_STEPS
        self._unspread = self.bodies
        self._arrange(work_qutrits)

    def _arrange(self, limit: int) -> None:
        """Place the gadgets on at most so many work qutrits, or with 0 all on the same ones."""
        parts, needs = self._steps.parts, dict[int, Needs]()
        self.bodies, self.work_qutrits = dict(self._unspread), 0
        self._first_work = {index: parts[index].data + self._flags for index in self.bodies}
        if limit and self._work:
            limit, weight = max(limit, self._work), self._weight(self._native.costly, "cost", float)
            for index, body in self._unspread.items():
                part = parts[index]
                own = width(part.counts) - part.data if part.body else 0
                flags = max(0, own, *(needs[child].flags for child in part.children))
                self.bodies[index], needs[index] = spread(
                    body, part.data, flags, limit, needs, weight
                )
                self._first_work[index] = part.data + flags
            self.work_qutrits = needs[0].work
        self.qutrits = self._first_work[0] + (self.work_qutrits or self._work)
        self.outline = self._with_blocks(lambda index, _: self.bodies[index])
        vars(self).pop("depth", None)

    def use_spare(self, ancillas: int) -> None:
        """Take more work qutrits, up to so many ancillas in all, as far as the depth gains."""
        if not 0 < self._work < (limit := ancillas - self._flags):
            return
        shared = self.depth
        self._arrange(limit)
        too_few, enough, least = self._work, self.work_qutrits, self.depth * (1 + _SAME_DEPTH)
        if shared <= least:
            self._arrange(0)
            return
        # Gadgets off the longest path take qutrits that they could do without.
        for trial in range(_GATES_TO_RETRY // sum(map(len, self.bodies.values()))):
            if enough - too_few < 2:
                break
            self._arrange(tried := (too_few + enough) // 2 if trial else enough - 1)
            too_few, enough = (too_few, tried) if self.depth <= least else (tried, enough)
        if self.work_qutrits != enough:
            self._arrange(enough)

    def _with_slot(self, data: int, each: Gate) -> Gate:
        if isinstance(each, Loop):
            self._is_endless = True
            return loop(map_gates(partial(self._with_slot, data), each.body), each.until)
        gadget = (
            self._fillings[each.piece] if isinstance(each, Placement) else self._native.gadget(each)
        )
        if not isinstance(gadget, Gadget):
            return each
        self._has_slots, self._work = True, max(self._work, gadget.work)
        self._is_endless |= gadget.worst_cost is None
        qutrits = (*each.qutrits, *range(first := data + self._flags, first + gadget.work))
        return Slot("PIECE", qutrits, (), None, each.conditions, operation=each, gadget=gadget)

    def _with_blocks(
        self, body_of: Callable[[int, int], Sequence[Gate]], by_offset: bool = False
    ) -> Circuit:
        """Return the circuit in which each use of a part is a block, with the ancillas it needs.

        `body_of` takes a part's index and its offset. That is the number of its first work qutrit
        among those of the whole, or 0 unless bodies differ `by_offset`.
        """
        parts = self._steps.parts
        places = Counter[int]()
        for each, count in self._steps.uses(written=True).items():
            places[getattr(each.gate, "part", 0)] += count

        def block(index: int, offset: int, each: Gate) -> Sequence[Gate]:
            if not isinstance(each, Use):
                return (each,)
            qutrits, work = each.qutrits, each.qutrits[self._first_work[each.part] :]
            if not self.work_qutrits:
                qutrits += tuple(range(parts[index].data, self._first_work[index] + self._work))
            offset = offset + work[0] - self._first_work[index] if work and by_offset else 0
            (body, used), label = made(each.part, offset), parts[each.part].label
            qutrits = qutrits[:used]
            if label is None and places[each.part] == 1:
                body = tuple(map_gates(lambda inner: moved(inner, qutrits), body))
            elif body:
                body = (Subcircuit("SUBCIRCUIT", qutrits, body=body, label=label),)
            return (
                (with_body(Repeat("REPEAT", times=each.times), body),)
                if body and each.times > 1
                else body
            )

        @cache
        def made(index: int, offset: int) -> tuple[tuple[Gate, ...], int]:
            body = tuple(body_of(index, offset))
            if parts[index].children:
                body = tuple(chain.from_iterable(map_gates(partial(block, index, offset), body)))
            return body, index and 1 + max((max(g.qutrits) for g in body), default=0)

        for index in self.bodies:  # The innermost come first, which keeps the stack shallow.
            made(index, 0)
        return Circuit.from_packed(made(0, 0)[0], self.qutrits)

    def own_cost(self, index: int) -> Fraction:
        """Return the expected costly gates in one run of a part, without the blocks in it."""
        weight = self._weight(self._native.costly, "cost", Fraction)
        return Fraction(total(self.bodies[index], weight))

    def _weight(self, names: Sequence[str], of: str, kind: type) -> Callable[[Gate], Any]:
        plain, of_gadget = one_for(*names), attrgetter(of)
        return lambda g: kind(of_gadget(g.gadget)) if isinstance(g, Slot) else plain(g)

    @cached_property
    def cost(self) -> Fraction:
        """The expected number of costly gates."""
        weight = self._weight(self._native.costly, "cost", Fraction)
        return Fraction(total(self.outline.packed, weight))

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
        key = self._unused_key()

        def written(first: int, each: Gate) -> Sequence[Gate]:
            if isinstance(each, Loop):
                body = chain.from_iterable(map_gates(partial(written, first), each.body))
                return (loop(unpacked(tuple(body)), each.until),)
            if not isinstance(each, Slot):
                return (each,)
            assert each.gadget.write is not None
            work, ending = each.qutrits[len(each.operation.qutrits) :], ""
            if self.work_qutrits:  # Gadgets that share no qutrit must not share a key.
                ending = str(work[0] - first or "") if work else f"_q{each.qutrits[0]}"
            return each.gadget.write(each.operation, work, key + ending)

        def body_of(index: int, offset: int) -> Sequence[Gate]:
            write = partial(written, self._first_work[index] - offset)
            return tuple(chain.from_iterable(map_gates(write, self.bodies[index])))

        return self._with_blocks(body_of, by_offset=True)

    def _unused_key(self) -> str:
        """Return the start of the gadgets' keys, so that none of them is a key of the steps."""
        taken = {wire for x in self._steps.uses() for wire in x.wires if isinstance(wire, str)}
        key = "ancilla"
        while any(key + ending in taken for ending in self._native.key_suffixes) or (
            self.work_qutrits and any(each.startswith(key) for each in taken)
        ):
            key += "_"
        return key
