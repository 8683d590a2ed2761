import itertools
import pickle
import random

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    SUM,
    T,
    apply_matrix,
    branch_operator,
    distance_up_to_phase,
    entangled_state,
    gate_matrix,
    run_once,
    with_ancillas,
)
from many_reference import kron, random_clifford, random_vector, reflection_about
from metaplectic.certificates.clifford_t.native import CLIFFORD_T
from metaplectic.compiler import tasks
from metaplectic.compiler.optimising import blocks
from reference import haar_unitary

OUTPUT = {"H", "Hdg", "Q", "Qdg", "X", "Xdg", "Z", "Zdg", "SUM", "SUMdg", "T", "Tdg"}
MAGIC = np.diag(T) / 3**0.5


def permutation(function, qutrits):
    states = list(itertools.product(range(3), repeat=qutrits))
    images = [states.index(tuple(digit % 3 for digit in function(*x))) for x in states]
    return np.eye(len(states), dtype=int)[:, images]


def assert_saved_whole(result):
    assert mp.verify(saved := mp.to_json(result)).failures == ()
    assert mp.to_json(mp.from_json(saved)) == saved
    assert pickle.loads(pickle.dumps(result)) == result


def assert_makes(result, wanted):
    """Run a result on all the basis states at once, or on the first, and compare the columns."""
    wanted, qutrits = np.reshape(wanted, (len(wanted), -1)), result.target.qutrits
    start, shape = np.eye(*wanted.shape) / wanted.shape[1] ** 0.5, (3,) * qutrits + (-1,)
    start, wanted = (with_ancillas(x.reshape(shape), result.ancillas) for x in (start, wanted))
    end, _, ran = run_once(result.circuit, start, np.random.default_rng(0))
    made = end.reshape(-1, start.shape[-1]) * start.shape[-1] ** 0.5
    if not result.ancillas:
        made = made * np.exp(1j * float(result.global_phase))
        assert np.linalg.norm(wanted.reshape(made.shape) - made, 2) <= result.error + 1e-12
    # The phase of the trace is within the error of the best one.
    assert distance_up_to_phase(wanted.reshape(made.shape), made) <= 2 * result.error + 1e-12
    assert set(ran) <= OUTPUT | {"MEASURE", "RESET"}
    assert (ran["T"] + ran["Tdg"], result.r_count) == (result.t_count, 0)
    assert result.error <= result.epsilon
    assert_saved_whole(result)


def test_each_kind_of_wide_target():
    rng, options = np.random.default_rng(0), {"effort": "fast", "gate_set": "t"}
    vector, phases = random_vector(rng, 9), rng.normal(size=9)
    matrix = SUM @ kron(haar_unitary(rng), T) @ SUM
    assert_makes(mp.synthesize_state(vector, 1e-3, **options), vector)
    assert_makes(mp.synthesize_reflection(vector, 1e-2, **options), reflection_about(vector))
    assert_makes(mp.synthesize_diagonal(phases, 1e-2, **options), np.diag(np.exp(1j * phases)))
    assert_makes(mp.synthesize_unitary(matrix, 1e-3, **options), matrix)


@pytest.mark.parametrize(
    ("vector", "t_count"),
    [
        (np.eye(27)[[0, 13, 26]].sum(axis=0) / 3**0.5, 0),
        (kron(MAGIC, MAGIC, MAGIC), 3),
        (np.exp(2j * np.pi / 3 * np.prod(list(np.ndindex(3, 3, 3)), axis=1)) / 27**0.5, 4),
        (kron(MAGIC, [1, 0, 0], [1, 0, 0]), 1),
    ],
)
def test_exact_states_are_exact_after_any_clifford(vector, t_count):
    # The third is no product, so only a Clifford that keeps it flat leaves it recognisable.
    hidden = kron(SUM, np.eye(3)) if t_count == 4 else random_clifford(np.random.default_rng(1), 3)
    for state in (vector, hidden @ vector):
        result = mp.synthesize_state(state, gate_set="t", ancillas=0)
        assert (result.t_count, result.ancillas) == (t_count, 0)
        assert result.error < 1e-13
        assert_makes(result, state)


@pytest.mark.parametrize("options", [{}, {"ancillas": 0}])
@pytest.mark.parametrize(
    ("matrix", "t_count"),
    [
        (permutation(lambda c, t: (c, t + (c == 2)), 2), 3),
        (permutation(lambda x, y, z: (x, y, z + x * y), 3), 4),
    ],
)
def test_arithmetic_is_exact_and_needs_no_ancilla(matrix, t_count, options):
    result = mp.synthesize_unitary(matrix, gate_set="t", **options)
    assert (result.t_count, result.error, result.ancillas) == (t_count, 0, 0)
    assert_makes(result, matrix)


