"""Deciding how many controls of each gate to gather into flags."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from metaplectic.certificates.circuits.controlled import (
    MAX_SIGN_QUTRITS,
    controls_of,
    negated_states,
    spares,
    target_gate,
)
from metaplectic.certificates.circuits.groups import Merging
from metaplectic.circuits.circuit import Controlled
from metaplectic.circuits.validation.sizes import MAX_GATE_QUTRITS
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.errors import InputError
from metaplectic.programs.operation import Body, Operation, operation
from metaplectic.programs.program import Part

# A gate on up to this many qutrits is quick to plan as a matrix, which finds its own flags.
_NARROW = 3
# A matrix on more qutrits than this takes seconds to price, and a flag is cheaper than its fifth.
_WIDEST_PRICED = 4


def is_gatherable(each: Operation) -> bool:
    """Tell whether flags might stand for some controls of a gate."""
    own = each.gate
    return isinstance(own, Controlled) and len(own.qutrits) > _NARROW and len(own.values) > 1


def _flags_needed(each: Operation) -> int:
    if not is_gatherable(each):
        return 0
    return len(each.qutrits) - (MAX_SIGN_QUTRITS if negated_states(each) else MAX_GATE_QUTRITS)


def has_flags_enough(part: Part, flags: int) -> bool:
    """Tell whether so many flags make every gate narrow enough to be lowered."""
    return max(map(_flags_needed, part.counts), default=0) <= max(flags, 0)


def check_ancillas(given: Part, part: Part, ancillas: int, flags: int) -> None:
    """Refuse a gate that is too wide even with all the flags, by its number in the part `given`."""
    if has_flags_enough(part, flags):
        return
    work, widest = ancillas - flags, max(part.counts, key=_flags_needed)
    controls, own = controls_of(widest), target_gate(widest)
    alike = (controls_of(each) == controls and target_gate(each) == own for each in given.body)
    raise InputError(
        f"gate {list(alike).index(True) + 1} has {len(controls)} controls, and needs at least "
        f"{_flags_needed(widest) + work} ancillas, not {ancillas}; "
        f"a flag for each control takes {len(controls) - 1 + work}"
    )


def _runs(body: Body, narrow_too: bool) -> Iterator[dict[int, Controlled]]:
    """Yield the gates, by position, that can share flags: nothing between them needs its own."""
    run: dict[int, Controlled] = {}
    controls, values = tuple[int, ...](), tuple[int | str, ...]()
    for position, each in enumerate(body):
        own = each.gate
        if isinstance(own, Controlled) and own.values[1:] and (narrow_too or is_gatherable(each)):
            if run and (own.controls, own.values) != (controls, values):
                yield run
                run = {}
            run[position], controls, values = own, own.controls, own.values
        elif run and ((each.kind.is_ideal and each.qutrits[1:]) or not spares(each, controls)):
            yield run
            run = {}
    if run:
        yield run


def choose_gatherings(
    body: Body, flags: int, lowerer: Lowerer, narrow_too: bool
) -> tuple[tuple[int, int], ...]:
    """Return the cheapest moves for `gather_controls`, for a circuit that has flags enough.

    With `narrow_too`, gates that could each find a flag of their own may share one.
    """
    cost = cache(lowerer.cost_with_flags)

    def price(run: list[Controlled], count: int) -> float:
        total = 2 * lowerer.prices.gate_set.exact_costs["SQUARE"] * count
        for each in run:
            values = (0, *each.values[count + 1 :]) if count else each.values
            qutrits = tuple(range(len(each.qutrits) - count))
            narrowed = replace(each, qutrits=qutrits, values=values, conditions=())
            total += cost((operation(narrowed),), count)
        return total

    moves = []
    for run in _runs(body, narrow_too):
        gates = list(run.values())
        if len({qutrit for each in gates for qutrit in each.qutrits}) <= _NARROW:
            continue
        most = min(max(flags, 0), len(gates[0].values) - 1)
        least = max(0, *(len(each.qutrits) - _WIDEST_PRICED for each in gates))
        counts = range(min(most, least), most + 1)
        # In a tie, the narrowest gate is the quickest to check.
        if count := min(counts[::-1], key=lambda k: price(gates, k)) if counts[1:] else most:
            # Neighbours share their flags unasked.
            first = min(run)
            moves += [(j, count if j == first or j - 1 in run else -count) for j in run]
    return tuple(moves)


def wide_signs(body: Body) -> tuple[tuple[int, int], ...]:
    """Return the moves that write out each gate that is still too wide, and so is a sign."""
    wide = {x for x in set(body) if x.name == "CTRL" and len(x.qutrits) > MAX_GATE_QUTRITS}
    return tuple([(j, len(each.qutrits)) for j, each in enumerate(body) if each in wide])


def flags_taken(groups: Merging) -> dict[Body, int]:
    """Return how many flags are set where each source stands."""
    taken, held, part = dict[Body, int](), set[int](), groups.part
    for position, each in enumerate(part.body if part.qutrits > part.data else ()):
        if position in groups.gone:
            continue
        group = groups.group(position)
        held.update(qutrit for qutrit in group.qutrits if qutrit >= part.data)
        if each.name == "ERASE":
            held.discard(each.qutrits[0])
        elif held and groups.is_movable(position):
            source = group.source()
            taken[source] = max(max(held) + 1 - part.data, taken.get(source, 0))
    return taken
