import math

import mpmath
import numpy as np
import pytest

from metaplectic import InputError, TooLargeError, verify
from metaplectic.paper import table, table_rows
from paper.brute_force import disc, roots_by_norm
from reference import OMEGA, assert_certified

# Level: the two rational parts, the ω coefficient, log₃ of the distance, and the shift.
TABLE = {
    30: (-7531010, 11537794, 4006785, -9.53, 4),
    60: (-108058642873108, 165555445788316, 57496802915208, -19.973, 3),
    90: (-1550523416973111862994, 2375539694996204612322, 825016278023092749328, -29.527, 27),
}


def phi_column():
    turn = mpmath.expjpi(mpmath.mpf(1) / 9)
    return mpmath.matrix([-1 / turn, 0, turn]) / mpmath.sqrt(2)


def distance(first, last, level):
    omega, phi = mpmath.expjpi(mpmath.mpf(2) / 3), phi_column()
    u, v = (a + b * omega for a, b in (first, last))
    overlap = (phi[0].conjugate() * u + phi[2].conjugate() * v) / mpmath.sqrt(3) ** level
    return mpmath.sqrt(2 - 2 * overlap.real)


def pairs(row):
    return [(entry.a, entry.b) for entry in row.proxy.closest]


@pytest.mark.parametrize("level", TABLE)
def test_the_rows_are_computed_not_copied(level, monkeypatch):
    monkeypatch.setattr(table, "_PRINTED", {})
    first, last, omega, log_distance, shift = TABLE[level]
    row = table_rows(level)[0]
    assert pairs(row) == [(first, omega), (last, omega)]
    assert row.log_distance == pytest.approx(log_distance, abs=0.005 if level == 30 else 0.0005)
    assert (row.proxy.shift.a, row.proxy.shift.b) == (2 if level == 30 else shift, 0)


def test_only_row_30_differs_from_print():
    assert table_rows(60)[0].differences == table_rows(90)[0].differences == ()
    assert table_rows(45)[0].differences is None
    assert table_rows(30)[0].differences == (
        "s on |0> is -7531010+4006785w, printed -7531010+4006784w",
        "s on |2> is 11537794+4006785w, printed 11537794+4006784w",
        "the printed s is at distance 3^-7.57",
        "the least feasible shift is 2; the printed 4 is feasible too",
    )


@pytest.mark.parametrize("level", TABLE)
def test_the_hexagonal_lattice_has_a_closer_point(level):
    printed, closest = table_rows(level)
    with mpmath.workdps(100):
        assert distance(*pairs(closest), level) < distance(*pairs(printed), level)
    # The paper's half has an even ω coefficient in z = v − ū.
    assert sum(b for _, b in pairs(closest)) % 2 == (level != 60)


def test_the_papers_own_lattice_has_a_closer_point_at_90():
    omega = 825016278023100617054
    first, last = (-1550523416973105449165, omega), (2375539694996206066219, omega)
    with mpmath.workdps(100):
        assert 3**-30 < distance(first, last, 90) < 3**-29.9


@pytest.mark.parametrize("level", [0, 1, 7, 30, 61, 200])
def test_distances_and_circuits_are_true(level):
    with mpmath.workdps(150):
        p9 = mpmath.diag([mpmath.expjpi(mpmath.mpf(2 * j) / 9) for j in (-1, 0, 1)])
        for row in table_rows(level):
            assert row.proxy.distance == pytest.approx(
                float(distance(*pairs(row), level)), abs=0, rel=1e-9
            )
            assert sum(entry.norm() for entry in row.proxy.state) == 3**level
            assert_certified(row.phi, phi_column(), float(row.phi.epsilon))
            assert_certified(row.p9, p9, float(row.p9.epsilon))
            assert verify(row.phi).ok
            assert row.phi.r_count <= level + 1
            assert row.p9.r_count <= 2 * row.phi.r_count + 1


@pytest.mark.parametrize("level", range(7))
def test_the_last_row_is_the_closest_feasible_state_of_all(level):
    _, values, norms = disc(level)
    turn = np.exp(1j * np.pi / 9)
    heights = ((-turn * values).real[:, None] + (values / turn).real) / (2 * 3**level) ** 0.5
    feasible = np.isin(3**level - norms[:, None] - norms, list(roots_by_norm(level)))
    expected = math.sqrt(2 - 2 * heights[feasible].max())
    assert table_rows(level)[-1].proxy.distance == pytest.approx(expected)


def test_the_projected_lattice_is_hexagonal():
    plane = np.array([[-1, 0, 1, 0], [0, 1, 0, 1]]) / 2**0.5
    projected = np.kron(np.eye(2), [[1, 0], [OMEGA.real, OMEGA.imag]]) @ plane.T
    in_papers_basis = projected / [0.5**0.5, 1.5**0.5]
    assert np.allclose(in_papers_basis, [[-1, 0], [0.5, 0.5], [1, 0], [-0.5, 0.5]])


def test_bad_levels_are_refused():
    with pytest.raises(InputError, match="whole number"):
        table_rows(-1)
    with pytest.raises(TooLargeError, match="1800"):
        table_rows(1801)
