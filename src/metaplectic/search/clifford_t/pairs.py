"""The exact gates over Z[ζ] that fix b = (1, −1, 0), each given by a pair (u, v).

The pair has |u|² + 2|v|² = 3^j and u ≡ χ^j modulo 2. On the plane normal to b, in the basis
(1, 1, 0)/√2 and (0, 0, 1), its gate is the matrix of SU(2) whose first column is (u, √2·v)/χ^j.
"""

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, Cyclotomic


def half(number: Cyclotomic) -> Cyclotomic:
    """Return half of a multiple of 2."""
    return Cyclotomic(tuple([x // 2 for x in number.coefficients]))


def pair_gate(u: Cyclotomic, v: Cyclotomic, j: int) -> tuple[Cyclotomic, ...]:
    """Return the nine entries of a pair's gate, row by row, over the denominator χ^j."""
    whole, sign = CHI**j, (-1) ** j
    plus = half(u + whole)
    minus, side = plus - whole, v.conjugate() * -sign
    return plus, minus, side, minus, plus, side, v, v, u.conjugate() * sign
