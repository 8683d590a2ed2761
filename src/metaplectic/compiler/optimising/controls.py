"""Deciding how many controls of each gate to gather into flags."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import groupby

from metaplectic.certificates.circuits.groups import Group
from metaplectic.circuits.circuit import Controlled
from metaplectic.circuits.validation import MAX_GATE_QUTRITS
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.errors import InputError
from metaplectic.programs.operation import Body, Operation, operation

# A gate on up to this many qutrits is quick to plan as a matrix, which finds its own flags.
_NARROW = 3
# A matrix on more qutrits than this takes seconds to price, and a flag is cheaper than its fifth.
_WIDEST_PRICED = 4


def is_gatherable(each: Operation) -> bool:
    """Tell whether flags might stand for some controls of a gate."""
    own = each.gate
    return isinstance(own, Controlled) and len(own.qutrits) > _NARROW and len(own.values) > 1


def check_ancillas(body: Body, ancillas: int, flags: int) -> None:
    """Refuse a gate that is too wide for a matrix, even with all the flags."""
    work = ancillas - flags
    widest = max(body, key=lambda each: is_gatherable(each) * len(each.qutrits))
    least = len(widest.qutrits) - MAX_GATE_QUTRITS + work
    if isinstance(widest.gate, Controlled) and least > max(ancillas, work):
        controls = len(widest.gate.values)
        raise InputError(
            f"gate {body.index(widest) + 1} has {controls} controls, and needs at least "
            f"{least} ancillas, not {ancillas}; a flag for each control takes {controls - 1 + work}"
        )


def choose_gatherings(body: Body, flags: int, lowerer: Lowerer) -> tuple[tuple[int, int], ...]:
    """Return the cheapest moves for `gather_controls`, for a circuit that has flags enough."""
    cost = cache(lowerer.cost_with_flags)

    def price(run: list[Controlled], count: int) -> float:
        total = 2 * lowerer.prices.gate_set.exact_costs["SQUARE"] * count
        for each in run:
            values = (0, *each.values[count + 1 :]) if count else each.values
            qutrits = tuple(range(len(each.qutrits) - count))
            total += cost(
                (operation(replace(each, qutrits=qutrits, values=values, conditions=())),), count
            )
        return total

    def controls(item: tuple[int, Operation]) -> object:
        each = item[1].gate
        if not (isinstance(each, Controlled) and is_gatherable(item[1])):
            return None
        return each.controls, each.values, len(each.qutrits)

    moves = []
    # Neighbours with the same controls share their flags.
    for key, items in groupby(enumerate(body), controls):
        run = {i: x.gate for i, x in items if key and isinstance(x.gate, Controlled)}
        if gates := list(run.values()):
            most = min(max(flags, 0), len(gates[0].values) - 1)
            counts = range(min(most, len(gates[0].qutrits) - _WIDEST_PRICED), most + 1)
            # In a tie, the narrowest gate is the quickest to check.
            count = min(counts[::-1], key=lambda k: price(gates, k)) if counts[1:] else most
            moves += [(position, count) for position in run if count]
    return tuple(moves)


def flags_taken(groups: Iterable[Group], data: int) -> dict[Body, int]:
    """Return how many flags are set where each source stands. They follow the `data` qutrits."""
    taken: dict[Body, int] = {}
    for group in groups:
        if (count := max(group.qutrits) + 1 - data) > 0:
            source = group.source()
            taken[source] = max(count, taken.get(source, 0))
    return taken
