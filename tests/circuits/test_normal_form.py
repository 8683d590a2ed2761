import random

import numpy as np
import pytest

from metaplectic.circuits.cliffords import shortest_words
from metaplectic.circuits.exact import word_state, word_unitary
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.errors import InputError
from metaplectic.search.clifford_r.exact_words import reflection_word, state_word, unitary_word
from reference import GATES, OMEGA, numpy_unitary, phase_key, random_word


def breadth_first_layers(start, depth):
    """Return, for each R-count up to `depth`, a word for everything that first appears at it."""
    seen, layers, frontier = set(), [], [((), start)]
    for _ in range(depth + 1):
        layer, queue = [], list(frontier)
        for word, value in queue:
            if (key := phase_key(value)) not in seen:
                seen.add(key)
                layer.append((word, value))
                queue += [((*word, name), GATES[name] @ value) for name in "HQX"]
        layers.append(layer)
        frontier = [((*word, "R"), GATES["R"] @ value) for word, value in layer]
    return layers


def test_unitaries_match_breadth_first_search():
    layers = breadth_first_layers(np.eye(3, dtype=complex), 2)
    assert [len(layer) for layer in layers] == [216, 2592, 23328]
    for r_count, layer in enumerate(layers):
        assert {simplify_word(word).count("R") for word, _ in layer} == {r_count}
        for word, value in layer[::37]:
            made = unitary_word(word_unitary(word))
            assert made == simplify_word(word)
            assert phase_key(numpy_unitary(made)) == phase_key(value)


def test_three_r_gates_reach_as_many_unitaries_as_the_normal_form_counts():
    cliffords = np.array([numpy_unitary(word) for word in shortest_words().values()])
    heads = {simplify_word((*word, "R")) for word in shortest_words().values()}
    heads = {word[: word.index("R") + 1] for word in heads}
    words = [a + b + c for a in heads for b in heads for c in heads]
    words = [word for word in words if simplify_word(word).count("R") == 3]
    products = np.einsum("cij,wjk->wcik", cliffords, [numpy_unitary(word) for word in words])
    # A generic quadratic invariant tells unitaries apart up to phase.
    probes = np.random.default_rng(0).normal(size=(2, 9)) * np.exp(1j * np.arange(9))
    invariants = abs(products.reshape(-1, 9) @ probes.T).round(8)
    assert len(np.unique(invariants, axis=0)) == len(invariants) == 209952


def test_states_match_breadth_first_search():
    layers = breadth_first_layers(np.array([1, 0, 0], complex), 3)
    assert [len(layer) for layer in layers] == [12, 108, 972, 8748]
    for r_count, layer in enumerate(layers):
        for word, value in layer[:: 1 + r_count**2]:
            made = state_word(word_state(word))
            assert made.count("R") == r_count
            assert phase_key(numpy_unitary(made)[:, 0]) == phase_key(value)


def test_exact_product_matches_floating_point():
    rng = random.Random(1)
    for length in (0, 1, 2, 5, 60, 300):
        word = rng.choices(list(GATES), k=length)
        exact = word_unitary(word)
        entries = np.array([x.a + x.b * OMEGA for x in exact.entries]).reshape(3, 3)
        assert np.allclose(entries / 3 ** (exact.exponent / 2), numpy_unitary(word))


def test_random_words_have_one_normal_form():
    rng = random.Random(2)
    for _ in range(200):
        word = rng.choices([*GATES, "R", "R", "R"], k=rng.randrange(200))
        simple = simplify_word(word)
        assert simple == unitary_word(word_unitary(word))
        assert abs(np.trace(numpy_unitary(simple).conj().T @ numpy_unitary(word))) > 3 - 1e-9


def test_cliffords_between_r_gates_are_shortest():
    shortest = {phase_key(numpy_unitary(word)): len(word) for word in shortest_words().values()}
    simple = simplify_word(random_word(random.Random(3), 100))
    assert simple.count("R") == 100
    for syllable in map(str.split, " ".join(simple).split("R")):
        assert len(syllable) == shortest[phase_key(numpy_unitary(syllable))]


def test_reflection_costs_what_its_axis_says():
    rng = random.Random(4)
    for _ in range(40):
        word = random_word(rng, rng.randrange(1, 20))
        axis, vector = word_state(word), numpy_unitary(word)[:, 0]
        agree = len({entry.residue() for entry in axis.entries}) == 1
        made = reflection_word(axis)
        assert made.count("R") == 2 * axis.level + (-1 if agree else 1)
        reflection = np.eye(3) - 2 * np.outer(vector, vector.conj())
        assert abs(np.trace(reflection @ numpy_unitary(made))) > 3 - 1e-9


def test_other_gates_are_refused_by_name():
    with pytest.raises(InputError, match="P9 is not"):
        simplify_word(["H", "P9"])
