"""`EVOLVE` and `trotter`, against eigenvectors in NumPy and exponentials in mpmath."""

import json

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator
from metaplectic.arithmetic.hamiltonians import evolution_matrix
from reference import mpmath_unitary

ROOT = "1/sqrt(2)"
EXACT_SX = [[0, ROOT, 0], [ROOT, 0, ROOT], [0, ROOT, 0]]
SX = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / np.sqrt(2)
SY = np.array([[0, -1j, 0], [1j, 0, -1j], [0, 1j, 0]]) / np.sqrt(2)
SZ = np.diag([1, 0, -1])


def exponential(hamiltonian, time):
    values, vectors = np.linalg.eigh(hamiltonian)
    return vectors * np.exp(-1j * time * values) @ vectors.conj().T


def hermitian(seed, side):
    matrix = np.random.default_rng(seed).normal(size=(side, side, 2)) @ [1, 1j]
    return matrix + matrix.conj().T


def test_the_gate_has_its_matrix_in_every_form():
    matrix = hermitian(1, 9)
    circuit = mp.Circuit(mp.evolve(matrix, 0.3, (0, 1)))
    assert np.allclose(circuit.unitary(), exponential(matrix, 0.3))
    assert np.allclose(circuit.inverse().unitary(), exponential(matrix, -0.3))
    assert mp.parse_circuit(str(circuit)) == mp.from_json(mp.to_json(circuit)) == circuit
    assert json.loads(mp.to_json(circuit))["format_version"] == 3
    assert "EVOLVE(0.3)" in circuit.to_text_diagram()
    built = mp.Circuit(mp.Gate("EVOLVE", 0, ["1/2", SZ]))
    for text in ("EVOLVE(1/2; 1,0,0; 0,0,0; 0,0,-1)", "evolve(1/2; [[1,0,0],[0,0,0],[0,0,-1]])"):
        assert np.allclose(mp.parse_circuit(text).unitary(), built.inverse().unitary().conj())


@pytest.mark.parametrize("time", ["1e-40", "0.3", "1e29"])
def test_the_enclosure_is_tight_at_any_time(time):
    gate = mp.evolve([[1, ROOT, "i"], [ROOT, 0, 2], ["-i", 2, "pi"]], time, 0)
    ball = evolution_matrix(gate.rows, gate.parameters[0], 300)
    with mpmath.workdps(160):
        root = 1 / mpmath.sqrt(2)
        given = mpmath.matrix([[1, root, 1j], [root, 0, 2], [-1j, 2, mpmath.pi]])
        wanted = mpmath.expm(-1j * mpmath.mpf(time) * given)
        for j, k in np.ndindex(3, 3):
            assert float(ball[j, k].rad()) <= 2**-300
            parts = (x.mid().man_exp() for x in (ball[j, k].real, ball[j, k].imag))
            made = mpmath.mpc(*(mpmath.ldexp(int(m), int(e)) for m, e in parts))
            assert abs(made - wanted[j, k]) < 2**-299