@pytest.mark.parametrize("ancillas", [0, 1])
def test_too_few_ancillas_are_refused_with_the_number(ancillas):
    values, message = np.arange(9) ** 0.5, f"needs 2 ancillas, and ancillas is {ancillas}"
    for function, target in (
        (mp.synthesize_state, values),
        (mp.synthesize_diagonal, values),
        (mp.synthesize_reflection, np.eye(9)[8]),
    ):
        with pytest.raises(mp.InputError, match=message):
            function(target, 1e-3, gate_set="t", ancillas=ancillas)


@pytest.mark.parametrize(("name", "factor"), [("SQUARE", 1), ("SQUAREdg", -1)])
def test_the_square_is_exact_with_its_phase(name, factor):
    square = mp.Gate(name, (0, 1))
    circuit = mp.Circuit.from_packed(tuple(CLIFFORD_T.gadget(square).write(square, (), "")), 2)
    wanted = permutation(lambda x, y: (x, y + factor * x * x), 2)
    assert abs(branch_operator(circuit) - wanted).max() < 1e-14


def random_text(seed, ancillas):
    """Return a circuit on three qutrits that so many ancillas can compile quickly."""
    rng, keys, exact = random.Random(seed), [], not ancillas

    def unitary():
        a, b, c = rng.sample(range(3), 3)
        names = ["H", "H", "T", "Tdg", "P9", "Q"] + ["R", "RZ(0.3)", "DIAGONAL(0,0,1)"] * (
            not exact
        )
        inner = rng.choice(["X", "Z"] + ["R", "T", "RZ(0.3)", "H"] * (not exact))
        choices = [f"{rng.choice(names)} {a}"] * 3 + [f"SUM {a} {b}"]
        choices += [f"CTRL({a}={rng.randrange(3)}) {inner} {b}"]
        return rng.choice(choices + [f"CTRL({a}=1, {b}!=0) X {c}"] * (ancillas > 3))

    lines = [f"DEFINE step {{ {unitary()}  {unitary()}  Z 2 }}", "H 0  H 1  H 2"]
    for _ in range(9):
        kind, a = rng.random(), rng.randrange(3)
        guard = (
            f"IF({rng.choice(keys)}{rng.choice(['=', '!='])}{rng.randrange(3)}) " if keys else ""
        )
        guard *= rng.random() < 0.6
        if kind < 0.2:
            keys.append(rng.choice(["m", "ancilla", "ancilla_1", "ancilla__2"]))
            lines.append(f"MEASURE({keys[-1]}) {a}  H {a}")
        elif kind < 0.3:
            keys.append(key := rng.choice(["n", "ancilla_2"]))
            body = f"H {a}  T {a}  {'Z' if exact else 'R'} {a}  SUM {a} {(a + 1) % 3}  H {a}"
            lines.append(f"REPEAT {{ {body}  MEASURE({key}) {a} }} UNTIL({key}!=1)")
        elif kind < 0.4:
            lines.append(guard + rng.choice(["step 2 0 1", f"REPEAT 3 {{ {unitary()}  H {a} }}"]))
        else:
            lines.append(guard + unitary())
    return "\n".join(lines)


def run_beside(circuit, emitted, start, rng):
    """Run the output, and then the input with the same outcomes. Return both states."""
    own, seen, record = {g.key for g in flat(circuit)} - {None}, [], {}

    def run(gates, state, choose):
        for gate in gates:
            if gate.name == "REPEAT":
                state = run(gate.body, state, choose)
                while not holds(gate.until):
                    state = run(gate.body, state, choose)
            elif holds(gate.conditions) and gate.name in {"MEASURE", "RESET"}:
                weights = (abs(np.moveaxis(state, gate.qutrits[0], 0).reshape(3, -1)) ** 2).sum(1)
                value = record[gate.key] = choose(gate, weights / weights.sum())
                matrix = np.zeros((3, 3))
                # The input's own outcomes keep their amplitudes, so their odds are compared too.
                scale = 1 if gate.key in own else (weights.sum() / weights[value]) ** 0.5
                matrix[value if gate.key else 0, value] = scale
                state = apply_matrix(matrix, gate.qutrits, state)
            elif holds(gate.conditions):
                state = apply_matrix(gate_matrix(gate), gate.qutrits, state)
        return state

    def holds(conditions):
        return all((record[c.key] == c.value) == c.equal for c in conditions)

    def draw(gate, weights):
        value = rng.choice(3, p=weights)
        seen.extend([(gate.key, value)] * (gate.key in own))
        return value

    def replay(gate, _):
        return seen.pop([key for key, _ in seen].index(gate.key))[1]

    ancillas = emitted.qutrits - circuit.qutrits
    made = run(emitted.unrolled(), with_ancillas(start, ancillas), draw)
    wanted = run(circuit.unrolled(), start, replay)
    assert not seen
    return made.ravel(), with_ancillas(wanted, ancillas).ravel()


