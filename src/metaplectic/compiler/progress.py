"""Counting the pieces of a circuit that are finished, for a progress bar."""

from dataclasses import dataclass

from metaplectic.search.effort import Progress, ProgressCallback


@dataclass
class PieceCounter:
    """Counts up to `total` pieces, and tells `progress` if there is one."""

    total: int
    progress: ProgressCallback | None
    pieces: int = 0
    done: float = 0
    r_count: float = 0

    def report(self, search: Progress | None = None) -> None:
        """Report the count, with the part of a piece that its running search has done."""
        part = min(search.done / search.total, 1) if search and search.total else 0
        # A piece may take several searches, each of which starts from nothing.
        self.done = min(max(self.done, self.pieces + part), self.total)
        if self.progress is not None:
            self.progress(Progress(self.done, self.total, round(self.r_count)))

    def add(self, r_count: float) -> None:
        """Count a finished piece."""
        self.pieces += 1
        self.r_count += r_count
        self.report()
