"""Choosing which blocks to write out, and how to cut the others so that their gates still merge.

A large block is optimised once, so nothing merges from one repetition into the next. Where that
loses much, the body is cut at another place, or takes several copies of itself.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

from metaplectic.certificates.circuits.stages import Derivation, after_layout
from metaplectic.programs.commutation import Use
from metaplectic.programs.layout import Reshaping
from metaplectic.programs.operation import Body, Operation
from metaplectic.programs.program import Part, Program
from metaplectic.progress import tracked

Moves = tuple[tuple[int, ...], ...]

# Writing a block out may add so much weight to the program, or a tenth of it if the block repeats.
_MOST_GROWTH = 5000
# A use that weighs no more than the first gains much from its neighbours, so it may add the second.
_SMALL_USE, _MOST_GROWTH_IF_SMALL = 16, 100_000
# So much weight of copies shows what repetitions could gain. Ten of them fill a dense block.
_TRIAL_WEIGHT = 1024
# No body gets copies beyond this weight, since each of its words is saved.
_HEAVIEST_BODY = 20_000
# A body may cost this many times what it would in a long row of copies.
_GOOD_ENOUGH = 1.015
# Copies that cost less than this part of their sum are merged at once, so that more will fit.
_COLLAPSED = 0.6
# A body is cut anew only if it then costs less by this factor, so that cutting comes to an end.
_WORTH_A_CUT = 1.005
# A body that costs less than this needs no costly gate.
_FREE = 1e-3
# Where a body may be cut. The middle comes first, as it suits a symmetric Trotter step.
_CUTS = (1 / 2, 1 / 4, 3 / 4, 1 / 3, 2 / 3, 1 / 8, 7 / 8)


def weight(body: Iterable[Operation]) -> int:
    """Estimate how many operations these will be once the wide gates are lowered."""

    def size(each: Operation) -> int:
        width = 2 if each.name == "CTRL" else min(len(each.qutrits), 4)
        return int(2 * 10 ** (width - 1)) if each.kind.is_ideal and width > 1 else 1

    return sum(count * size(each) for each, count in Counter(body).items())


def choose_openings(program: Program, index: int) -> Moves:
    """Return the moves that write out each block of one part that is small, or seldom used."""
    part, copies = program.parts[index], Counter[int]()
    for parent in program.order:
        copies.update(program.parts[parent].children)

    @cache
    def is_opened(child: int, times: int) -> bool:
        own = weight(program.parts[child].body)
        growth = (copies[child] - 1) * own
        if own * times <= _SMALL_USE:
            return growth <= _MOST_GROWTH_IF_SMALL
        is_whole_body = index and times == len(part.body) == 1
        return bool(is_whole_body) or growth <= (_MOST_GROWTH if times == 1 else _MOST_GROWTH / 10)

    uses = ((i, x.gate) for i, x in enumerate(part.body) if isinstance(x.gate, Use))
    return tuple([(i, 0, 0) for i, use in uses if is_opened(use.part, use.times)])


def choose_reshaping(body: Body, times: int, cost: Callable[[Body], float]) -> Reshaping | None:
    """Return the smallest change that lets the repetitions merge, or None if none is needed."""
    own = weight(body)
    most = 2 ** max(1, min(times, _TRIAL_WEIGHT // max(own, 1)).bit_length() - 1)
    enough = _GOOD_ENOUGH * (cost(body * most) - cost(body * (most // 2))) / (most // 2)
    if cost(body) <= max(enough, 0):
        return None
    costs = {0: cost(body)}
    # A cut saves at most what two neighbours do, and cannot make a whole body collapse.
    in_a_pair = cost(body * 2) - cost(body)
    for cut in (int(place * len(body)) for place in _CUTS if in_a_pair > cost(body) / 4):
        if min(costs.values()) > _GOOD_ENOUGH * in_a_pair:
            costs[cut] = cost(body[cut:] + body[:cut])
    cut = min(costs, key=lambda cut: costs[cut] * (_WORTH_A_CUT if cut else 1))
    turned, copies = body[cut:] + body[:cut], 1
    while (
        copies < most
        and 2 * copies * own <= _HEAVIEST_BODY
        and cost(turned * copies) > copies * enough
    ):
        copies *= 2
    return Reshaping(cut, copies) if cut or copies > 1 else None


class BlockLayout:
    """Lays out the blocks of one program, the innermost first.

    Args:
        own_cost: Estimates what some operations cost once optimised, apart from their blocks.
        merge: Merges and folds one part, and lowers nothing.

    Attributes:
        origins: For each part, how many copies it holds of the gates of each part of the input.
    """

    def __init__(
        self,
        derivation: Derivation,
        own_cost: Callable[[Body], float],
        merge: Callable[[Derivation, int], Derivation],
    ) -> None:
        self.derivation, self.own_cost, self._merge = derivation, cache(own_cost), merge
        self.origins = [Counter([index]) for index in range(len(derivation.program.parts))]
        self._cost, self._choose = cache(self._whole_cost), cache(self._choose_way)

    def run(self) -> Derivation:
        """Return the derivation with all the stages that lay blocks out."""
        for index in tracked(list(self.derivation.program.order), "laying out blocks"):
            while self._open(index) or self._reshape(index):
                pass
        return self.derivation

    def _whole_cost(self, body: Body) -> float:
        parts, children = self.derivation.program.parts, Part(body, 0, 0).children
        return self.own_cost(body) + sum(n * self._cost(parts[i].body) for i, n in children.items())

    def _choose_way(self, body: Body, times: int) -> Reshaping | None:
        if not is_one_small_gate(body):
            return choose_reshaping(body, times, self._cost)
        # A gate that is free, being near an exact one, may have a power that is not.
        is_near_exact = 0 < self._cost(body) < _FREE
        return None if is_near_exact else Reshaping(0, 2)

    def _open(self, index: int) -> bool:
        has_blocks = bool((program := self.derivation.program).parts[index].children)
        return has_blocks and self._move(index, choose_openings(program, index))

    def _reshape(self, index: int) -> bool:
        parts, ways = self.derivation.program.parts, dict[Operation, Reshaping]()
        for each in parts[index].counts:
            if not isinstance(use := each.gate, Use) or use.times == 1:
                continue
            if way := self._choose(parts[use.part].body, min(use.times, _TRIAL_WEIGHT)):
                ways[each] = way
        body = enumerate(parts[index].body if ways else ())
        return self._move(index, tuple([(i, *ways[each]) for i, each in body if each in ways]))

    def _move(self, index: int, moves: Moves) -> bool:
        """Make the moves, note where the gates went, and merge each new body that collapses."""
        parts, made = self.derivation.program.parts, dict[tuple[int, Reshaping], None]()
        if not moves or (after := after_layout(self.derivation, index, moves)) is None:
            return False  # Past the limit on size, the blocks stay as they are.
        self.derivation = after
        for position, cut, copies in moves:
            use = parts[index].body[position].gate
            assert isinstance(use, Use)
            times, left = (way := Reshaping(cut, copies)).split(use.times)
            self.origins[index] += _times(self.origins[use.part], left + (cut > 0))
            made |= {(use.part, way): None} if times else {}
        for new, (child, way) in enumerate(made, len(parts)):
            self.origins.append(_times(self.origins[child], way.copies))
            old, body = parts[child].body, after.program.parts[new].body
            if way.copies > 1 and (
                is_one_small_gate(old)
                or self._cost(body) < _COLLAPSED * way.copies * self._cost(old)
            ):
                self.derivation = self._merge(self.derivation, new)
        return True


def _times(copies: Counter[int], factor: int) -> Counter[int]:
    return Counter({index: factor * count for index, count in copies.items()})


def is_one_small_gate(body: Body) -> bool:
    """Tell whether a body is one ideal gate whose powers are cheap to form, and no dearer."""
    return len(body) == 1 and body[0].kind.is_ideal and len(body[0].qutrits) <= 3
