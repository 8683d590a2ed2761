from collections.abc import Sequence

ANCHOR_REACH: int

def lane_kinds() -> list[str]:
    """Name the instruction sets that this processor can run, the fastest first."""

def scan(
    anchor: Sequence[float], start: int, stop: int, enough: int, lanes: str, /
) -> tuple[int, list[tuple[int, list[int]]], list[int], int]:
    """Return the fields of `Findings` in `kernel/scan.hpp`. Empty `lanes` means the fastest."""
