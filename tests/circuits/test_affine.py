import numpy as np
import pytest

from circuit_reference import branch_operator, distance_up_to_phase
from many_reference import permutation_matrix, random_circuit
from metaplectic.circuits.affine import inverse_gates
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.construction.frames import affine_gates, hull_frame


@pytest.mark.parametrize("qutrits", [2, 3, 4])
def test_affine_permutations_are_rebuilt(qutrits):
    rng = np.random.default_rng(qutrits)
    for _ in range(10):
        matrix = branch_operator(random_circuit(rng, qutrits, 12, ("X", "Xdg")))
        images = np.argmax(abs(matrix), axis=0)[:: rng.choice([1, -1])]
        made = branch_operator(Circuit(affine_gates(images), qutrits))
        assert distance_up_to_phase(made, permutation_matrix(images)) < 1e-12


def test_other_maps_are_not_affine():
    assert affine_gates(np.array([1, 0, 2, 3, 4, 5, 6, 7, 8])) is None
    assert affine_gates(np.arange(9) % 3) is None


@pytest.mark.parametrize("count", [1, 2, 3, 4, 9])
def test_a_frame_gathers_its_points_and_says_where_each_state_came_from(count):
    rng = np.random.default_rng(count)
    points = rng.permutation(81)[:count]
    frame = hull_frame(points, 4)
    assert frame.dimension < count
    assert set(points) <= set(frame.sources[: 3**frame.dimension])
    for each in (frame, frame.sheared(np.array([1, 0, 2]))):
        made = branch_operator(Circuit(each.gates, 4))
        rows = made.reshape(3, 3, 3, 3, 81).transpose(*each.order, 4).reshape(81, 81)
        assert np.allclose(rows, np.eye(81)[each.sources])
        assert np.allclose(branch_operator(Circuit(inverse_gates(each.gates), 4)), made.T)
