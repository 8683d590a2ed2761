import json
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import metaplectic as mp
from metaplectic.arithmetic.numbers import to_vector
from metaplectic.certificates.axes import axis_diamond_bound, axis_error
from metaplectic.certificates.targets import AxisTarget
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_r.mixtures.choice import mix

EPSILON = 1e-5


def half_turn(axis):
    """The half turn where a control holds 1, which leaves the other lines alone."""
    axis = np.asarray(axis) / np.linalg.norm(axis)
    matrix = np.eye(9, dtype=complex)
    matrix[3:6, 3:6] = 2 * np.outer(axis, axis.conj()) - np.eye(3)
    return matrix


def worst_distance(wanted, branches):
    """Return the largest trace distance that a see-saw over inputs finds.

    A mixture of unitaries needs a reference system, so a state is a square matrix.
    """
    side, rng = len(wanted), np.random.default_rng(0)
    weights, operators = (
        np.array([-1, *(p for p, _ in branches)]),
        [wanted, *(u for _, u in branches)],
    )
    operators = np.array([np.kron(each, np.eye(side)) for each in operators])
    state = rng.normal(size=side**2) / side
    for _ in range(12):
        images = operators @ state
        values, vectors = np.linalg.eigh((images.T * weights) @ images.conj())
        sign = vectors * np.sign(values) @ vectors.conj().T
        pulled = sum(p * u.conj().T @ sign @ u for p, u in zip(weights, operators, strict=True))
        state = np.linalg.eigh(pulled)[1][:, -1]
    return abs(values).sum()


AXES = {
    "three levels": [0.3, 0.5 + 0.2j, -0.7j],
    "two levels": [0.6, 0, 0.3 + 0.4j],
    "near a plane": [0.6, 1e-6, 0.3 + 0.4j],
    "near an exact state": [1, 1, 1.0001],
}


@pytest.mark.parametrize("epsilon", [0.1, 1e-6])
@pytest.mark.parametrize("name", AXES)
def test_the_bounds_hold_for_the_simulated_channel(name, epsilon):
    target, epsilon = AxisTarget(to_vector(AXES[name], "x")), Fraction(epsilon)
    mixture, wanted = mix(target, epsilon, SearchOptions()), half_turn(AXES[name])
    made = [half_turn(each.circuit.unitary()[:, 0]) for each in mixture.branches]
    chances = [each.probability for each in mixture.branches]
    distance = worst_distance(wanted, list(zip(map(float, chances), made, strict=True)))
    assert mixture.error / 3 <= distance <= mixture.error * (1 + 1e-6) <= epsilon * (1 + 1e-6)
    first = mixture.branches[0]
    error = axis_error(target, first.circuit, epsilon)
    assert np.linalg.norm(made[0] - wanted, 2) == pytest.approx(error, rel=1e-6)
    # With equal probabilities the first-order errors no longer cancel.
    even = [type(first)(Fraction(1, len(made)), each.circuit) for each in mixture.branches]
    distance = worst_distance(wanted, [(1 / len(made), each) for each in made])
    assert distance <= axis_diamond_bound(target, even, epsilon) * (1 + 1e-6)


def test_an_axis_beyond_the_sieve_is_mixed_at_half_the_levels():
    target = AxisTarget(to_vector(AXES["three levels"], "x"))
    mixture = mix(target, Fraction(1, 10**50), SearchOptions())
    assert mixture.r_count < 0.6 * mp.synthesize_state(AXES["three levels"], "1e-50").r_count


def two_turns():
    """Half turns on two lines that cross."""
    swap = np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()]
    return half_turn(AXES["three levels"]) @ swap @ half_turn([0.2, 0.9j, 0.4]) @ swap


def circuit_of(matrix, qutrits=(0, 1)):
    return mp.Circuit([mp.Gate("UNITARY", qutrits, matrix)], len(qutrits))


@pytest.fixture(scope="module")
def mixed():
    return mp.compile_mixed_circuit(circuit_of(half_turn(AXES["three levels"])), EPSILON)


def test_the_average_of_the_samples_is_within_the_error(mixed):
    (piece,) = mixed.pieces
    samples = {}
    for index, branch in enumerate(piece.branches):
        certain = type(piece)((type(branch)(Fraction(1), branch.circuit),), piece.target, 1, 1)
        samples[index] = type(mixed)(**mixed.__getstate__() | {"pieces": (certain,)}).sample(0)
    assert {mixed.sample(seed) for seed in range(30)} <= set(samples.values())
    branches = [(float(b.probability), samples[i].unitary()) for i, b in enumerate(piece.branches)]
    distance = worst_distance(half_turn(AXES["three levels"]), branches)
    assert mixed.error / 2 < distance <= mixed.error <= EPSILON
    mean = sum(p * samples[i].r_count for i, (p, _) in enumerate(branches))
    assert mixed.r_count - 2 <= mean <= mixed.r_count + 1e-9
    assert mp.from_json(mp.to_json(mixed)).sample(1) == mixed.sample(1)


