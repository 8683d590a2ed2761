"""Fitting a template in floats, by the Levenberg-Marquardt method.

A step multiplies each gate on the right by about I + iH, for a traceless Hermitian H. Each block
is compared with its target under the phase that suits it best. Products are made by `np.einsum`,
so that they do not depend on the number of BLAS threads.
"""

import random
from itertools import combinations

import numpy as np

from metaplectic.synthesis.many_qutrits.arrays import Floats
from metaplectic.synthesis.many_qutrits.planning.templates.layout import Layout
from metaplectic.synthesis.many_qutrits.planning.templates.least_squares import LeastSquares, Reals

LEAST_DAMPING = 1e-12
"""Above the rounding in a Cholesky factorisation of 800 rows of length 1."""

_FIRST_DAMPING = 0.1
_MOST_STEPS = 150
# A start is given up when this many steps leave more than this part of the distance.
_PATIENCE, _LEAST_PROGRESS = 12, 0.9


def _gell_mann_matrices() -> Floats:
    """Return an orthonormal basis of the traceless Hermitian 3×3 matrices."""
    matrices = [np.diag([1, -1, 0]), np.diag([1, 1, -2]) / np.sqrt(3)]
    for first, second in combinations(np.eye(3), 2):
        corner = np.outer(first, second)
        matrices += corner + corner.T, 1j * (corner - corner.T)
    return np.asarray(np.array(matrices) / np.sqrt(2), dtype=complex)


_BASIS = _gell_mann_matrices()


def random_gates(count: int, seed: int) -> Floats:
    """Return generic 3×3 unitaries, which depend on the seed alone."""
    generator = random.Random(seed)
    parts = np.array([generator.random() - 0.5 for _ in range(18 * count)])
    return np.asarray(np.linalg.qr(parts.view(complex).reshape(count, 3, 3))[0])


def fit_gates(layout: Layout, blocks: Floats, goal: float, seed: int) -> Floats | None:
    """Return gates within `goal` of the blocks in Frobenius norm, if this start leads to any."""
    gates, damping = random_gates(layout.gates, seed), _FIRST_DAMPING
    distance, residual = _compare(layout, gates, blocks)
    history: list[float] = []
    system = None
    while distance > goal:
        history.append(distance)
        stalled = len(history) > _PATIENCE and distance > _LEAST_PROGRESS * history[-_PATIENCE]
        if stalled or len(history) > _MOST_STEPS:
            return None
        system = system or linearised(layout, gates)
        half = 0.5j * step_generators(layout, system, residual, damping)
        # The Cayley transform keeps the gates unitary. LAPACK uses one thread at this size.
        moved = np.einsum(
            "gab,gbc->gac", gates, np.linalg.solve(np.eye(3) - half, np.eye(3) + half)
        )
        outcome = _compare(layout, moved, blocks)
        if outcome[0] < distance:
            gates, (distance, residual), system = moved, outcome, None
            damping = max(damping / 4, LEAST_DAMPING)
        else:
            damping *= 3
    return gates


def linearised(layout: Layout, gates: Floats) -> LeastSquares:
    """Return the least-squares problem for a step from these gates."""
    side, rows = 3**layout.targets, []
    for position, before in enumerate(_partial_products(layout, gates)[:-1]):
        split = before.reshape(3**layout.controls, 3 ** layout.target(position), 3, -1, side)
        split = np.moveaxis(split, 2, 0).reshape(3, 3**layout.controls, -1, side)
        products = np.einsum("acri,bcrj->abcij", split.conj(), split).reshape(9, -1)
        moved = np.einsum("ka,an->kn", _BASIS.reshape(8, 9), products)
        rows.append(moved.real + moved.imag)
    return LeastSquares(np.concatenate(rows) / _row_length(layout))


def step_generators(layout: Layout, system: LeastSquares, defect: Floats, damping: float) -> Floats:
    """Return each gate's H, where the template's inverse times the target is I + defect."""
    hermitian = (defect - defect.conj().swapaxes(1, 2)) * -0.5j
    # This sum keeps lengths, as the real part is symmetric and the imaginary part antisymmetric.
    residual: Reals = (hermitian.real + hermitian.imag).ravel() / _row_length(layout)
    step = system.solve(residual, damping).reshape(-1, 8)
    return np.asarray(np.einsum("gk,kab->gab", step, _BASIS))


def _row_length(layout: Layout) -> float:
    return float(np.sqrt(3 ** (layout.controls + layout.targets - 1)))


def _partial_products(layout: Layout, gates: Floats) -> list[Floats]:
    """Return the product of all that comes before each gate, and then the whole product."""
    product, products = layout.identity().astype(complex), []
    for position, matrix in enumerate(gates):
        if clifford := layout.clifford_before(position):
            product = product[clifford[1]]
        products.append(product)
        split = product.reshape(3 ** (layout.controls + layout.target(position)), 3, -1)
        product = np.einsum("ab,lbr->lar", matrix, split).reshape(product.shape)
    return [*products, product]


def _compare(layout: Layout, gates: Floats, blocks: Floats) -> tuple[float, Floats]:
    """Return the distance from the blocks, and the defect of each."""
    product = _partial_products(layout, gates)[-1].reshape(blocks.shape)
    ratios = np.einsum("cri,crj->cij", product.conj(), blocks)
    phases = np.exp(-1j * np.angle(np.einsum("cii->c", ratios)))
    defect = ratios * phases[:, None, None] - np.eye(blocks.shape[1])
    return float(np.sqrt((abs(defect) ** 2).sum())), defect
