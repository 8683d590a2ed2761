"""Writing the repetitions of a block in another way, with the same operations in the same order.

Let a body be the operations P and then Q. Its n repetitions are also P, then n − 1 times Q·P, and
then Q. And n repetitions are ⌊n/k⌋ times a body of k copies, and then the copies that are left.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from metaplectic.programs.commutation import Use
from metaplectic.programs.operation import Operation, moved_body
from metaplectic.programs.program import Part, Program, use_of

# A few bytes can ask for any number of copies. The compiler stays far below this.
_MOST_ADDED = 10**7


class Reshaping(NamedTuple):
    """The length of P, and the number k of copies in the new body, or 0 to leave no block."""

    cut: int
    copies: int

    def split(self, times: int) -> tuple[int, int]:
        """Return how often the new body runs, and how many copies are written out after it."""
        times -= self.cut > 0
        return divmod(times, self.copies) if self.copies else (0, times)


def reshaped(program: Program, index: int, moves: Iterable[Sequence[int]]) -> Program | None:
    """Make each move (position, cut, copies) in one part, or return None if one is not valid.

    The positions must rise. New bodies become new parts, in the order of the moves. No part may
    have flags yet.
    """
    parts, part = list(program.parts), program.parts[index]
    if any(each.qutrits > each.data for each in parts):
        return None
    made, done, indices = list[Operation](), 0, dict[tuple[int, Reshaping], int]()
    room = _MOST_ADDED - sum(len(each.body) for each in parts)
    for position, cut, copies in moves:
        use = part.body[position].gate if done <= position < len(part.body) else None
        if (
            not isinstance(use, Use)
            or copies < 0
            or cut not in range(len(parts[use.part].body) or 1)
        ):
            return None
        child, way = parts[use.part], Reshaping(cut, copies)
        times, left = way.split(use.times)
        if (room := room - (len(child.body) + 1) * (1 + left + copies)) < 0:
            return None
        own = moved_body(child.body, use.qutrits)
        made += (*part.body[done:position], *own[:cut])
        if times:
            if indices.setdefault((use.part, way), len(parts)) == len(parts):
                parts.append(
                    Part((child.body[cut:] + child.body[:cut]) * copies, child.data, child.data)
                )
            made.append(use_of(indices[use.part, way], child.counts, use.qutrits, times))
        made += (own[cut:] + own[:cut]) * left + (own[cut:] if cut else ())
        done = position + 1
    parts[index] = replace(part, body=(*made, *part.body[done:]))
    return Program(tuple(parts))
