from collections.abc import Sequence

_Matrix = Sequence[Sequence[int]]

ANCHOR_REACH: int

def lane_kinds() -> list[str]:
    """Name the instruction sets that this processor can run, the fastest first."""

def scan(
    anchor: Sequence[float], start: int, stop: int, enough: int, lanes: str, /
) -> tuple[int, list[tuple[int, list[int]]], list[int], int]:
    """Return the fields of `Findings` in `kernel/scan.hpp`. Empty `lanes` means the fastest."""

class SieveTree:
    """The forms and the steps of the two values of `SieveState` in `kernel/sieve.hpp`."""

    def __init__(self, forms: Sequence[_Matrix], steps: Sequence[Sequence[_Matrix]], /) -> None: ...

def sieve(
    tree: SieveTree,
    at_root: bool,
    depth: int,
    places: Sequence[Sequence[float]],
    points: _Matrix,
    excess: Sequence[int],
    norm: int,
    most_work: float,
    enough: int,
    lanes: str,
    /,
) -> tuple[list[list[int]], float, bool]:
    """Run a `SieveTask`. Return its points in order, the work, and whether none was left out."""

def reduce(rows: Sequence[Sequence[float]], most_spread: float, /) -> list[list[int]]:
    """Return the transform that reduces a basis, or no rows if it is too skew."""

def expected_steps(places: Sequence[Sequence[float]], block: int, /) -> float:
    """Estimate the steps of a `Walk` that uses no tree."""

def walk(
    places: Sequence[Sequence[float]],
    block: int,
    on_spheres: bool,
    first: Sequence[_Matrix],
    later: Sequence[_Matrix],
    residues: _Matrix,
    depth: int,
    path: Sequence[int],
    most_work: float,
    enough: int,
    /,
) -> tuple[list[list[int]], float, bool]:
    """Run a `Walk`. Return its points in order, the work, and whether none was left out."""
