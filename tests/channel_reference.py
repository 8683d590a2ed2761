"""Independent values for measured circuits and mixtures: Kraus operators and diamond distances."""

from itertools import groupby

import clarabel
import mpmath
import numpy as np
import sympy
from scipy.sparse import csc_matrix

from reference import mpmath_unitary


def exactly(text):
    return mpmath.mpf(str(sympy.sympify(text, rational=True).evalf(mpmath.mp.dps)))


def _as_function(gates):
    """Return what a word on one qutrit, or some SUMs, do to an array of (data, ancilla, input)."""
    first = gates[0].qutrits[0]
    if len(gates[0].qutrits) == 1:
        unitary = np.array(mpmath_unitary([gate.name for gate in gates]).tolist())
        return lambda state: np.moveaxis(np.tensordot(unitary, state, (1, first)), 0, first)
    shift = sum({"SUM": 1, "SUMdg": -1}[gate.name] for gate in gates)
    return lambda state: np.stack(
        [np.roll(state.take(c, first), shift * c, 0) for c in range(3)], first
    )


def kraus_operators(circuit):
    """Return the mpmath operator on the data, and the R gates that ran, for each run of outcomes.

    Qutrit 1 is an ancilla, which must end in |0>.
    """
    start = np.zeros((3, 3, 3), object)
    start[:, 0] = np.eye(3, dtype=int)
    paths = [(start, None, 0)]
    for (measures, _, conditions), group in groupby(
        circuit, lambda g: (g.name in {"MEASURE", "RESET"} and g.name, g.qutrits, g.conditions)
    ):
        gates, before, paths = list(group), paths, []
        apply = None if measures else _as_function(gates)
        for state, record, count in before:
            if not all((record == each.value) == each.equal for each in conditions):
                paths.append((state, record, count))
            elif not measures:
                ran = sum(gate.name == "R" for gate in gates)
                paths.append((apply(state), record, count + ran))
            else:
                for value in filter(lambda v, state=state: state[:, v].any(), range(3)):
                    kept, is_reset = np.zeros_like(state), measures == "RESET"
                    kept[:, 0 if is_reset else value] = state[:, value]
                    paths.append((kept, record if is_reset else value, count))
    assert not any(state[:, 1:].any() for state, _, _ in paths)
    return [(mpmath.matrix(state[:, 0].tolist()), count) for state, _, count in paths]


def measured_distance(runs, target):
    """Return the norm of (all Kraus operators, stacked) − (state of outcomes) ⊗ target."""
    operators = [kraus for kraus, _ in runs]
    state = mpmath.matrix([sum((target.H * k)[j, j] for j in range(3)) for k in operators])
    state /= mpmath.norm(state)
    blocks = [kraus - amplitude * target for kraus, amplitude in zip(operators, state, strict=True)]
    stacked = mpmath.matrix([row for block in blocks for row in block.tolist()])
    return max(mpmath.svd_c(stacked, compute_uv=False))


def mean_r_counts(runs):
    """Return the least and the greatest mean number of R gates that run, over all inputs."""
    total = sum((k.H * k * count for k, count in runs), mpmath.zeros(3))
    values = mpmath.eigh(total, eigvals_only=True)
    return float(min(values)), float(max(values))


def choi_difference(mixture, phases):
    """Return the mixture's Choi matrix minus the target's, at mpmath's current precision.

    The target is a matrix, or the phases of a diagonal. Row 3·i + a is input i and output a.
    """
    is_matrix = isinstance(phases, mpmath.matrix)
    terms = [(-1, phases if is_matrix else mpmath.diag([mpmath.expj(phase) for phase in phases]))]
    for branch in mixture.branches:
        probability = mpmath.mpf(branch.probability.numerator) / branch.probability.denominator
        terms += [(probability, kraus) for kraus, _ in kraus_operators(branch.circuit)]
    difference = mpmath.zeros(9)
    for weight, unitary in terms:
        column = mpmath.matrix([unitary[a, i] for i in range(3) for a in range(3)])
        difference += weight * column * column.H
    return difference


def choi_distance(mixture, phases, scale):
    """Return a lower bound on the diamond distance, in units of `scale`.

    It is the largest trace distance over the inputs Σ √q_i·|i, i⟩ for q on a grid. For a mixture
    that Z leaves unchanged, some q gives the diamond distance itself.
    """
    difference = choi_difference(mixture, phases) / mpmath.mpf(scale)
    choi = np.array(difference.tolist(), dtype=complex)
    steps = 60
    grid = [(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)]
    roots = np.sqrt(np.array(grid) / steps).repeat(3, axis=1)
    outputs = roots[:, :, None] * choi * roots[:, None, :]
    return abs(np.linalg.eigvalsh(outputs)).sum(axis=1).max()


def _hermitian_basis(side):
    for j, k in np.ndindex(side, side):
        matrix = np.zeros((side, side), complex)
        matrix[j, k] = 1 if j <= k else 1j
        yield matrix + matrix.conj().T


def _cone_entries(hermitian):
    """Write a matrix as a real one of twice the size, in the order and scale of Clarabel's cone."""
    real = np.block([[hermitian.real, -hermitian.imag], [hermitian.imag, hermitian.real]])
    return (real * np.sqrt(2 - np.eye(len(real))))[np.tril_indices(len(real))]


def sdp_distance(mixture, phases, scale):
    """Return the diamond distance of a mixture over Clifford+R, in units of `scale`."""
    choi = choi_difference(mixture, phases) / scale
    return diamond_norm(np.array(choi.tolist(), dtype=complex))


def diamond_norm(choi):
    """Return that of a difference of channels, by Watrous's semidefinite programme.

    That is the greatest 2·tr(choi·effect) with 0 <= effect <= state ⊗ I and tr(state) = 1.
    """
    pairs = [(effect, np.zeros((3, 3))) for effect in _hermitian_basis(9)]
    pairs += [(np.zeros((9, 9)), state) for state in _hermitian_basis(3)]
    costs = np.array([-2 * np.trace(choi @ effect).real for effect, _ in pairs])
    columns = [
        np.r_[np.trace(s).real, _cone_entries(-e), _cone_entries(e - np.kron(s, np.eye(3)))]
        for e, s in pairs
    ]
    cones = [clarabel.ZeroConeT(1), clarabel.PSDTriangleConeT(18), clarabel.PSDTriangleConeT(18)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    rows, bounds = csc_matrix(np.transpose(columns)), np.eye(len(columns[0]))[0]
    no_square = csc_matrix((len(costs), len(costs)))
    solution = clarabel.DefaultSolver(no_square, costs, rows, bounds, cones, settings).solve()
    assert "Solved" in str(solution.status)
    return -solution.obj_val
