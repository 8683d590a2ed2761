"""Choosing the controls of a gate that must act on some values and must spare others.

Signs that depend on k linear forms of the controls take 3ᵏ R gates, so few forms are worth finding.
"""

import numpy as np

from metaplectic.circuits.affine import Integers, digit_table, index_of
from metaplectic.circuits.phase_functions import linear_forms, sign_terms

# Up to this many values, all linear forms are tried, and not only single qutrits.
_FEW = 64


def cheap_superset(wanted: Integers, spared: Integers, qutrits: int) -> Integers:
    """Return values of the controls that include all of `wanted` and none of `spared`."""
    choices = [_by_qutrits(wanted, spared, qutrits)]
    if len(wanted) + len(spared) <= _FEW and (mask := _by_forms(wanted, spared, qutrits)).any():
        choices.append(mask)
    # The R-count grows with the number of hyperplanes that the mask is made of.
    return np.flatnonzero(min(choices, key=lambda mask: len(sign_terms(mask.astype(np.int64)))))


def _by_qutrits(wanted: Integers, spared: Integers, qutrits: int) -> np.ndarray:
    """Drop each control that is not needed, and first those that are 0."""
    digits = digit_table(qutrits)
    used = np.ones(qutrits, dtype=np.int64)
    for j in np.argsort(digits[wanted[0]] > 0, kind="stable"):
        used[j] = 0
        used[j] = np.isin(index_of(digits[spared] * used), index_of(digits[wanted] * used)).any()
    return np.isin(index_of(digits * used), index_of(digits[wanted] * used))


def _by_forms(wanted: Integers, spared: Integers, qutrits: int) -> np.ndarray:
    """Cut by hyperplanes through `wanted`, greedily. The mask is empty if they do not suffice."""
    offsets = digit_table(qutrits) - digit_table(qutrits)[wanted[0]]
    forms = digit_table(qutrits)[linear_forms(qutrits)]
    forms = forms[~(forms @ offsets[wanted].T % 3).any(axis=1)]
    mask = np.ones(len(offsets), dtype=bool)
    while len(spared := spared[mask[spared]]):
        gains = (forms @ offsets[spared].T % 3 > 0).sum(axis=1)
        if not gains.any():
            return np.zeros_like(mask)
        mask &= offsets @ forms[np.argmax(gains)] % 3 == 0
    return mask
