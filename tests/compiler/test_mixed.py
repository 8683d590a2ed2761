import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from statistics import mean

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase
from metaplectic.certificates.circuits.version_1 import expansion_error
from metaplectic.certificates.targets import diagonal_target
from metaplectic.formats.circuits.text import parse_circuit

DENSE = "UNITARY(0.6, 0.8i, 0; 0.8i, 0.6, 0; 0, 0, 1)"
COUPLING = "DIAGONAL(0, 0, 0, 0, 0.1, -0.1, 0, -0.1, 0.1)"
CONTROLLED_Z = "0, 0, 0, 0, 2pi/3, 4pi/3, 0, 4pi/3, 2pi/3"


def superoperator(circuit):
    unitary = branch_operator(circuit)
    return np.kron(unitary, unitary.conj())


def average_channel(mixed):
    """Multiply out the steps' channels, with each mixture averaged where it stands."""
    channel = np.eye(9**mixed.qutrits)
    for step in (each.gate for each in mixed.plan.steps.parts[0].body):
        if step.name != "PIECE":
            channel = superoperator(mp.Circuit((step,), mixed.qutrits)) @ channel
            continue
        piece, average = mixed.pieces[step.piece], 0
        for branch in getattr(piece, "branches", None) or [mp.Branch(1, piece.circuit)]:
            own, source = branch.circuit, mixed.plan.pieces[step.piece].source.gates[0]
            if source.name == "TURN":  # The branch prepares the axis, on the last qutrit.
                there = [mp.Gate(g.name, source.qutrits[-1]) for g in own]
                back = [mp.Gate(g.name, source.qutrits[-1]) for g in own.inverse()]
                own = [*back, *source.signs, *there]
            gates = [mp.Gate(g.name, tuple(step.qutrits[j] for j in g.qutrits)) for g in own]
            average += float(branch.probability) * superoperator(mp.Circuit(gates, mixed.qutrits))
        channel = average @ channel
    return channel


def choi_distance(first, second):
    """Return the trace distance on a maximally entangled input, which is at most the diamond's."""
    side = round(len(first) ** 0.5)
    choi = (first - second).reshape((side,) * 4).transpose(0, 2, 1, 3).reshape(side**2, -1)
    return abs(np.linalg.eigvalsh(choi)).sum() / side


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("RZ(0.3) H RZ(0.4) H RZ(0.5)", 0.65),
        (f"H 0  RZ(0.3) 0  SUM 0 1  P9 1  {DENSE} 0  SUM 1 0  RZ(0.3) 1  R 0", 0.75),
        (f"H 0  {COUPLING} 1 0  H 1  {COUPLING} 0 1", 0.7),
        ("H 0  RZ(1e-5) 0  SUM 0 1  RZ(-2e-5) 1  RZ(2pi/3) 0", 0.05),
    ],
)
def test_the_average_channel_is_within_the_bound(text, most):
    mixed, wanted = mp.compile_mixed_circuit(text, 1e-6), superoperator(parse_circuit(text))
    assert mixed.error / 10 < choi_distance(average_channel(mixed), wanted) <= mixed.error <= 1e-6
    assert mixed.r_count <= most * mp.compile_circuit(text, 5e-7).r_count
    assert mp.verify(mixed).ok
    made = branch_operator(mixed.sample(1))
    assert distance_up_to_phase(branch_operator(parse_circuit(text)), made) < 0.01


def test_each_occurrence_is_drawn_on_its_own():
    mixed, rng = mp.compile_mixed_circuit("RZ(0.3) 0  RZ(0.3) 1", 1e-3), random.Random(1)
    (piece,) = mixed.pieces
    samples = [mixed.sample(rng) for _ in range(600)]
    words = [[[g.name for g in each if g.qutrits == (j,)] for j in (0, 1)] for each in samples]
    alike = float(sum(branch.probability**2 for branch in piece.branches))
    assert mean(first == second for first, second in words) == pytest.approx(alike, abs=0.06)
    assert mean(each.r_count for each in samples) == pytest.approx(mixed.r_count, abs=0.3)
    assert max(each.r_count for each in samples) <= mixed.worst_r_count


