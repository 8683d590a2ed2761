"""Trees of sublattices that cover the spheres over Z[ζ].

Let δ = ζ − 1/ζ, which is 1 − ζ times a unit, and let c² = −2 among the 3-adic integers. The
numerators of a point of level k have a norm that is 0 modulo δ^2k. After a change of signs,
twice that norm is 2·Re(p·conj(δa)) + |δw|² in the coordinates

    p = u + cv,  δa = u − cv,  δw = y₁ − y₂,

where u = y₀ and v = (y₁ + y₂)/2. A pair (u, v) has no w. So if p is a unit, a/p is a real number
plus δ|w/p|²/2. A step down the tree guesses the next digit t of that real number, in powers of
δ², and the next digit s of w/p, in powers of δ. It takes them off, which leaves coordinates of the
same kind. No point of the level k is lost while the depth is at most k/2.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

from metaplectic.arithmetic.clifford_t.cyclotomic import ONE, ZERO, ZETA, Cyclotomic
from metaplectic.lattice.reduction import Matrix, to_matrix
from metaplectic.search.clifford_t.regions import linear_map
from metaplectic.search.ellipsoids.walk import MODULUS, MOST_DEPTH, Tree

_DELTA = ZETA - ZETA.conjugate()
# The least polynomial of δ is δ⁶ + 6δ⁴ + 9δ² + 3.
_THREE_OVER_SQUARE = -(_DELTA**4 + _DELTA**2 * 6 + ONE * 9)
_THREE_OVER = _THREE_OVER_SQUARE * _DELTA
_HALF = (MODULUS + 1) // 2
_DIGITS = (0, 1, -1)


def _root_of_minus_two() -> int:
    root = 1
    for _ in range(MOST_DEPTH.bit_length()):  # Newton's method doubles the digits.
        root = (root - (root * root + 2) * pow(2 * root, -1, MODULUS)) % MODULUS
    return root


def _step(*rows: tuple[Cyclotomic, Sequence[Cyclotomic | int]]) -> Matrix:
    """Return the step whose coordinates, times 3, are each a factor times a sum of the old ones."""
    matrix = linear_map([[factor * term for term in terms] for factor, terms in rows])
    return tuple(tuple(x % MODULUS for x in row) for row in to_matrix(matrix))


@cache
def pair_tree() -> Tree:
    """Return the tree for |u|² + 2|v|². A step has three children, each of index 9."""
    root = _root_of_minus_two()
    first = [_step((ONE * 3, (1, c)), (_THREE_OVER, (1, -c))) for c in (root, -root)]
    later = [_step((ONE * 3, (1, 0)), (_THREE_OVER_SQUARE, (-t, 1))) for t in _DIGITS]
    return Tree(tuple(first), tuple(later))


@cache
def three_level_tree() -> Tree:
    """Return the tree for three entries. A step has nine children, each of index 27."""
    c = _root_of_minus_two() * _HALF
    first = [
        _step(
            (ONE * 3, (1, c * e, c * f)),
            (_THREE_OVER, (1, -c * e, -c * f)),
            (_THREE_OVER, (0, e, -f)),
        )
        for e, f in product((1, -1), repeat=2)
    ]
    later = [
        _step(
            (ONE * 3, (1, 0, 0)),
            (_THREE_OVER_SQUARE, (ONE * t - _DELTA * (s * s * _HALF), -1, _DELTA * s)),
            (_THREE_OVER, (-s, ZERO, 1)),
        )
        for s, t in product(_DIGITS, repeat=2)
    ]
    return Tree(tuple(first), tuple(later))
