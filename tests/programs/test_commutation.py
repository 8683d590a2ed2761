from functools import reduce
from itertools import product

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.programs.commutation import roles


@pytest.mark.parametrize("names", [*product("XRH", repeat=1), *product("XRH", repeat=2), "XHR"])
def test_the_role_of_a_matrix_names_the_pauli_that_it_commutes_with(names):
    factors = {"X": [[2, 0, 1], [1, 2, 0], [0, 1, 2]], "R": np.diag([1, 2, 3]), "H": np.tri(3)}
    matrix = reduce(np.kron, [np.array(factors[name], dtype=int) for name in names])
    entries = "; ".join(", ".join(map(str, row)) for row in matrix)
    (gate,) = mp.parse_circuit(f"UNITARY({entries}) {' '.join(map(str, range(len(names))))}")
    for qutrit, role in enumerate(roles(gate)):
        for name in "XZ":
            pauli = mp.Circuit([mp.Gate(name, qutrit)], len(names)).unitary()
            assert np.allclose(pauli @ matrix, matrix @ pauli) == (role == name)
