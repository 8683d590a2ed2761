"""Telling how much of an estimate falls to each named block."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from metaplectic.certificates.circuits.assembly import Assembly
from metaplectic.compiler.optimising.blocks import BlockLayout
from metaplectic.programs.program import Program


class BlockCost(NamedTuple):
    """How often a named block runs, and the costly gates of all those runs together."""

    uses: int
    r_count: int
    t_count: int = 0


def costs_by_name(
    given: Program, layout: BlockLayout, whole: Assembly
) -> dict[str, tuple[int, int]]:
    """Return the uses and the cost of each name, with the blocks inside it.

    A block that was written out merged with its neighbours. The cost of what it then became part
    of is divided in proportion to what the ingredients would cost alone.
    """
    if not (named := [i for i in sorted(given.order) if given.parts[i].label is not None]):
        return {}
    own, runs = dict.fromkeys(given.order, Fraction(0)), layout.derivation.program.runs
    for index in whole.bodies:
        origins = layout.origins[index]
        alone = {i: n * Fraction(layout.own_cost(given.parts[i].body)) for i, n in origins.items()}
        scale = runs[index] * whole.own_cost(index) / (sum(alone.values()) or 1)
        for origin, cost in alone.items():
            own[origin] += scale * cost
    per_run: dict[int, Fraction] = {}
    for index in given.order:
        inside = sum(n * per_run[i] for i, n in given.parts[index].children.items())
        per_run[index] = own[index] / given.runs[index] + inside
    uses, costs = Counter[str](), Counter[str]()
    for index in named:
        uses[label := str(given.parts[index].label)] += given.runs[index]
        costs[label] += round(given.runs[index] * per_run[index])
    return {label: (uses[label], costs[label]) for label in uses}
