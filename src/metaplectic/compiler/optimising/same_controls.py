"""Choosing the moves that make gates with the same controls pay for those controls once."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby

from metaplectic.certificates.circuits.controlled import (
    PAULI_POWERS,
    Controls,
    Joining,
    controls_of,
    inverse_target,
    stretch_numbers,
    target_gate,
)
from metaplectic.certificates.circuits.stages import Derivation, after_identities
from metaplectic.circuits.gates import Gate
from metaplectic.programs.operation import Body, Operation
from metaplectic.programs.program import Part

Moves = tuple[tuple[int, int], ...]

# A gate looks past so many others on each qutrit, and joins so many, which keeps the time linear.
_MOST_PASSED, _LARGEST_GROUP = 64, 1024
# Up to this many qutrits, gates on one target are left to the merging.
_MERGED_WIDTH = 3


def _applied(
    before: Derivation, index: int, kind: str, choose: Callable[[Part], Moves]
) -> Derivation:
    if not (moves := choose(before.program.parts[index])):
        return before
    after = after_identities(kind, before, index, moves)
    assert after is not None
    return after


def _orderings(part: Part) -> Moves:
    first, moves = dict[Controls, int](), []
    for position, each in enumerate(part.body):
        if each.name == "CTRL":
            model = first.setdefault(controls := controls_of(each), position)
            if each.qutrits[: len(controls)] != part.body[model].qutrits[: len(controls)]:
                moves.append((position, model))
    return tuple(moves)


def with_ordered_controls(derivation: Derivation, index: int) -> Derivation:
    """List equal controls in one order, so that their gates can cancel and share flags."""
    return _applied(derivation, index, "order", _orderings)


def _joinings(part: Part, test: Callable[[Operation], bool]) -> Moves:
    """Bring each gate that passes the test to the last such gate with its controls, if it can."""
    groups, latest, is_needed = Joining(part), dict[object, tuple[int, int]](), False

    def can_move(start: int, end: int) -> bool:
        lines = map(groups.wires.__getitem__, groups.roles[start])
        passed = (abs(bisect_left(line, start) - bisect_left(line, end)) for line in lines)
        return max(passed) <= _MOST_PASSED and groups.can_move(start, end)

    for position, each in enumerate(part.body):
        if each.name != "CTRL" or not test(each):
            continue
        key, place = (controls_of(each), each.conditions), position
        earlier, last_member = latest.get(key, (-1, -1))
        if earlier >= 0 and len(groups.group(earlier).operations) < _LARGEST_GROUP:
            for start, end in ((position, earlier), (earlier, position)):
                if can_move(start, end):
                    groups.move(start, place := end)
                    is_needed |= last_member != position - 1
                    break
        latest[key] = place, position
    return tuple(groups.moves) if is_needed else ()


def _stretches(body: Body) -> list[list[int]]:
    found = groupby(range(len(body)), stretch_numbers(body).__getitem__)
    return [stretch for _, positions in found if (stretch := list(positions))[1:]]


def _inverse_pairs(part: Part) -> Moves:
    """Pair each exact gate with its last inverse that lies within the pairs round it."""
    body, moves = part.body, []
    for stretch in _stretches(body):
        places, ends = defaultdict[Gate | None, list[int]](list), [len(body)]
        for position in stretch:
            places[target_gate(body[position])].append(position)
        for position in stretch:
            if position == ends[-1]:
                ends.pop()
                continue
            later = places[inverse_target(body[position])]
            if (count := bisect_left(later, ends[-1])) and later[count - 1] > position:
                ends.append(later[count - 1])
                moves.append((position, ends[-1]))
    return tuple(moves)


def _is_pauli(each: Operation) -> bool:
    return target_gate(each).name in PAULI_POWERS


def _fans(part: Part) -> Moves:
    """Cut each stretch into rows of gates that put only X, or only Z, on any one target."""
    body, rows = part.body, list[list[int]]()
    for stretch in _stretches(body):
        letters: dict[int, str] = {}
        for position in stretch:
            own = target_gate(body[position])
            if own.name not in PAULI_POWERS:
                letters = {}
                continue
            if not letters or letters.get(own.qutrits[0], own.name[0]) != own.name[0]:
                letters = {}
                rows.append([])
            letters[own.qutrits[0]] = own.name[0]
            rows[-1].append(position)

    def is_worth(row: list[int]) -> bool:
        return len({qutrit for j in row for qutrit in body[j].qutrits}) > min(
            len(body[row[0]].qutrits), _MERGED_WIDTH
        )

    return tuple([(row[0], row[-1]) for row in rows if row[1:] and is_worth(row)])


def with_shared_controls(derivation: Derivation, index: int, has_flags: bool) -> Derivation:
    """Take controls off the gates that can do without, and bring those that share them together."""

    def joined(before: Derivation, test: Callable[[Operation], bool]) -> Derivation:
        return _applied(before, index, "join", lambda part: _joinings(part, test))

    for kind, choose, test in (("bare", _inverse_pairs, bool), ("fan", _fans, _is_pauli)):
        together = joined(derivation, test)
        if (after := _applied(together, index, kind, choose)) is not together:
            derivation = after
    return joined(derivation, lambda each: len(controls_of(each)) > 1) if has_flags else derivation


def has_repeated_qutrits(part: Part) -> bool:
    """Tell whether two ideal gates stand on the same two or more qutrits."""
    wide = {x: count for x, count in part.counts.items() if x.kind.is_ideal and x.qutrits[1:]}
    return len({frozenset(each.qutrits) for each in wide}) < sum(wide.values())
