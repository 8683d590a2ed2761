"""Classes that only the pickles of versions 0.1 and 0.2 name. Each becomes today's as it loads."""

from typing import Any

from metaplectic.certificates.circuits import outline
from metaplectic.certificates.circuits.outline import Piece
from metaplectic.programs.operation import to_body, width
from metaplectic.programs.program import Part, Program

__all__ = ["Counts", "Piece", "Placement", "Plan"]


class Counts:
    """Counts that a result had cached, and now works out again."""

    def __new__(cls, *counts: object) -> "Counts":
        """Drop the counts."""
        return super().__new__(cls)


class Placement:
    """The place of a piece, which was no `Gate`."""

    def __setstate__(self, state: list[Any]) -> None:
        piece, qutrits, conditions = state
        self.gate = outline.Placement("PIECE", qutrits, (), None, conditions, piece)


class Plan:
    """An `Outline` whose steps were one tuple, beside the circuit that they came from."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        body = to_body([x.gate if isinstance(x, Placement) else x for x in state["steps"]])
        vars(self).update(
            state, steps=Program((Part(body, state["circuit"].qutrits, width(body)),))
        )
        self.__class__ = outline.Outline  # type: ignore[assignment]