def test_turns_under_two_controls_are_mixed_cached_and_estimated(tmp_path):
    matrix = np.eye(27, dtype=complex)
    matrix[9:18, 9:18] = two_turns()
    circuit = circuit_of(matrix, (2, 0, 1))
    result = mp.compile_mixed_circuit(circuit, 2e-8, cache=tmp_path)
    assert result.r_count < 0.75 * mp.compile_circuit(circuit, 1e-8).r_count
    assert mp.verify(result)
    assert json.loads(mp.to_json(result))["format_version"] == 3
    assert mp.compile_mixed_circuit(circuit, 2e-8, cache=tmp_path).sample(0) == result.sample(0)
    estimate = mp.estimate(circuit, 2e-8, mixed=True)
    assert estimate.r_count == pytest.approx(result.r_count, rel=0.05)
    assert estimate.sum_count == pytest.approx(result.sum_count, rel=0.05)
    overlap = np.trace(result.sample(0).unitary().conj().T @ circuit.unitary())
    assert abs(overlap) == pytest.approx(27, abs=1e-6)


def test_conditional_turns_are_mixed_with_a_share_for_each_gate():
    turns = mp.Gate("UNITARY", (0, 1), two_turns(), conditions=mp.Condition("m", 1))
    circuit = mp.Circuit([mp.Gate("H", 2), mp.Gate("MEASURE", 2, key="m"), turns], 3)
    result = mp.compile_mixed_circuit(circuit, EPSILON, per_gate=True)
    assert sum(isinstance(piece.target, AxisTarget) for piece in result.pieces) > 1
    assert mp.verify(result)
    assert all(each.conditions for each in result.sample(0).gates[2:])


@pytest.fixture(scope="module")
def plain():
    """A half turn beside phases, which gain from an ancilla."""
    phases = np.exp(1j * np.random.default_rng(2).normal(size=(2, 3)))
    matrix = np.diag(np.kron(*phases)) @ half_turn(AXES["two levels"])
    return mp.compile_circuit(circuit_of(matrix), EPSILON, ancillas=1)


def test_a_plan_with_a_turn_is_given_an_ancilla(plain):
    assert any(isinstance(piece.target, AxisTarget) for piece in plain.pieces)
    assert plain.ancillas == 1
    assert plain.r_count < mp.compile_circuit(plain.target, EPSILON).r_count
    assert mp.verify(plain)


def turns_of(fields):
    """Return the details of each TURN, in the rewrites and in the pieces."""
    lists = [x["operations"] for stage in fields["stages"] for x in stage["rewrites"]]
    lists += [piece["source"] for piece in fields["pieces"]]
    return [item[-1] for listed in lists for item in listed if item[0] == "TURN"]


def axis_piece(fields):
    return next(piece for piece in fields["pieces"] if piece["target"]["kind"] == "axis")


def halve_error(fields):
    axis_piece(fields)["error"] /= 2


def move_every_axis(fields):
    for vector in [
        axis_piece(fields)["target"]["vector"],
        *(x["parameters"] for x in turns_of(fields)),
    ]:
        vector[0] += "+0.001"


def move_the_target(fields):
    axis_piece(fields)["target"]["vector"][0] += "+1e-30"


def drop_every_sign(fields):
    for turn in turns_of(fields):
        turn["signs"].clear()


def drop_the_signs_of_the_piece(fields):
    turns_of(fields)[-1]["signs"].clear()


def change_a_word(fields):
    piece = axis_piece(fields)
    piece.get("branches", [piece])[0]["gates"].append(["Z", 0])


def claim_a_phase(fields):
    axis_piece(fields)["global_phase"] = "0.5"


FORGERIES = [
    *(halve_error, move_every_axis, move_the_target, drop_every_sign),
    *(drop_the_signs_of_the_piece, change_a_word, claim_a_phase),
]


@pytest.mark.parametrize(("kind", "forge"), list(product(["mixed", "plain"], FORGERIES)))
def test_false_claims_fail(request, kind, forge):
    fields = json.loads(mp.to_json(request.getfixturevalue(kind)))
    assert mp.verify(json.dumps(fields).encode())
    forge(fields)
    assert not mp.verify(json.dumps(fields).encode())


def test_other_probabilities_fail(mixed):
    fields = json.loads(mp.to_json(mixed))
    one, other = axis_piece(fields)["branches"][:2]
    one["probability"], other["probability"] = other["probability"], one["probability"]
    assert any("error is" in line for line in mp.verify(json.dumps(fields).encode()).failures)


@pytest.mark.parametrize("extra", [["R", 1], ["X", 1], ["Z", 1], ["H", 0], ["SUM", 0, 1], ["H", 2]])
def test_signs_that_depend_on_the_preparation_are_refused(mixed, extra):
    fields = json.loads(mp.to_json(mixed))
    for turn in turns_of(fields):
        turn["signs"].append(extra)
    with pytest.raises(mp.InputError, match="the signs of TURN must be"):
        mp.verify(json.dumps(fields).encode())
