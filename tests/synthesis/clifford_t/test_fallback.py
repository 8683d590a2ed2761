import random
from fractions import Fraction

import numpy as np
import pytest

import metaplectic as mp
from circuit_reference import (
    apply_matrix,
    distance_up_to_phase,
    entangled_state,
    run_once,
    with_ancillas,
)
from metaplectic.search.effort import SearchOptions
from metaplectic.synthesis.clifford_t import fallback
from metaplectic.synthesis.clifford_t.fallback import measured_gates
from metaplectic.synthesis.clifford_t.results import certify_in_t
from metaplectic.synthesis.one_qutrit.structure import target_view
from reference import GATES


def measured(matrix, epsilon, effort="normal"):
    target, epsilon = mp.synthesize_unitary(matrix, epsilon=2).target, Fraction(epsilon)
    gates = measured_gates(target_view(target, epsilon), epsilon, SearchOptions(effort))
    return gates and certify_in_t(target, gates, epsilon)


def diagonal(*phases):
    return np.diag(np.exp(1j * np.array(phases)))


MATRICES = [
    diagonal(0, 0, 0.8),
    diagonal(2.5, 0, np.pi / 9),
    diagonal(-0.4, 0, 0.4),
    diagonal(0, 0.3, 1.9),
    GATES["H"] @ diagonal(0, 4e-4, 0) @ GATES["X"],
]


@pytest.mark.parametrize("matrix", MATRICES)
def test_a_fallback_circuit_applies_its_target(matrix):
    result, rng = measured(matrix, "1e-4"), np.random.default_rng(0)
    assert mp.verify(mp.to_json(result)).failures == ()
    start = entangled_state(1, rng)
    end, _, _ = run_once(result.circuit, with_ancillas(start, 3), rng)
    wanted = with_ancillas(apply_matrix(matrix, [0], start), 3)
    assert distance_up_to_phase(wanted.ravel(), end.ravel()) < 2e-4


@pytest.mark.parametrize(("signs", "most"), [((0, 0, 1), 57), ((-1, 1, 0), 68)])
def test_mean_expected_t_count(signs, most):
    rng = random.Random(3)
    matrices = [diagonal(*rng.uniform(-3, 3) * np.array(signs)) for _ in range(4)]
    assert np.mean([measured(matrix, "1e-6").cost for matrix in matrices]) <= most


def test_more_effort_never_gives_more_t_gates():
    fast, normal, high = (measured(MATRICES[2], "1e-3", e).cost for e in ("fast", "normal", "high"))
    assert fast >= normal >= high


def test_ctrl_c_gives_the_circuit_of_fast(monkeypatch):
    real, efforts = fallback.fallback_gates, []

    def interrupted(parts, view, tolerance, options):
        efforts.append(options.effort)
        if not options.is_fast:
            raise KeyboardInterrupt
        return real(parts, view, tolerance, options)

    wanted = measured(MATRICES[0], "1e-3", "fast")
    monkeypatch.setattr(fallback, "fallback_gates", interrupted)
    assert measured(MATRICES[0], "1e-3", "high") == wanted
    assert efforts == ["high", "fast"]


def test_an_exact_diagonal_needs_no_fallback():
    assert measured(diagonal(0, np.pi / 9, 5 * np.pi / 9), "1e-10") is None