def flat(circuit):
    return [
        x
        for g in circuit.unrolled()
        for x in (flat(mp.Circuit(g.body)) if g.name == "REPEAT" else [g])
    ]


def check_random_circuit(seed, ancillas, mixed):
    circuit, rng = mp.parse_circuit(random_text(seed, ancillas)), np.random.default_rng(seed)
    compile_ = mp.compile_mixed_circuit if mixed else mp.compile_circuit
    result = compile_(
        circuit, 1e-6 if mixed else 1e-3, effort="fast", gate_set="t", ancillas=ancillas
    )
    assert result.ancillas <= ancillas
    assert_saved_whole(result)
    for run in range(2):
        emitted = result.sample(run) if mixed else result.circuit
        assert {gate.name for gate in flat(emitted)} <= OUTPUT | {"MEASURE", "RESET"}
        made, wanted = run_beside(circuit, emitted, entangled_state(3, rng), rng)
        # One draw of a mixture is only within about the root of its distance.
        assert distance_up_to_phase(wanted, made) <= (1e-2 if mixed else result.error + 1e-11)


@pytest.mark.parametrize(
    ("seed", "ancillas", "mixed"),
    [(0, 0, 0), (1, 0, 0), (9, 0, 1), (3, 2, 0), (4, 2, 1), (5, 3, 0), (6, 3, 1), (3, 6, 0)],
)
def test_random_circuits_agree_with_a_simulation(seed, ancillas, mixed, monkeypatch):
    if seed % 2:  # Even the smallest blocks then stay, as if they were large.
        monkeypatch.setattr(blocks, "_MOST_GROWTH", 0)
        monkeypatch.setattr(blocks, "_MOST_GROWTH_IF_SMALL", 0)
    check_random_circuit(seed, ancillas, mixed)


def test_cirq_runs_as_many_t_gates_as_are_claimed():
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_cirq, to_clifford_t

    circuit, ran = mp.parse_circuit("H 0  RZ(0.3) 0  CTRL(0=2) X 1  R 1"), []

    class CountedT(cirq.MatrixGate):
        def _apply_unitary_(self, args):
            ran.append(self)
            return NotImplemented  # Cirq then applies the matrix.

    def counted(operation, _):
        bare = operation.without_classical_controls()
        matrix = cirq.unitary(bare, np.eye(9))
        if len(matrix) > 3 or not (np.allclose(matrix, T) or np.allclose(matrix, T.conj())):
            return operation
        gate = CountedT(matrix, qid_shape=(3,)).on(*bare.qubits)
        return gate.with_classical_controls(*operation.classical_controls)

    given = to_cirq(circuit)
    made = cirq.map_operations(to_clifford_t(given, epsilon=1e-2), counted, deep=True)
    data = sorted(given.all_qubits())
    order = [*data, *sorted(made.all_qubits() - set(data)), cirq.NamedQubit("entangled")]
    start = entangled_state(2, np.random.default_rng(0))
    simulator = cirq.Simulator(dtype=np.complex128, seed=1, split_untangled_states=False)
    end = simulator.simulate(made, None, order, with_ancillas(start, 2).ravel()).final_state_vector
    wanted = with_ancillas(apply_matrix(branch_operator(circuit), (0, 1), start), 2)
    assert distance_up_to_phase(wanted.ravel(), end) <= 1e-2
    assert len(ran) == mp.compile_circuit(circuit, 1e-2, gate_set="t").t_count


def test_the_cache_keeps_a_wide_piece_and_tells_gate_sets_apart(tmp_path, monkeypatch):
    matrix = reflection_about(random_vector(np.random.default_rng(0), 9))
    circuit = mp.Circuit(mp.Gate("UNITARY", (0, 1), matrix.ravel()))
    first = mp.compile_circuit(circuit, 1e-4, gate_set="t", cache=tmp_path)
    assert [piece.target.qutrits for piece in first.pieces] == [2]
    assert_saved_whole(first)
    estimate = mp.estimate(circuit, 1e-4, gate_set="t")
    assert (estimate.qutrits, estimate.t_count) == (4, pytest.approx(first.t_count, rel=0.1))
    rng = np.random.default_rng(0)
    made, wanted = run_beside(circuit, first.circuit, entangled_state(2, rng), rng)
    assert distance_up_to_phase(wanted, made) <= first.error
    assert mp.compile_circuit(circuit, 1e-4, cache=tmp_path).t_count == 0
    monkeypatch.setattr(tasks.Realiser, "_run_here", lambda *_: pytest.fail("it searched again"))
    again = mp.compile_circuit(circuit, 1e-4, gate_set="t", cache=tmp_path)
    assert again.circuit == first.circuit
