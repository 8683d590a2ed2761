from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import metaplectic as mp
from channel_reference import diamond_norm
from circuit_reference import apply_matrix, gate_matrix
from metaplectic.arithmetic.numbers import to_matrix, to_number, to_vector
from metaplectic.certificates.measured import word_of
from metaplectic.certificates.targets import (
    AxisTarget,
    DiagonalTarget,
    RotationTarget,
    UnitaryTarget,
)
from metaplectic.errors import SearchInterrupted
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t.choice import synthesize_in_t
from metaplectic.synthesis.clifford_t.mixtures.choice import SOURCE, mix_in_t
from metaplectic.synthesis.mixtures.choice import mix


def rotation(angle):
    matrix = np.diag(np.exp(0.5j * angle * np.array([-1, 0, 1])))
    return RotationTarget(to_number(angle), (0, 2)), matrix


def diagonal(*phases):
    return DiagonalTarget(to_vector(phases, "phases")), np.diag(np.exp(1j * np.array(phases)))


def unitary(matrix):
    return UnitaryTarget(to_matrix(matrix)), matrix


FOURIER = gate_matrix(mp.Gate("H", 0))
TARGETS = {
    "rotation": rotation(1.234),
    "small rotation": rotation(2e-4),
    "rotation near T": rotation(4 * np.pi / 9 + 1e-3),
    "phase gate": diagonal(0, 0.77, 0),
    "diagonal": diagonal(0.3, -1.1, 2.05),
    "small diagonal": diagonal(0, 1e-4, 3e-4),
    "turned rotation": unitary(FOURIER @ rotation(0.9)[1] @ FOURIER.conj().T),
    "general": unitary(np.linalg.qr(np.random.default_rng(5).normal(size=(3, 3, 2)) @ [1, 1j])[0]),
}


def mixed(target, epsilon, ancillas=2, effort="normal"):
    return mix_in_t(target, Fraction(epsilon), SearchOptions(effort), ancillas)


def merged(paths):
    """Join the paths that differ only by a number and by records that are no longer read."""
    kept = []
    for state, record, count in paths:
        for j, (other, own, ran) in enumerate(kept):
            factor = np.vdot(other, state) / np.vdot(other, other)
            is_alike = (ran, own.get("ancilla")) == (count, record.get("ancilla"))
            if is_alike and abs(state - factor * other).max() < 1e-13 * abs(state).max():
                kept[j] = other * np.hypot(1, abs(factor)), own, ran
                break
        else:
            kept.append((state, record, count))
    return kept


def kraus_operators(circuit):
    """Simulate every gate on every outcome. Return each operator, and the T gates that ran."""
    start = np.zeros((3,) * (circuit.qutrits + 1), complex)
    start.reshape(3, -1, 3)[:, 0] = np.eye(3)
    paths = [(start, {}, 0)]
    for gate in circuit:
        before, paths = paths, []
        for state, record, count in before:
            if not all((record[c.key] == c.value) == c.equal for c in gate.conditions):
                paths.append((state, record, count))
            elif gate.name in {"MEASURE", "RESET"}:
                for seen in range(3):
                    matrix = np.outer(np.eye(3)[seen * (gate.name == "MEASURE")], np.eye(3)[seen])
                    if abs(after := apply_matrix(matrix, gate.qutrits, state)).max() > 1e-13:
                        paths.append((after, record | {gate.key: seen}, count))
            else:
                assert gate.name.removesuffix("dg") in {"H", "X", "Z", "Q", "SUM", "T"}
                after = apply_matrix(gate_matrix(gate), gate.qutrits, state)
                paths.append((after, record, count + (gate.name[0] == "T")))
        paths = merged(paths) if gate.name == "RESET" else paths
    return [(state.reshape(3, -1, 3)[:, 0], count) for state, _, count in paths]


def simulated(mixture, wanted):
    """Return the diamond distance as a part of ε, and the mean T-count on a random input."""
    terms, mean = [(-1, wanted)], 0
    for branch in mixture.branches:
        for kraus, count in kraus_operators(branch.circuit):
            terms.append((float(branch.probability), kraus))
            mean += terms[-1][0] * count * np.linalg.norm(kraus) ** 2 / 3
    choi = sum(p * np.outer(k.T.ravel(), k.T.ravel().conj()) for p, k in terms)
    assert abs(np.trace(choi)) < 1e-11, "the ancillas end in |0>"
    return diamond_norm(choi / float(mixture.epsilon)), mean


@pytest.mark.parametrize(
    ("name", "epsilon", "ancillas"),
    [
        *((name, 1e-5, 2) for name in TARGETS),
        *((name, 1e-5, 3) for name in ("phase gate", "turned rotation")),
        ("small rotation", 1e-7, 3),
        ("diagonal", 1e-3, 3),
        ("rotation", 0.2, 3),
        ("general", 0.2, 2),
        ("diagonal", 1.2, 2),
    ],
)
def test_the_simulated_channel_has_the_distance_and_the_count_claimed(name, epsilon, ancillas):
    target, matrix = TARGETS[name]
    mixture = mixed(target, epsilon, ancillas)
    distance, mean = simulated(mixture, matrix)
    assert mixture.error / 3 <= distance * epsilon <= mixture.error * 1.001 <= epsilon * 1.001
    assert mean == pytest.approx(mixture.t_count, rel=0.01)
    assert sum(branch.probability for branch in mixture.branches) == 1
    (qutrits,) = {branch.circuit.qutrits for branch in mixture.branches}
    is_measured = any(g.name == "MEASURE" for branch in mixture.branches for g in branch.circuit)
    assert qutrits in ({3, 1 + ancillas} if is_measured else {1})
    single = synthesize_in_t(target, Fraction(epsilon) / 2, SearchOptions(), ancillas)
    assert mixture.t_count <= single.t_count + 1e-6


