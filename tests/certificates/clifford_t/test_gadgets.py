import itertools
from collections import Counter

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase, letters_matrix
from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.certificates.clifford_t.lifting import lifted
from metaplectic.circuits.clifford_t.words import CORES, diagonal_cost, diagonal_word


def written(word):
    return written_circuit([mp.Gate(name, 0) for name in word], 1, with_work=True)


def lifted_word(gates):
    return [name for _, word, _ in lifted(gates, 1) for name in word]


def test_every_diagonal_is_made_at_its_cost():
    costs = Counter()
    for exponents in itertools.product([0], range(18), range(18)):
        circuit = written(diagonal_word(exponents))
        wanted = np.diag(np.exp(1j * np.pi / 9 * np.array(exponents)))
        assert distance_up_to_phase(letters_matrix(lifted_word(circuit.gates)), wanted) < 1e-12
        assert (circuit.t_count, circuit.r_count) == (diagonal_cost(exponents), 0)
        costs[circuit.t_count] += 1
    assert costs == {0: 9, 1: 18, 4: 135, 5: 54, 6: 108}


@pytest.mark.parametrize("core", [core for core, cost in CORES.items() if cost > 1])
def test_a_simulation_agrees_on_every_outcome(core):
    circuit, chance = written(core), 0
    for seen in itertools.product(range(3), repeat=sum(g.name == "MEASURE" for g in circuit)):
        kraus = branch_operator(circuit, seen * 2)[::9, ::9]
        amplitude = np.linalg.norm(kraus[:, 0])
        assert distance_up_to_phase(kraus, amplitude * letters_matrix(core)) < 1e-12
        chance += amplitude**2
    assert chance == pytest.approx(1)


@pytest.mark.parametrize("core", [("NINTH",), ("R",), ("R", "NINTH", "T")])
def test_a_gadget_that_lacks_a_gate_is_refused_or_read_as_what_it_does(core):
    gates, refused = written(core).gates, 0
    for position in range(len(gates)):
        rest = mp.Circuit(gates[:position] + gates[position + 1 :], 3)
        try:
            word = lifted_word(rest.gates)
        except mp.InputError:
            refused += 1
            continue
        kraus = branch_operator(rest, [1] * 4)[::9, ::9]
        scale = np.linalg.norm(kraus[:, 0])
        assert distance_up_to_phase(kraus, scale * letters_matrix(word)) < 1e-12
    assert refused > len(gates) / 2