def test_exact_entries_are_compiled_beyond_floats():
    compiled = mp.compile_circuit(mp.evolve(EXACT_SX, "0.3", 0), "1e-20", effort="fast")
    assert mp.verify(saved := mp.to_json(compiled)).ok
    assert not mp.verify(saved.replace('["0.3",', '["0.3+1e-18",')).ok
    with mpmath.workdps(50):
        spin = mpmath.matrix([[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / mpmath.sqrt(2)
        made = mpmath_unitary([each.name for each in compiled.circuit])
        turned = mpmath.expj(mpmath.mpf(str(compiled.global_phase))) * made
        assert mpmath.norm(turned - mpmath.expm(-1j * mpmath.mpf("0.3") * spin)) < 2e-20


@pytest.mark.parametrize("spins", [[SX], [SZ], [SX, SY, SZ]])
def test_a_coupling_keeps_its_structure_at_any_precision(spins):
    coupling = np.round(2 * sum(np.kron(each, each) for each in spins).real) / 2
    exact = [[f"({entry})*sqrt(2)*{ROOT}" if entry else 0 for entry in row] for row in coupling]
    planned = mp.estimate(mp.Gate("UNITARY", (0, 1), exponential(coupling, 0.3)), "1e-10").r_count
    gate = mp.evolve(exact, "0.3", (0, 1))
    assert mp.estimate(gate, "1e-10").r_count == planned
    with mpmath.workdps(60):
        matrix = mpmath.expm(mpmath.matrix(coupling.tolist()) * mpmath.mpc(0, "-0.3"))
    precise = mp.estimate(mp.Gate("UNITARY", (0, 1), matrix.tolist()), "1e-25")
    assert mp.estimate(gate, "1e-25") == precise


def test_a_diagonal_hamiltonian_commutes_and_folds():
    coupling, field = mp.evolve(np.kron(SZ, SZ), 0.3, (0, 1)), mp.evolve(SZ, 0.2, 0)
    between = mp.parse_circuit("SUM 0 2  SUM 1 2  MEASURE(m) 0")
    for gate in (coupling, field):
        assert mp.compile_circuit(gate + between + mp.Circuit(gate).inverse()).r_count == 0


def test_a_controlled_evolution_keeps_its_phase():
    circuit = mp.Circuit(mp.controlled({0: 1}, mp.evolve(SY + np.eye(3), 0.4, 1)))
    compiled = mp.compile_circuit(circuit, 1e-3, effort="fast")
    wanted = exponential(np.kron(np.diag([0, 1, 0]), SY + np.eye(3)), 0.4)
    made = np.exp(1j * float(compiled.global_phase)) * branch_operator(compiled.circuit)
    assert np.linalg.norm(made - wanted, 2) <= compiled.error + 1e-10
    assert mp.verify(compiled).ok


def test_a_rounded_hamiltonian_stands_for_its_hermitian_part():
    rounded = [[0, "1+2e-13", 0], [1, 0, 0], [0, 0, 0]]
    made = mp.Circuit(mp.evolve(rounded, "1e13", 0)).unitary()
    assert np.isclose(made[0, 0], np.cos(1e13 + 1))


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_trotter_error_falls_with_its_order(order):
    first, second, one = hermitian(2, 9), hermitian(3, 3), np.eye(3)
    terms = [(first, (0, 1)), (second, 1), (SX, [0])]
    wanted = exponential(first + np.kron(one, second) + np.kron(SX, one), 0.2)
    circuits = [mp.trotter(terms, 0.2, steps, order) for steps in (16, 32)]
    assert [(each.name, each.times) for each in circuits[0]] == [("REPEAT", 16)]
    coarse, fine = (np.linalg.norm(each.unitary() - wanted, 2) for each in circuits)
    assert coarse / fine == pytest.approx(2**order, rel=0.05)


def test_a_long_trotter_circuit_is_compiled_and_verified():
    circuit = mp.trotter([(np.kron(SZ, SZ), (0, 1)), (EXACT_SX, 0)], 100, 200)
    compiled = mp.compile_circuit(circuit, 0.1, effort="fast")
    made = np.exp(1j * float(compiled.global_phase)) * compiled.circuit.unitary()
    assert np.linalg.norm(made - circuit.unitary(), 2) <= compiled.error
    assert mp.verify(compiled).ok


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: mp.parse_circuit("H\nEVOLVE(1; 0,1,0; 0,0,0; 0,0,0)"),
            "line 2, .* not Hermitian: row 1, column 2 is not the conjugate of row 2, column 1",
        ),
        (lambda: mp.evolve(np.diag([0, 1, 1e-9j]) * 1e-40, 1, 0), "row 3, column 3 is not real"),
        (lambda: mp.parse_circuit("EVOLVE(1, 1,0,0; 0,0,0; 0,0,0)"), "a time, a semicolon"),
        (lambda: mp.evolve(SZ, "i", 0), "the time of EVOLVE must be real"),
        (lambda: mp.evolve(SZ, "1e31", 0), "past the limit"),
        (lambda: mp.trotter([(SZ, 0), (SZ, (0, 1))], 1, 5), "term 2: .* needs a 9x9 matrix"),
        (lambda: mp.trotter([(SZ, 0), (1j * SX, 0)], 1, 5), "term 2: .* not Hermitian"),
        (lambda: mp.trotter([SZ], 1, 5), "term 1: expected a pair"),
        (lambda: mp.trotter([], 1, 5), "no terms"),
        (lambda: mp.trotter([(SZ, 0)], 1, 0), "steps must be"),
        (lambda: mp.trotter([(SZ, 0)], 1, 5, 3), "1, 2 or 4"),
    ],
)
def test_bad_input_is_refused_with_its_place(call, message):
    with pytest.raises(mp.InputError, match=message):
        call()
