from collections.abc import Sequence

ANCHOR_REACH: int

def lane_kinds() -> list[str]:
    """Name the instruction sets that this processor can run, the fastest first."""

def scan(
    anchor: Sequence[float], start: int, stop: int, enough: int, lanes: str, /
) -> tuple[int, list[tuple[int, list[int]]], list[int], int]:
    """Return the fields of `Findings` in `kernel/scan.hpp`. Empty `lanes` means the fastest."""

def zeros_within(
    centre: Sequence[float],
    radii: Sequence[float],
    shear: Sequence[Sequence[float]],
    constant: int,
    linear: Sequence[int],
    square: Sequence[Sequence[int]],
    /,
) -> list[list[int]]:
    """Take the fields of `Ellipsoid` and of `Quadric` in `kernel/quadric.hpp`."""