@pytest.mark.parametrize(
    ("name", "ancillas", "most"),
    [("rotation", 2, 88), ("rotation", 3, 62), ("phase gate", 3, 53), ("general", 2, 108)],
)
def test_mixing_about_halves_the_t_count(name, ancillas, most):
    assert mixed(TARGETS[name][0], "1e-10", ancillas).t_count <= most


@pytest.mark.parametrize("ancillas", [2, 3])
def test_a_small_angle_is_nearly_free(ancillas):
    assert mixed(rotation(1e-7)[0], "1e-10", ancillas).t_count < 0.01
    assert mixed(rotation(1e-9)[0], "1e-10", ancillas).t_count < 1e-5
    assert mixed(diagonal(0, 0, 2 * np.pi / 9 + 1e-7)[0], "1e-10", ancillas).t_count < 4.01


@pytest.mark.parametrize(
    ("phases", "t_count", "qutrits"),
    [((0, "2*pi/9", "-2*pi/9"), 1, 1), ((0, 0, "pi"), 4, 3), ((0, 0, "2*pi/3"), 0, 1)],
)
def test_an_exact_gate_is_one_branch(phases, t_count, qutrits):
    mixture = mixed(DiagonalTarget(to_vector(phases, "phases")), "1e-20", ancillas=3)
    assert (len(mixture.branches), mixture.t_count, mixture.qutrits) == (1, t_count, qutrits)


def test_any_gate_is_within_two_of_the_identity():
    assert mixed(TARGETS["general"][0], 2).t_count == 0


def test_more_effort_is_never_dearer():
    counts = [mixed(TARGETS["rotation"][0], 1e-6, effort=e).t_count for e in ("fast", "normal")]
    assert counts[1] <= counts[0]


def mpmath_word(word):
    omega, ninths = mpmath.expjpi(mpmath.mpf(2) / 3), mpmath.mpf(2) / 9
    powers = {"Z": (3, 6), "Q": (0, 3), "T": (1, 8), "NINTH": (0, 1), "R": (0, 4.5)}
    gates = {
        n: mpmath.diag([mpmath.expjpi(ninths * k) for k in (0, *p)]) for n, p in powers.items()
    }
    gates["H"] = mpmath.matrix([[omega ** (i * j) for i in range(3)] for j in range(3)])
    gates["H"] /= mpmath.sqrt(3)
    gates["X"] = mpmath.matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    gates |= {name + "dg": matrix.H for name, matrix in gates.items()}
    made = mpmath.eye(3)
    for name in word:
        made = gates[name] * made
    return made


def test_a_distance_far_below_floats_holds_in_mpmath():
    mixture = mixed(RotationTarget(to_number("0.7"), (0, 1)), "1e-24", effort="fast")
    with mpmath.workdps(40):
        half = mpmath.mpf("0.35")
        terms = [(-1, mpmath.diag([mpmath.expj(-half), mpmath.expj(half), 1]))]
        for branch in mixture.branches:
            chance = mpmath.mpf(branch.probability.numerator) / branch.probability.denominator
            terms.append((chance, mpmath_word(word_of(branch.circuit))))
        columns = [(p, mpmath.matrix([u[a, i] for i, a in np.ndindex(3, 3)])) for p, u in terms]
        choi = sum((p * x * x.H for p, x in columns), mpmath.zeros(9)) * mpmath.mpf("1e24")
    assert 0.5 < diamond_norm(np.array(choi.tolist(), complex)) <= mixture.error * 1.001e24 < 1.001


@pytest.mark.parametrize("epsilon", [0.3, 1e-7])
@pytest.mark.parametrize("axis", [[0.3, 0.5 + 0.2j, -0.7j], [0.6, 0, 0.3 + 0.4j], [1, 1, 1.0001]])
def test_a_mixed_axis_makes_its_reflection(axis, epsilon):
    def reflection(vector):
        return np.eye(3) - 2 * np.outer(vector, vector.conj()) / np.vdot(vector, vector)

    target = AxisTarget(to_vector(axis, "axis"))
    mixture, terms = mixed(target, epsilon), [(-1, reflection(np.array(axis)))]
    for branch in mixture.branches:
        ((kraus, _),) = kraus_operators(branch.circuit)
        terms.append((float(branch.probability), reflection(kraus[:, 0])))
    choi = sum(p * np.outer(k.T.ravel(), k.T.ravel().conj()) for p, k in terms)
    assert diamond_norm(choi / epsilon) * epsilon <= mixture.error * 1.001 <= epsilon * 1.001
    single = synthesize_in_t(target, Fraction(epsilon) / 2, SearchOptions(), 2)
    assert mixture.t_count <= single.t_count + 1e-6


def test_ctrl_c_in_a_search_hands_over_a_certified_mixture():
    def rotations(turn, angle, bits, with_neighbours, options):
        if not options.is_fast:
            raise KeyboardInterrupt
        return SOURCE.rotations(turn, angle, bits, with_neighbours, options)

    target, matrix = TARGETS["rotation"]
    with pytest.raises(SearchInterrupted) as caught:
        mix(replace(SOURCE, rotations=rotations), target, Fraction(1, 10**4), SearchOptions(), 2)
    assert simulated(caught.value.result, matrix)[0] <= 1.001
