"""A library's gates cost what their cheapest form does, whichever form they come in."""

import numpy as np
import pytest

import metaplectic as mp
from reference import GATES

cirq = pytest.importorskip("cirq")

from metaplectic.integrations.cirq import from_cirq, to_cirq  # noqa: E402

A, B, C = cirq.LineQid.range(3, dimension=3)
ONE_ROTATION = "H 0  SUM 0 1  H 1  RZ(0.3) 1  SUM 1 0  H 0"
FOUR_ROTATIONS = "RZ(0.3) 0  H 0  SUM 0 1  RZ(0.5) 1  H 1  SUM 1 0  RZ(0.7) 0  H 0  RZ(0.2) 0"


def parts_of(text):
    return lambda qudits: list(to_cirq(text, qudits).all_operations())


def matrix_of(text):
    return to_cirq(text, [A, B]).unitary([A, B])


class TwoForms(cirq.Gate):
    def __init__(self, matrix, decompose):
        self.matrix, self.decompose, self.calls = matrix, decompose, 0

    def _qid_shape_(self):
        return (3, 3)

    def _unitary_(self):
        return self.matrix

    def _decompose_(self, qudits):
        self.calls += 1
        return self.decompose(qudits)


def test_one_rotation_between_cliffords_costs_one_rotation():
    gate = TwoForms(matrix_of(ONE_ROTATION), parts_of(ONE_ROTATION))
    assert 85 <= mp.compile_circuit(from_cirq(cirq.Circuit(gate(A, B)))).r_count <= 100


def test_a_cheaper_decomposition_is_chosen_once_and_keeps_the_phase_and_the_qutrits():
    gate = TwoForms(np.exp(0.4j) * matrix_of(FOUR_ROTATIONS), parts_of(FOUR_ROTATIONS))
    circuit = cirq.Circuit(gate(C, A), gate(A, B))
    read = from_cirq(circuit)
    assert gate.calls == 1
    assert all(len(each.qutrits) == 1 for each in read if each.parameters)
    assert abs(to_cirq(read, [A, B, C]).unitary() - circuit.unitary()).max() < 1e-12


def test_a_cheaper_matrix_is_chosen():
    text = "RZ(0.3) 0  SUM 0 1  H 1  RZ(0.4) 1"
    undone = cirq.MatrixGate(np.linalg.inv(matrix_of(text)), qid_shape=(3, 3))
    h = cirq.MatrixGate(GATES["H"], qid_shape=(3,))
    gate = TwoForms(
        np.kron(GATES["H"], np.eye(3)), lambda q: [*parts_of(text)(q), undone(*q), h(q[0])]
    )
    assert mp.estimate(from_cirq(cirq.Circuit(gate(A, B)))).r_count == 0


@pytest.mark.parametrize(
    "decompose",
    [
        lambda qudits: 1 / 0,
        lambda qudits: NotImplemented,
        parts_of("H 0  SUM 0 1"),
        lambda qudits: parts_of(FOUR_ROTATIONS + "  X 2  Xdg 2")([*qudits, C]),
        lambda qudits: [*parts_of(FOUR_ROTATIONS)(qudits), cirq.measure(qudits[0])],
        lambda qudits: [TwoForms(matrix_of(FOUR_ROTATIONS), lambda _: []).on(*qudits)],
    ],
    ids=["raises", "absent", "another gate", "another qudit", "measures", "itself"],
)
def test_a_faulty_decomposition_loses(decompose):
    read = from_cirq(cirq.Circuit(TwoForms(matrix_of(FOUR_ROTATIONS), decompose).on(A, B)))
    assert [(each.name, each.qutrits) for each in read] == [("UNITARY", (0, 1))]


def test_nothing_is_folded_past_an_operation_that_is_kept():
    from metaplectic.integrations.cirq import to_clifford_r

    q = cirq.LineQid(0, 3)
    turn = cirq.ZPowGate(dimension=3, exponent=0.1)
    shift = cirq.XPowGate(dimension=3).on(q).with_tags("keep")
    given = cirq.Circuit(turn.on(q), shift, (turn**-1).on(q))
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    made = to_clifford_r(given, context=context, epsilon=1e-4)
    assert cirq.allclose_up_to_global_phase(made.unitary(), given.unitary(), atol=2e-4)
