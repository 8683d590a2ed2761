"""Skipping sets of lattice points for which congruences show that no norm equation has a root.

At a special phase a long row or a whole plane of points can fail for one reason. Passing over it
is what lets a level be proved empty.
"""

import math
from itertools import product

from metaplectic.arithmetic.eisenstein import squared_length
from metaplectic.arithmetic.norm_equation import progression_is_unsolvable, trial_division
from metaplectic.lattice.enumeration import SliceTest
from metaplectic.lattice.reduction import Matrix, Vector, combine, gram_matrix
from metaplectic.search.clifford_r.direction import length_form

# The most cosets that a slice is split into, and how often.
_MOST_COSETS, _MOST_SPLITS = 1000, 3


def unsolvable_slices(norm: int, divisor: int = 1) -> SliceTest:
    """Return a test that passes only if (norm − |y|²)/divisor is a norm for no y of a coset."""

    def is_unsolvable(point: Vector, basis: Matrix) -> bool:
        # Modulo any other prime, the right side takes values that are not zero.
        content = 6 * math.gcd(*map(squared_length, basis)) // divisor
        primes = [p for p, _ in trial_division(content) if p % 3 != 1]
        return any(
            is_unsolvable_at(
                prime, point, basis, _MOST_SPLITS * (prime ** len(basis) <= _MOST_COSETS)
            )
            for prime in primes
        )

    def is_unsolvable_at(prime: int, point: Vector, basis: Matrix, splits: int) -> bool:
        gram = gram_matrix((point, *basis), length_form(len(point)))
        # These generate all the differences that |y|² takes over the coset.
        steps = [row[0] + row[i] // 2 for i, row in enumerate(gram) if i]
        step = math.gcd(*steps, *(entry for row in gram[1:] for entry in row[1:]))
        if progression_is_unsolvable((norm - gram[0][0] // 2) // divisor, step // divisor):
            return True
        coarser = tuple(tuple(prime * x for x in row) for row in basis)
        return splits > 0 and all(
            is_unsolvable_at(prime, combine(shift, basis, point), coarser, splits - 1)
            for shift in product(range(prime), repeat=len(basis))
        )

    return is_unsolvable
