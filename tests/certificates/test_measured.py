import json
import random
from fractions import Fraction

import mpmath
import pytest

import metaplectic as mp
from channel_reference import kraus_operators, mean_r_counts, measured_distance, sdp_distance
from metaplectic.certificates.diamond import diamond_bound
from metaplectic.certificates.measured import measured_bound, measured_counts, outcomes
from metaplectic.certificates.targets import rotation_target
from reference import random_word

TARGET, PHASES = rotation_target("3/8", (0, 1)), [-0.1875, 0.1875, 0]
EPSILON = Fraction(1, 10**6)


def random_circuit(seed):
    """Return a circuit that no search would make: its outcomes tell much about the data."""
    rng, lines = random.Random(seed), []
    for condition in ("ancilla=1", "ancilla!=2"):
        for qutrit, coupling in ((0, "SUM 0 1"), (1, "SUMdg 1 0")):
            lines += [f"{name} {qutrit}" for name in random_word(rng, 2)] + [coupling]
        lines.append("MEASURE(ancilla) 1")
        lines += [f"IF({condition}) {name} 0" for name in random_word(rng, 3)] + ["RESET 1"]
    return mp.parse_circuit("\n".join(lines))


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_and_the_counts_of_any_circuit_against_mpmath(seed):
    circuit = random_circuit(seed)
    with mpmath.workdps(30):
        runs = kraus_operators(circuit)
        distance = measured_distance(runs, mpmath.diag([mpmath.expj(x) for x in PHASES]))
        least, most = mean_r_counts(runs)
        worst = max(r for kraus, r in runs if mpmath.norm(kraus) > 1e-20)
    assert distance <= measured_bound(TARGET, circuit, EPSILON) <= distance + 1e-9
    assert sum(each.probability() for each in outcomes(circuit)).contains(1)
    counts = measured_counts(circuit)
    assert least + 0.1 < most <= counts.cost + 1e-12
    assert counts.cost <= counts.worst_cost == worst
    assert counts.sum_count == 4


def test_the_count_is_that_of_the_dearest_input():
    circuit = mp.parse_circuit("H 0  SUM 0 1  MEASURE(ancilla) 1  IF(ancilla=2) R 0  RESET 1")
    assert measured_counts(circuit).cost == 1


def test_what_a_reset_discards_counts_as_an_outcome():
    identity = rotation_target(0, (0, 1))
    assert measured_bound(identity, mp.parse_circuit("H 1  RESET 1"), EPSILON) < 1e-12
    # A copy of the data is the vector |x, x>, whose overlap with |x> and an even state is 1/√3.
    leak = measured_bound(identity, mp.parse_circuit("SUM 0 1  RESET 1"), EPSILON)
    assert leak == pytest.approx((2 - 2 / 3**0.5) ** 0.5)


@pytest.mark.parametrize("stray", [0, 1])
def test_the_diamond_bound_is_above_the_sdp_for_mixtures_that_no_search_made(stray):
    circuits = [mp.synthesize_rz(a, 0.02, "fast", ancillas=1).circuit for a in (0.2, 0.5)]
    assert all(circuit.qutrits == 2 for circuit in circuits)
    weights = {circuits[0]: 40, circuits[1]: 60 - stray, random_circuit(0): stray}
    branches = tuple(mp.Branch(Fraction(n, 100), circuit) for circuit, n in weights.items())
    mixture = mp.Mixture(branches, TARGET, EPSILON, diamond_bound(TARGET, branches, EPSILON))
    assert 0.25 < sdp_distance(mixture, PHASES, mixture.error) <= 1 + 1e-5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 1  MEASURE(ancilla) 1", "does not end in"),
        ("MEASURE(ancilla) 0  RESET 1", "of the ancilla and its key"),
        ("MEASURE(m) 1", "of the ancilla and its key"),
        ("RESET 0  RESET 1", "of the ancilla and its key"),
        ("MEASURE(ancilla) 1  IF(ancilla=0) RESET 1", "must be unconditional"),
        ("RZ(0.3) 0  RESET 1", "not a Clifford"),
        ("CTRL(0=1) X 1  RESET 1", "not a Clifford"),
        ("REPEAT { H 1  MEASURE(ancilla) 1 } UNTIL(ancilla=0)", "not a Clifford"),
        ("H 2  RESET 1", "do not end in"),
        ("H 1  RESET 1  " * 4, "at most 27 outcomes"),
        ("SUM 0 1  " * 102, "at most 100 runs"),
    ],
)
def test_other_circuits_are_refused(text, message):
    with pytest.raises(mp.InputError, match=message):
        outcomes(mp.parse_circuit(text))


@pytest.mark.parametrize(("key", "place"), [("ancilla", 0), ("user", 1)])
def test_a_condition_must_read_an_earlier_measurement_of_the_circuit(key, place):
    gates = [mp.Gate("MEASURE", 1, key="ancilla")]
    gates.insert(place, mp.Gate("R", 0, conditions=mp.Condition(key, 0)))
    with pytest.raises(mp.InputError, match="an earlier measurement of the ancilla"):
        outcomes(mp.Circuit(gates, 2))


@pytest.fixture(scope="module", params=[mp.synthesize_rz, mp.synthesize_mixed_rz])
def saved(request):
    text = mp.to_json(request.param("0.9", "1e-8", "fast", ancillas=1))
    assert mp.verify(text).ok
    return text


def gates_of(fields):
    return fields.get("branches", [fields])[0]["gates"]


def drop(name, place):
    def change(fields):
        gates = gates_of(fields)
        del gates[[i for i, gate in enumerate(gates) if gate[0] == name][place]]

    return change


def swap_the_corrections(fields):
    for gate in gates_of(fields):
        if isinstance(gate[-1], dict) and "if" in gate[-1]:
            gate[-1]["if"][0][2] = 3 - gate[-1]["if"][0][2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (drop("R", 3), "error"),
        (drop("H", -2), "error"),
        (drop("SUMdg", 0), "error"),
        (drop("RESET", 0), "does not end in"),
        (drop("MEASURE", 0), "earlier measurement"),
        (swap_the_corrections, "error"),
        (lambda fields: gates_of(fields).append(["X", 1]), "does not end in"),
        (lambda fields: fields.update(r_count=fields["r_count"] - 0.001), "r_count"),
        (lambda fields: fields.update(worst_r_count=round(fields["r_count"])), "worst_r_count"),
        (lambda fields: fields.update(error=fields["error"] * 0.9), "error"),
        (lambda fields: fields.update(global_phase="1"), "global_phase"),
        (lambda fields: fields.update(qutrits=1), "qutrits"),
        (lambda fields: fields["target"].update(angle="0.9000001"), "error"),
    ],
)
def test_verify_rejects_a_tampered_file(saved, change, message):
    fields = json.loads(saved)
    change(fields)
    assert any(message in failure for failure in mp.verify(json.dumps(fields)).failures)
