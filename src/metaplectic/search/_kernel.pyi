from collections.abc import Sequence

_Matrix = Sequence[Sequence[int]]
_Places = Sequence[Sequence[float]]

ANCHOR_REACH: int

def lane_kinds() -> list[str]:
    """Name the instruction sets that this processor can run, the fastest first."""

def scan(
    places: _Places,
    rests: _Places,
    shape: Sequence[float],
    start: int,
    stop: int,
    enough: int,
    lanes: str,
    /,
) -> tuple[int, list[tuple[int, list[int]]], list[int], int]:
    """Return the `Findings` of `kernel/sweep/scan.hpp`. Empty `lanes` means the fastest."""

class SieveTree:
    """The forms and the steps of the two values of `SieveState` in `kernel/sieve/sieve.hpp`."""

    def __init__(self, forms: Sequence[_Matrix], steps: Sequence[Sequence[_Matrix]], /) -> None: ...

def sieve(
    tree: SieveTree,
    at_root: bool,
    depth: int,
    places: _Places,
    points: _Matrix,
    excess: Sequence[int],
    norm: int,
    most_work: float,
    enough: int,
    lanes: str,
    /,
) -> tuple[list[list[int]], float, bool]:
    """Run a `SieveTask`. Return its points in order, the work, and whether none was left out."""

def lower(vector: Sequence[int], level: int, /) -> tuple[list[int], list[int]]:
    """Return the steps of exact synthesis for a vector, and what they leave of it."""

def reduce(
    rows: _Matrix, width: int, bits: int, /
) -> tuple[list[list[int]], list[list[float]], list[list[float]]] | None:
    """Return the fields of a `ReducedCoset`, or None if the lattice is too skew."""

def triangle(places: _Places, /) -> list[list[float]]:
    """Return a basis and an origin in the axes that make the basis a lower triangle."""

def expected_steps(places: _Places, block: int, /) -> float:
    """Estimate the steps of a `Walk` that uses no tree."""

def walk(
    places: _Places,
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
