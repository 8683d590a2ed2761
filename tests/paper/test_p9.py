import math

import mpmath
import numpy as np
import pytest

from circuit_reference import P9, branch_operator, distance_up_to_phase
from metaplectic.paper import approximate_p9, inject_p9, magic_state
from reference import assert_certified, digits_for


@pytest.mark.parametrize("epsilon", ["3", "0.5", "1e-3", "1e-10", "1e-40"])
def test_p9_and_the_magic_state_are_certified_at_six_logs(epsilon):
    gate, state = approximate_p9(epsilon), magic_state(epsilon)
    with digits_for(epsilon):
        phases = [mpmath.expjpi(mpmath.mpf(2 * j) / 9) for j in (-1, 0, 1)]
        assert_certified(gate, mpmath.diag(phases), epsilon)
        assert_certified(state, mpmath.matrix(phases) / mpmath.sqrt(3), epsilon)
    assert state.r_count <= gate.r_count <= 6 * math.log(2 / float(epsilon), 3) + 6


def test_p9_is_the_swap_and_then_the_reflection():
    phi = np.array([-np.exp(-1j * np.pi / 9), 0, np.exp(1j * np.pi / 9)]) / 2**0.5
    reflection, swap = np.eye(3) - 2 * np.outer(phi, phi.conj()), np.eye(3)[::-1]
    assert np.allclose(reflection @ swap, P9)
    assert np.allclose(swap @ reflection, P9.conj())


@pytest.mark.parametrize("epsilon", [0.1, 1e-8])
def test_injection_gives_p9_at_every_outcome(epsilon):
    injection = inject_p9(epsilon)
    assert [each.outcome for each in injection.outcomes] == [0, 1, 2]
    assert injection.circuit.r_count == injection.magic_state.r_count
    for each in injection.outcomes:
        operator = branch_operator(injection.circuit, [each.outcome])[each.outcome :: 3, ::3]
        assert each.probability == pytest.approx(np.linalg.norm(operator) ** 2 / 3)
        assert each.error == pytest.approx(distance_up_to_phase(P9, 3**0.5 * operator), rel=1e-4)
        assert each.error <= 3**0.5 * epsilon
