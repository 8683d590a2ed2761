"""Exact diagonal gates on many qutrits: any pattern of signs, and quadratic powers of ω."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations, groupby
from typing import TypeVar

import numpy as np

from metaplectic.circuits.affine import (
    Gates,
    Integers,
    count_qutrits,
    digit_table,
    sum_gates,
    word_gates,
)
from metaplectic.circuits.circuit import Gate, gate
from metaplectic.circuits.normal_form import SIGN_FLIPS, unit_diagonal_word

T = TypeVar("T")


@cache
def linear_forms(qutrits: int) -> Integers:
    """Return the (3ⁿ − 1)/2 linear forms whose last coefficient that is not zero is 1.

    Each is given as the basis state with those digits. They come in a Gray code, so that one SUM
    gate leads from each to the next.
    """
    forms, prefixes = [], [0]
    for last in range(qutrits):
        forms += [(3 * prefix + 1) * 3 ** (qutrits - 1 - last) for prefix in prefixes]
        turns = ((0, 1, 2), (2, 1, 0))
        prefixes = [3 * prefix + j for i, prefix in enumerate(prefixes) for j in turns[i % 2]]
    return np.array(forms)


def visit_forms(
    terms: Iterable[tuple[int, T]], qutrits: int
) -> Iterator[tuple[Gates, int, T | None]]:
    """Yield (SUM gates, qutrit, term): after the gates, that qutrit holds the term's form.

    An item with no term restores its qutrit.
    """
    digits = digit_table(qutrits)
    for last, group in groupby(terms, lambda term: int(np.flatnonzero(digits[term[0]])[-1])):
        held = [0] * last
        for form, term in (*group, (0, None)):
            wanted = digits[form, :last].tolist()
            sums = [g for j in range(last) for g in sum_gates(j, last, wanted[j] - held[j])]
            yield tuple(sums), last, term
            held = wanted


def sign_terms(pattern: Integers) -> list[tuple[int, int]]:
    """Write a function from F₃ⁿ to F₂ as a constant plus hyperplanes, each as (form, value).

    With at most one hyperplane for each form there is one way to do it: the Fourier transform
    over F₄, in which a form's hyperplane is the one of its three that differs in parity.
    """
    qutrits = count_qutrits(len(pattern))
    forms = linear_forms(qutrits)
    # A coefficient is (p₀ − p₂) + (p₁ − p₂)·ω̄, where pₐ counts the points of value a.
    transform = np.fft.fftn((pattern % 2).reshape((3,) * qutrits)).ravel()[forms]
    second = np.rint(-2 * transform.imag / np.sqrt(3))
    first = np.rint(transform.real + second / 2)
    odd_one = (first % 2 + 2 * (second % 2)).astype(int) - 1
    return list(zip(forms[odd_one >= 0].tolist(), odd_one[odd_one >= 0].tolist(), strict=True))


def sign_gates(pattern: Integers) -> Gates:
    """Return gates for the diagonal (−1)^pattern up to sign, with at most (3ⁿ − 1)/2 R gates.

    >>> sum(each.name == "R" for each in sign_gates(np.arange(27) == 5))
    13
    """
    gates: list[Gate] = []
    for sums, qutrit, value in visit_forms(sign_terms(pattern), count_qutrits(len(pattern))):
        gates += sums + word_gates(() if value is None else SIGN_FLIPS[value], qutrit)
    return tuple(gates)


def quadratic_gates(exponents: Integers) -> Gates | None:
    """Return Clifford gates for the diagonal ω^exponents up to phase, if it is a Clifford."""
    qutrits = count_qutrits(len(exponents))
    digits, places = digit_table(qutrits), 3 ** np.arange(qutrits)[::-1]
    rest = (exponents - exponents[0]) % 3
    gates: list[Gate] = []
    for j, place in enumerate(places):
        own = rest[[0, place, 2 * place]]
        gates += word_gates(unit_diagonal_word(tuple((2 * own).tolist())), j)
        rest = (rest - own[digits[:, j]]) % 3
    for j, k in combinations(range(qutrits), 2):
        if power := rest[places[j] + places[k]]:
            gates += gate("Hdg", k), *sum_gates(j, k, power), gate("H", k)
            rest = (rest - power * digits[:, j] * digits[:, k]) % 3
    return None if rest.any() else tuple(gates)
