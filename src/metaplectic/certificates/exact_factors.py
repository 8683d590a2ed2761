"""Exact single-qutrit unitaries over Z[ω] or Z[ζ]: products, lowest terms and rounding.

A unitary is *plain* if it is a permutation times sixth roots of unity. In lowest terms, a plain one
is always an `ExactUnitary`. Phases are counted in *steps* of π/18.
"""

import math
from typing import Any

from flint import arb

from metaplectic.arithmetic.clifford_t.cyclotomic import CHI, ROOTS, Cyclotomic
from metaplectic.arithmetic.eisenstein import Eisenstein, coordinates, inner_product
from metaplectic.arithmetic.precision import to_fixed, working_precision
from metaplectic.circuits.clifford_t.words import AnyUnitary, CyclotomicUnitary, any_inner_product
from metaplectic.circuits.exact import ExactUnitary

STEPS_PER_TURN = 36
_STEPS_PER_I = STEPS_PER_TURN // 4
# Over its denominator, a coefficient is at most 2, and an entry is a sum of six terms.
_GUARD_BITS = 32


def is_plain(unitary: AnyUnitary) -> bool:
    """Tell whether a unitary in lowest terms is plain."""
    return isinstance(unitary, ExactUnitary) and not unitary.exponent


def lowest_terms(unitary: AnyUnitary) -> tuple[AnyUnitary, int]:
    """Return (reduced, k) with unitary = exp(iπk/18)·reduced."""
    if isinstance(unitary, CyclotomicUnitary):
        return _lowest_cyclotomic_terms(unitary)
    common = math.gcd(*coordinates(unitary.entries))  # The rows have length 1, so a power of 3.
    entries = tuple([entry // common for entry in unitary.entries])
    divided = ExactUnitary(entries, unitary.exponent - 2 * round(math.log(common, 3)))
    reduced = divided.reduced()
    return reduced, _STEPS_PER_I * (divided.exponent - reduced.exponent)


def _lowest_cyclotomic_terms(unitary: CyclotomicUnitary) -> tuple[AnyUnitary, int]:
    # Multiplying by χ = i√3 first lets a division by a power of 3 take out an odd power of χ.
    forms = []
    for raised, entries in enumerate([unitary.entries, [x * CHI for x in unitary.entries]]):
        common = math.gcd(*(c for x in entries for c in x.coefficients))
        exponent = unitary.exponent + raised - 2 * round(math.log(common, 3))
        divided = [Cyclotomic(tuple([c // common for c in x.coefficients])) for x in entries]
        forms.append((exponent, -_STEPS_PER_I * raised, divided))
    exponent, steps, divided = min(forms, key=lambda form: form[0])
    if not exponent:  # The entries are roots of unity, and the first is taken out as a phase.
        root = ROOTS.index(next(filter(None, divided)))
        divided, steps = [x * ROOTS[-root] for x in divided], steps + 2 * root
    if any(x.coefficients[j] for x in divided for j in (1, 2, 4, 5)):
        return CyclotomicUnitary(tuple(divided), exponent), steps
    return ExactUnitary(tuple([Eisenstein(*x.coefficients[::3]) for x in divided]), exponent), steps


def _cyclotomic_entries(unitary: AnyUnitary) -> tuple[Cyclotomic, ...]:
    if isinstance(unitary, CyclotomicUnitary):
        return unitary.entries
    return tuple([Cyclotomic((x.a, 0, 0, x.b, 0, 0)) for x in unitary.entries])


def times(left: AnyUnitary, right: AnyUnitary, adjoint: bool = False) -> AnyUnitary:
    """Return left·right, or with `adjoint` left†·right."""
    ring: tuple[Any, ...] = ExactUnitary, inner_product, left.entries, right.entries
    if CyclotomicUnitary in {type(left), type(right)}:
        lifted = map(_cyclotomic_entries, (left, right))
        ring = CyclotomicUnitary, any_inner_product, *lifted
    kind, inner, first, second = ring
    if adjoint:
        rows = [first[i::3] for i in range(3)]
    else:
        rows = [tuple([x.conjugate() for x in first[i : i + 3]]) for i in (0, 3, 6)]
    entries = [inner(row, second[j::3]) for row in rows for j in range(3)]
    product: AnyUnitary = kind(tuple(entries), left.exponent + right.exponent)
    return product


def fixed_point_entries(unitary: AnyUnitary, bits: int) -> list[Eisenstein]:
    """Return each entry times 2^bits as a + bω, with a and b off by at most 1."""
    if isinstance(unitary, ExactUnitary):
        shift = bits + unitary.exponent + 2
        scale = math.isqrt((1 << 2 * shift) // 3**unitary.exponent)
        return [x * scale // (1 << shift - bits) for x in unitary.entries]
    with working_precision(bits + _GUARD_BITS):
        values = [(x.real, x.imag / arb(3).sqrt()) for x in unitary.ball().entries()]
        balls = [ball for real, half in values for ball in (real + half, 2 * half)]
        whole = [to_fixed(ball, bits) for ball in balls]
        if not all(abs(x * 2**bits - n) < 1 for x, n in zip(balls, whole, strict=True)):
            raise ArithmeticError("an entry of a word was not enclosed finely enough")
    return list(map(Eisenstein, whole[::2], whole[1::2]))
