"""Random words over the ninth roots of unity, multiplied out in NumPy."""

import numpy as np

from reference import GATES

ZETA = np.exp(2j * np.pi / 9)
MATRICES = GATES | {"T": np.diag([1, ZETA, 1 / ZETA]), "NINTH": np.diag([1, 1, ZETA])}
MATRICES |= {name + "dg": MATRICES[name].conj() for name in ("T", "NINTH")}
CORES = [("T",), ("Tdg",), ("NINTH",), ("NINTHdg",), ("R",), ("R", "T"), ("R", "NINTH", "T")]


def matrix_of(word):
    total = np.eye(3, dtype=complex)
    for name in word:
        total = MATRICES[name] @ total
    return total


def random_word(rng, length, with_gadgets=False):
    """Return a word with so many diagonals that are no Cliffords, none of which cancel."""
    word = rng.choices(["H", "Q", "X"], k=3)
    for _ in range(length):
        core = rng.choice(CORES if with_gadgets else CORES[:2])
        word += [*core, *rng.choices(["Q", "X", "Z"], k=2), "H", *rng.choices(["Q", "X", "Z"], k=2)]
    return (*word, *rng.choices(["H", "Q"], k=2))
