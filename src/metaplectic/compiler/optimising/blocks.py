"""Choosing which blocks to write out, and how to cut the others so that their gates still merge.

A large block is optimised once, so nothing merges from one repetition into the next. Where that
loses much, the body is cut at another place, or takes several copies of itself.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

from metaplectic.programs.commutation import Use
from metaplectic.programs.layout import Reshaping
from metaplectic.programs.operation import Body, Operation
from metaplectic.programs.program import Program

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
# Where a body may be cut. The middle comes first, as it suits a symmetric Trotter step.
_CUTS = (1 / 2, 1 / 4, 3 / 4, 1 / 3, 2 / 3, 1 / 8, 7 / 8)


def weight(body: Iterable[Operation]) -> int:
    """Estimate how many operations these will be once the wide gates are lowered."""
    return sum(
        count * (2 * 10 ** min(len(x.qutrits) - 1, 1 if x.name == "CTRL" else 3) if x.kind.is_ideal and x.qutrits[1:] else 1)
        for x, count in Counter(body).items()
    )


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
    for cut in (int(place * len(body)) for place in _CUTS):
        # A cut saves at most what two neighbours do.
        if min(costs.values()) > _GOOD_ENOUGH * (cost(body * 2) - cost(body)) > cost(body) / 4:
            costs[cut] = cost(body[cut:] + body[:cut])
    cut = min(costs, key=costs.__getitem__)
    turned, copies = body[cut:] + body[:cut], 1
    while copies < most and 2 * copies * own <= _HEAVIEST_BODY and cost(turned * copies) > copies * enough:
        copies *= 2
    return Reshaping(cut, copies) if cut or copies > 1 else None
