import json
import random
from itertools import product

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import branch_operator, distance_up_to_phase

FLAG = "RESET 1  CTRL(0=2) X 1  SUM 1 2  H 2  SUM 1 2  CTRL(0=2) Xdg 1"
DICKE = (
    "PREPARE(" + ", ".join(str(int(sum(x) == 1)) for x in product(range(3), repeat=3)) + ") 0 1 2"
)


@pytest.mark.parametrize(
    ("text", "options", "most"),
    [
        ("RESET 0  RZ(0.3) 0  H 0", {}, 0),
        ("RZ(0.3) 0  H 0", {"from_zero": True}, 0),
        ("RESET 0  H 0  RZ(0.3) 0  H 0  RZ(0.9) 0  H 0", {}, 33),
        ("RESET 0  X 0  Z 0  CTRL(0=1) X 1  CTRL(0!=1) H 1", {}, 0),
        (FLAG, {"ancillas": 8}, 13.5),
        (FLAG, {"gate_set": "t"}, 3),
        ("H 0  RZ(0.3) 0  MEASURE(m) 0", {"drop_phases": True}, 0),
        ("H 0  CTRL(0=1) P9 1  SUM 0 2  RESET 1  MEASURE(m) 0", {"drop_phases": True}, 0),
        ("H 0  MEASURE(m) 0  CTRL(0=2) X 1", {}, 0),
        ("REPEAT 1000000 { H 0  MEASURE(m) 0  CTRL(0!=2) X 1 }", {}, 0),
        (DICKE, {}, 95),
    ],
)
def test_what_is_known_saves_gates(text, options, most):
    result = mp.compile_circuit(text, 1e-6, **options)
    assert result.r_count + result.t_count <= most
    assert mp.verify(mp.to_json(result)).ok
    assert mp.estimate(text, 1e-6, **options).cost <= most + 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("H 0  RZ(0.3) 0  MEASURE(m) 0", {}),
        ("H 0  RZ(0.3) 0  H 0  MEASURE(m) 0", {"drop_phases": True}),
        ("MEASURE(m) 1  IF(m=1) RESET 0  RZ(0.3) 0", {}),
        ("MEASURE(m) 1  RZ(0.3) 0  IF(m=1) RESET 0", {"drop_phases": True}),
        ("MEASURE(m) 0  MEASURE(m) 2  CTRL(0=2) R 1", {}),
        ("MEASURE(m) 0 2  CTRL(0=2) CTRL(3=1) R 1", {}),
        ("REPEAT 1000 { RZ(0.3) 0  H 0  SUM 0 1  H 1  R 1 }", {"from_zero": True}),
    ],
)
def test_nothing_is_taken_for_known_that_is_not(text, options):
    assert mp.estimate(text, 1e-3, **options).r_count > 1


def random_text(rng):
    lines, keys = [], []
    for _ in range(rng.randint(3, 9)):
        a, b, c = rng.sample(range(3), 3)
        value = rng.choice(["=0", "=1", "=2", "!=1"])
        guard = f"IF({rng.choice(keys)}=1) " if keys and rng.random() < 0.15 else ""
        choices = [
            f"RESET {a}",
            f"H {a}",
            f"X {a}",
            f"RZ(0.{rng.randint(1, 9)}) {a}",
            f"SUM {a} {b}",
        ]
        choices += [f"CTRL({a}{value}) R {b}", f"CTRL({a}{value}, {c}=1) R {b}", f"H {a}"]
        phases = rng.choice(["0, 0, 0, 0, 1, 2, 0, 0, 0", "0, 1, 1, 0, 2, 2, 0, 0, 0"])
        choices += [f"DIAGONAL({phases}) {a} {b}"]
        if rng.random() < 0.2 and len(keys) < 2:
            keys.append(rng.choice("mk"))
            lines.append(f"MEASURE({keys[-1]}) {a}")
        else:
            lines.append(guard + rng.choice(choices))
    return "  ".join(lines)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_circuit_agrees_with_a_simulation_on_every_record(seed):
    rng = random.Random(seed)
    circuit = mp.Circuit(mp.parse_circuit(random_text(rng)), 3)
    options = {"from_zero": seed % 2 == 1, "drop_phases": seed % 4 > 1}
    result = mp.compile_circuit(circuit, 1e-4, effort="fast", **options)
    assert mp.verify(mp.to_json(result)).ok
    columns = 1 if options["from_zero"] else 27
    events = sum(each.name in {"MEASURE", "RESET"} for each in circuit)
    for outcomes in product(range(3), repeat=events):
        # The compiler keeps the order of measurements and resets.
        wanted, made = (
            branch_operator(x, outcomes)[:, :columns] for x in (circuit, result.circuit)
        )
        assert distance_up_to_phase(wanted, made) <= 2 * result.error + 1e-12


