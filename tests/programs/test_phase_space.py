import itertools

import numpy as np
import pytest

from circuit_reference import MATRICES
from metaplectic.programs.phase_space import before_gate, before_sum, past_function
from reference import GATES, OMEGA


def weyl(form):
    """Return ω to the power of a form, where Z = ω^q and X = ω^(−p)."""
    a, b, c = form // 9, form // 3 % 3, form % 3
    power = np.linalg.matrix_power
    return power(GATES["Z"], a) @ power(GATES["X"], -b % 3) * OMEGA ** (2 * a * b + c)


@pytest.mark.parametrize("name", [name for name in GATES if name != "R"])
def test_a_form_follows_its_pauli_through_a_gate(name):
    for after, before in enumerate(before_gate(name)):
        assert np.allclose(GATES[name].conj().T @ weyl(after) @ GATES[name], weyl(before))


@pytest.mark.parametrize("name", ["SUM", "SUMdg"])
def test_and_through_a_sum(name):
    for after in itertools.product(range(27), repeat=2):
        before = before_sum(name)[after[0]][after[1]]
        turned = MATRICES[name].T @ np.kron(*map(weyl, after)) @ MATRICES[name]
        assert np.allclose(turned, np.kron(*map(weyl, before)))


@pytest.mark.parametrize("role", "ZX")
def test_a_form_passes_just_the_functions_that_it_commutes_with(role):
    for form in range(3, 27):
        commutes = np.allclose(weyl(form) @ GATES[role], GATES[role] @ weyl(form))
        assert past_function(role)[form] == form * commutes
