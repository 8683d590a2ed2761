import itertools
import random

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator
from metaplectic.circuits.phase_space import Frames, add, product
from reference import GATES, OMEGA


def weyl(form):
    """Return ω to the power of a form, on two qutrits, where Z = ω^q and X = ω^(−p)."""
    constant, *values = [(form[0] >> j & 1) - (form[1] >> j & 1) for j in range(5)]
    factors = [
        np.linalg.matrix_power(GATES["Z"], a % 3)
        @ np.linalg.matrix_power(GATES["X"], -b % 3)
        * OMEGA ** (2 * a * b)
        for a, b in zip(values[:2], values[2:], strict=True)
    ]
    return OMEGA**constant * np.kron(*factors)


@pytest.mark.parametrize("seed", range(10))
def test_forms_follow_the_paulis_through_cliffords(seed):
    rng, frames = random.Random(seed), Frames([0, 1])
    names = [name for name in GATES if name != "R"]
    gates = [
        mp.Gate(rng.choice(["SUM", "SUMdg"]), tuple(rng.sample(range(2), 2)))
        if rng.random() < 0.3
        else mp.Gate(rng.choice(names), (rng.randrange(2),))
        for _ in range(20)
    ]
    start = [frames.position[0], frames.position[1], frames.momentum[0], frames.momentum[1]]
    for each in gates:
        frames.apply(each)
    clifford = branch_operator(mp.Circuit(tuple(gates), 2))
    end = [frames.position[0], frames.position[1], frames.momentum[0], frames.momentum[1]]
    for before, after in zip(start, end, strict=True):
        assert np.allclose(clifford.conj().T @ weyl(before) @ clifford, weyl(after))
    for a, b in itertools.product([*end, add(end[0], end[3])], repeat=2):
        commute = np.allclose(weyl(a) @ weyl(b), weyl(b) @ weyl(a))
        assert commute == (product(frames.dual(a), frames.packed(b)) == 0)