@pytest.mark.parametrize("amplitudes", [[1, 1, 0], [1, 2j, 3], [0, 1, 0, 1j, 0, 0, 0, 0, 2]])
def test_a_prepared_state_is_within_the_bound_with_its_phase(amplitudes):
    qutrits = range(1 + (len(amplitudes) > 3))
    result = mp.compile_circuit([mp.Gate("PREPARE", tuple(qutrits), amplitudes)], 1e-5)
    made = branch_operator(result.circuit, [2, 1])[:, 2 if len(amplitudes) == 3 else 7]
    wanted = np.array(amplitudes) / np.linalg.norm(amplitudes)
    distance = np.linalg.norm(wanted - np.exp(1j * result.global_phase) * made)
    assert distance - 1e-13 <= result.error <= 1e-5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nPREPARE(0, 0, 0) 0", "line 2.*zero"),
        ("PREPARE(1, 2, 3) 0 1", "needs 9 amplitudes"),
        ("CTRL(0=1) PREPARE(1, 2, 3) 1", "unitary"),
        ("STATE(1, 2, 3) 0", "unknown gate"),
    ],
)
def test_a_bad_state_is_refused(text, message):
    with pytest.raises(mp.InputError, match=message):
        mp.parse_circuit(text)


def test_simplify_keeps_a_preparation():
    assert str(mp.simplify("PREPARE(1, 2, 3) 0  H 1  Hdg 1")) == "PREPARE(1, 2, 3) 0"


def with_operation(position, operation):
    def edit(fields):
        fields["target"]["operations"][position] = operation

    return edit


@pytest.mark.parametrize(
    ("text", "options", "edit"),
    [
        ("H 0  RZ(0.3) 0", {"from_zero": True}, lambda fields: fields.pop("from_zero")),
        ("CTRL(0=1) R 1", {"from_zero": True}, lambda fields: fields.pop("from_zero")),
        ("RZ(0.3) 0  RESET 0", {"drop_phases": True}, lambda fields: fields.pop("drop_phases")),
        ("RZ(0.3) 0  RESET 0", {"drop_phases": True}, lambda f: f.update(format_version=2)),
        ("RESET 0  X 0  CTRL(0=2) R 1", {}, with_operation(1, ["Xdg", 0])),
        ("RESET 0  H 0  RZ(0.3) 0", {}, with_operation(2, ["RZ", 0, {"parameters": ["0.4"]}])),
        (
            FLAG,
            {"ancillas": 4},
            with_operation(5, ["CTRL", 0, 1, {"values": [1], "gate": ["Xdg", 0]}]),
        ),
        (
            "PREPARE(1, 2, 3) 0",
            {},
            with_operation(0, ["PREPARE", 0, {"parameters": ["1", "2", "4"]}]),
        ),
    ],
)
def test_a_false_claim_fails(text, options, edit):
    fields = json.loads(mp.to_json(mp.compile_circuit(text, 1e-3, **options)))
    assert mp.verify(fields).ok
    edit(fields)
    try:
        assert not mp.verify(fields).ok
    except mp.InputError as error:
        assert "format_version 3" in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("RESET 0  H 0  RZ(0.3) 0", '["RESET", 0]', '["MEASURE", 0, {"key": "m"}]'),
        ("MEASURE(m) 0  Z 0  CTRL(0=2) R 1", '["Z", 0]', '["X", 0]'),
        ("MEASURE(m) 0  MEASURE(k) 2  CTRL(0=2) R 1", '"key": "k"', '"key": "m"'),
    ],
)
def test_a_fact_that_does_not_hold_fails_though_the_gates_match(text, old, new):
    saved = mp.to_json(mp.compile_circuit(text, 1e-3))
    assert old in saved
    assert mp.verify(saved.replace(old, new)).failures[0].startswith("stage 0")


@pytest.mark.parametrize("kind", ["plain", "masked", "twice"])
def test_cirq_makes_a_condition_only_of_a_plain_measurement(kind):
    cirq = pytest.importorskip("cirq")
    from metaplectic.integrations.cirq import to_cirq, to_clifford_t

    a, b, c = cirq.LineQid.range(3, dimension=3)
    circuit = cirq.Circuit(
        cirq.XPowGate(dimension=3).on(a),
        cirq.measure(a, key="m", invert_mask=(kind == "masked",)),
        [cirq.measure(c, key="m")] * (kind == "twice"),
        cirq.XPowGate(dimension=3).on(b).controlled_by(a, control_values=[1]),
        cirq.measure(b, key="end"),
    )
    compiled = to_clifford_t(circuit)
    assert any(each.classical_controls for each in compiled.all_operations()) == (kind == "plain")
    assert cirq.Simulator(seed=1).run(compiled).records["end"].item() == 1
    state = cirq.Simulator().simulate(to_cirq("X 0  PREPARE(0, 3, 4i) 0")).final_state_vector
    assert np.allclose(state, [0, 0.6, 0.8j], atol=1e-6)