def test_measurements_and_conditions_pass_through():
    mixed = mp.compile_mixed_circuit(f"H 0  MEASURE(m) 0  IF(m=1) {COUPLING} 1 2  RESET 0", 1e-6)
    sample = mixed.sample(2)
    assert {str(c) for gate in sample if gate.qutrits != (0,) for c in gate.conditions} == {"m=1"}
    for outcome in range(3):
        wanted, made = (branch_operator(c, [outcome] * 2) for c in (mixed.target, sample))
        assert distance_up_to_phase(wanted, made) < (0.01 if outcome == 1 else 1e-12)
    assert mp.verify(mixed).ok


@pytest.mark.parametrize(
    ("text", "epsilon"),
    [
        ("", "1e-10"),
        (f"{DENSE} 0", "1e-6"),
        (f"{DENSE} 0  SUM 0 1  RZ(2e-7) 1", "1e-6"),
        ("R 0  RZ(2pi) 0  SUM 0 1  DIAGONAL(0, 0, 0, 0, 0, 0, 0, 0, pi) 0 1", "1e-10"),
        ("RZ(0.3) H RZ(0.9) H RZ(0.5)", "0.9"),
        ("RZ(0.3) H RZ(0.9) H RZ(0.5) H RZ(1.1) H RZ(1.3)", "1e-4"),
        ("RZ(1) 0  SUM 0 1  RZ(2) 1", "50"),
    ],
)
def test_mixing_never_costs_more_than_one_circuit(text, epsilon):
    mixed = mp.compile_mixed_circuit(text, epsilon)
    assert mixed.r_count <= mp.compile_circuit(text, Fraction(epsilon) / 2).r_count
    assert mp.verify(mixed).ok


def test_other_gates_count_twice():
    axis = np.arange(1, 10) / np.sqrt(285)  # It spans both qutrits, so its reflection stays whole.
    whole = mp.Gate("UNITARY", (0, 1), np.eye(9) - 2 * np.outer(axis, axis))
    mixed = mp.compile_mixed_circuit(mp.Circuit((whole, mp.Gate("RZ", (2,), (0.3,))), 3), 1e-6)
    plain, mixture = mixed.pieces
    assert mixed.error == pytest.approx(2 * plain.error + mixture.error, rel=1e-9)


def test_a_diagonal_given_as_a_matrix_is_mixed_too():
    matrix = np.diag(np.exp(0.1j * np.outer([0, 1, -1], [0, 1, -1]).ravel()))
    circuit = mp.Circuit((mp.Gate("UNITARY", (0, 1), tuple(matrix.ravel())),), 2)
    mixed = mp.compile_mixed_circuit(circuit, 1e-6, effort="fast")
    assert all(isinstance(piece, mp.Mixture) for piece in mixed.pieces)
    assert choi_distance(average_channel(mixed), np.kron(matrix, matrix.conj())) <= mixed.error
    assert mp.verify(mixed).ok


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hdg 1  SUM 0 1  H 1", 0),
        ("Hdg 0  SUMdg 1 0  H 0", 3**0.5),
        ("Hdg 1  SUM 0 1  H 1  X 0  R 0  Xdg 0", 2),
        ("Hdg 1  SUM 0 1  H 1  SUM 0 1  DIAGONAL(0, 0.2, 0) 1  SUMdg 0 1", 2 * np.sin(0.1)),
        ("SUM 0 1", None),
        ("Hdg 1  SUM 0 1", None),
        ("Hdg 1  SUM 1 0  SUMdg 1 0  H 1", 3**0.5),
        ("Hdg 1  Q 1  H 1", None),
    ],
)
def test_an_expansion_is_measured_or_refused(text, expected):
    target = diagonal_target(CONTROLLED_Z.split(","))
    error = expansion_error(target, parse_circuit(text), Fraction(1, 10**6))
    assert error == (None if expected is None else pytest.approx(expected, abs=1e-12))


def test_per_gate_gives_each_piece_the_whole():
    mixed = mp.compile_mixed_circuit(f"RZ(0.3) 0  RZ(0.4) 1  {DENSE} 2", 1e-4, per_gate=True)
    assert 2e-4 < mixed.error <= 3e-4
    assert mp.verify(mixed).ok


def test_the_mixture_does_not_depend_on_the_executor():
    text = "RZ(0.3) 0  RZ(0.4) 1  P9 2"
    alone = mp.to_json(mp.compile_mixed_circuit(text, 1e-5, effort="fast"))
    assert mp.to_json(mp.compile_mixed_circuit(text, 1e-5, effort="fast", jobs=2)) == alone
    with ThreadPoolExecutor(3) as executor:
        assert mp.to_json(mp.compile_mixed_circuit(text, 1e-5, executor, effort="fast")) == alone
