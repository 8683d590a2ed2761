"""Lenstra's feasibility algorithm (1983), in exact arithmetic: the paper's oracle Em.

A large simplex inside the polytope gives a metric in which the polytope is round, and LLL reduces
the grid in it. Then either the simplex holds the grid point next to its centre, or a number of grid
hyperplanes that depends only on the dimension meet the polytope, and each is searched in turn.
"""

from flint import fmpq, fmpq_mat

from metaplectic.lattice.enumeration import middle_outwards
from metaplectic.lattice.reduction import Matrix, Vector, dot, reduce_rows, scaled_inverse
from metaplectic.paper.polytopes.polytope import Polytope


def find_interior_point(polytope: Polytope) -> Vector | None:
    """Return an integer point inside the polytope, or None if there is none (Em is then true).

    >>> find_interior_point(Polytope.from_vertices([[0, 0], [3, 0], [0, 3]]))
    (1, 1)
    """
    _, basis, point = reduce_and_find(polytope)
    return None if point is None else tuple([dot(row, point) for row in basis])


def reduce_and_find(polytope: Polytope) -> tuple[Polytope, Matrix, Vector | None]:
    """Return (reduced, basis, point), where the polytope is basis·reduced.

    `reduced` is about flattest along its last axis, and `point` is an integer point inside it, if
    there is one.
    """
    if polytope.is_empty:
        return polytope, (), None
    if polytope.dimension == 1:
        values = polytope.integers_along(0)
        return polytope, ((1,),), (_middle(values),) if values else None
    corner, edges = _large_simplex(polytope)
    # A row times `edges` lists that linear form's rise along each edge, so short rows are flat.
    change = reduce_rows([list(map(int, row)) for row in edges.numer_denom()[0].tolist()])[::-1]
    reduced, forms = polytope.transformed(change), fmpq_mat([list(row) for row in change])
    point = _point_near_centre(forms * corner, forms * edges) or _search_hyperplanes(reduced)
    return reduced, scaled_inverse(change, 1), point


def _middle(values: range) -> int:
    return (values.start + values.stop - 1) // 2


def _large_simplex(polytope: Polytope) -> tuple[fmpq_mat, fmpq_mat]:
    """Return a vertex, and as columns the edges from it of a simplex that is chosen greedily.

    This is Gaussian elimination with complete pivoting, so every vertex has coordinates of at most
    2^(dimension − 1) along those edges.
    """
    (*corner, scale), *others = polytope.scaled_vertices
    offsets = [
        [x * scale - c * denominator for x, c in zip(numerators, corner, strict=True)]
        for *numerators, denominator in others
    ]
    # Row i stands for itself over others[i][-1], and over a factor that all rows share (Bareiss).
    residuals, edges, divisor = offsets, [], 1
    for _ in range(polytope.dimension):
        sizes = [fmpq(max(map(abs, r)), v[-1]) for r, v in zip(residuals, others, strict=True)]
        farthest = sizes.index(max(sizes))
        edges.append([fmpq(x, scale * others[farthest][-1]) for x in offsets[farthest]])
        pivot = residuals[farthest]
        axis = pivot.index(max(pivot, key=abs))
        residuals = [
            [(x * pivot[axis] - r[axis] * p) // divisor for x, p in zip(r, pivot, strict=True)]
            for r in residuals
        ]
        divisor = pivot[axis]
    return fmpq_mat([[fmpq(c, scale)] for c in corner]), fmpq_mat(edges).transpose()


def _point_near_centre(corner: fmpq_mat, edges: fmpq_mat) -> Vector | None:
    """Round the simplex's centre to the grid, and return that point if it is inside."""
    size = edges.nrows()
    centre = corner + edges * fmpq_mat([[fmpq(1, size + 1)]] * size)
    point = tuple([int((x + fmpq(1, 2)).floor()) for x in centre.entries()])
    weights = edges.solve(fmpq_mat([[x] for x in point]) - corner).entries()
    return point if min(weights) > 0 and sum(weights) < 1 else None


def _search_hyperplanes(polytope: Polytope) -> Vector | None:
    values = polytope.integers_along(polytope.dimension - 1)
    for value in middle_outwards(values, _middle(values)):
        if point := find_interior_point(polytope.split(value)[1]):
            return (*point, value)
    return None
