"""Seeded targets for `stress.py`, as mpmath values. About a third are exceptional or nearly so."""

import random
from itertools import product

import mpmath
from mpmath import mpc, mpf


def gaussian(rng: random.Random) -> mpf:
    """Return a random number whose digits go on to the working precision."""
    return mpf(rng.gauss(0, 1)) * mpmath.sqrt(rng.uniform(1, 2))


def nudge(rng: random.Random, digits: float) -> mpf:
    """Return zero, a size close to ε, or any size from 1 down to below ε."""
    exponent = rng.choice([None, digits + rng.uniform(-2.5, 1), rng.uniform(0, digits + 3)])
    return mpf(0) if exponent is None else mpf(10) ** -max(exponent, 0) * gaussian(rng)


def eisenstein(rng: random.Random, digits: float) -> mpc:
    """Return a small Eisenstein or rational integer, and now and then a larger one."""
    size = rng.choice([1, 1, 2, 3, 9, int(10 ** rng.uniform(0, digits / 3)) + 1])
    slant = rng.randint(-size, size) * rng.randint(0, 1)
    return rng.randint(-size, size) + slant * mpmath.expjpi(mpf(2) / 3)


def angle(rng: random.Random, digits: float, special: bool) -> mpf:
    """Return a rotation angle."""
    if not special:
        return 4 * gaussian(rng)
    fraction = mpmath.pi * rng.randint(-12, 12) / rng.choice([1, 2, 3, 3, 4, 6, 9, 27, 2**20])
    return rng.choice([0, fraction, 2 * mpmath.arg(eisenstein(rng, digits))]) + nudge(rng, digits)


def vector(rng: random.Random, digits: float, special: bool, size: int) -> list[mpc]:
    """Return a vector that is not zero."""
    entries = [mpc(gaussian(rng), gaussian(rng)) for _ in range(size)]
    if not special:
        return entries
    step, kind = nudge(rng, digits), rng.randrange(4)
    if kind == 0:
        base = [mpc(gaussian(rng)) for _ in range(size)]
    elif kind == 1:
        base = [x * (nudge(rng, digits) if j else 1) for j, x in enumerate(entries)]
        base[-1] = rng.choice([base[-1], entries[-1]])
        rng.shuffle(base)
    else:
        base = [eisenstein(rng, digits) for _ in range(size)]
        base[rng.randrange(size)] += 0 if any(base) else 1
    if kind == 3 and size == 3:  # Orthogonal to a short vector, and otherwise generic.
        normal = mpmath.matrix(base)
        rest = mpmath.matrix(entries)
        base = list(rest - normal * (normal.H * rest)[0] / (normal.H * normal)[0])
    phase = rng.choice([1, 1, 1j, mpmath.expjpi(mpf(1) / 9), mpmath.expj(gaussian(rng))])
    return [
        phase * (x + step * rng.choice([noise, noise.real]))
        for x, noise in zip(base, entries, strict=True)
    ]


def orthonormalised(matrix: mpmath.matrix) -> mpmath.matrix:
    """Run Gram-Schmidt on the columns."""
    columns: list[mpmath.matrix] = []
    for j in range(matrix.cols):
        column = matrix[:, j]
        for earlier in columns:
            column -= earlier * (earlier.H * column)[0]
        columns.append(column / mpmath.norm(column))
    return mpmath.matrix([list(column) for column in columns]).T


def random_matrix(rng: random.Random, size: int, real: bool = False) -> mpmath.matrix:
    """Return a matrix of Gaussian entries."""
    rows = [
        [mpc(gaussian(rng), 0 if real else gaussian(rng)) for _ in range(size)] for _ in range(size)
    ]
    return mpmath.matrix(rows)


def reflection(entries: list[mpc]) -> mpmath.matrix:
    """Return the reflection about a vector."""
    column = unit_column(entries)
    return mpmath.eye(column.rows) - 2 * column * column.H


def unit_column(entries: list[mpc]) -> mpmath.matrix:
    """Normalise a vector. Two entries mean a third that is zero."""
    column = mpmath.matrix(entries + [0] * (len(entries) == 2))
    return column / mpmath.norm(column)


def exact_gate(rng: random.Random, fouriers: int) -> mpmath.matrix:
    """Return monomials of sixth roots of unity, with that many H between them."""
    fourier = mpmath.matrix(
        [[mpmath.expjpi(mpf(2 * j * k) / 3) for k in range(3)] for j in range(3)]
    )
    gate = mpmath.eye(3)
    for step in range(fouriers + 1):
        monomial = mpmath.zeros(3)
        for column, row in enumerate(rng.sample(range(3), 3)):
            monomial[row, column] = mpmath.expjpi(mpf(rng.randrange(6)) / 3)
        gate = monomial * (fourier * gate / mpmath.sqrt(3) if step else gate)
    return gate


def unitary(rng: random.Random, digits: float, special: bool) -> mpmath.matrix:
    """Return a single-qutrit gate."""
    if not special:
        return orthonormalised(random_matrix(rng, 3))
    middle, kind, odd = mpmath.eye(3), rng.randrange(7), rng.random() < 0.5
    if kind == 0:
        middle = orthonormalised(random_matrix(rng, 3, real=True))
    elif kind == 1:
        middle = mpmath.diag([mpmath.expj(angle(rng, digits, odd)) for _ in range(3)])
    elif kind == 2:
        middle = reflection(vector(rng, digits, odd, rng.choice([2, 3])))
    elif kind == 3:
        block = orthonormalised(random_matrix(rng, 2, real=rng.random() < 0.3))
        middle[:2, :2] = block / mpmath.sqrt(mpmath.det(block)) if odd else block
    elif kind == 4:
        middle = exact_gate(rng, rng.randrange(int(3 * digits) + 2))
    sides = [rng.choice([mpmath.eye(3), exact_gate(rng, rng.choice([0, 0, 1]))]) for _ in range(2)]
    noise = random_matrix(rng, 3, real=rng.random() < 0.3) * nudge(rng, digits)
    return orthonormalised(sides[0] * middle * sides[1] + noise) * rng.choice([1, mpmath.expj(1)])


def near_short_word(rng: random.Random) -> mpmath.matrix:
    """Return an exact gate times one that is 1e-2 to 1e-10 from the identity, of any structure."""
    size = mpf(10) ** -rng.choice([rng.uniform(2, 10), rng.uniform(8.5, 10)])
    noise, kind = random_matrix(rng, 3, real=rng.random() < 0.3), rng.randrange(6)
    if kind == 0:
        noise = mpmath.diag([1j * gaussian(rng) for _ in range(3)])
    elif kind == 1:
        noise = mpmath.diag([0, 0, 1j])
    elif kind == 2:
        noise = mpmath.matrix([[rng.randint(-1, 1) for _ in range(3)] for _ in range(3)])
        noise = (noise + noise.T) * 1j
    word = exact_gate(rng, rng.choice([0, 0, 1, 2, rng.randrange(10), rng.randrange(60)]))
    if kind == 3:
        return reflection(list(word[:, 0] + noise[:, 0] * size))
    small = orthonormalised(mpmath.eye(3) + (noise - noise.H) * size)
    return rng.choice([small, word * small, small * word, word * small * word.H])


def pair_unitary(rng: random.Random, digits: float, special: bool) -> mpmath.matrix:
    """Return a two-qutrit gate: a dense one, or nearly a product or a controlled gate."""
    if not special:
        return orthonormalised(random_matrix(rng, 9))
    inner, matrix = unitary(rng, digits, rng.random() < 0.5), mpmath.eye(9)
    outer = unitary(rng, digits, special) if rng.random() < 0.5 else None
    for j, k in product(range(3), repeat=2):
        if outer is not None or j == k == 1:
            matrix[3 * j : 3 * j + 3, 3 * k : 3 * k + 3] = inner * (
                1 if outer is None else outer[j, k]
            )
    return orthonormalised(matrix + random_matrix(rng, 9) * nudge(rng, digits))


def triple_unitary(rng: random.Random, digits: float, special: bool) -> mpmath.matrix:
    """Return a three-qutrit gate: a dense one, or a narrower one between two shears of F₃³."""
    if not special:
        return orthonormalised(random_matrix(rng, 27))
    inner, matrix = pair_unitary(rng, digits, rng.random() < 0.5), mpmath.zeros(27)
    a, b = rng.randrange(3), rng.randrange(3)
    for x, j, k in product(range(3), range(9), range(9)):
        matrix[9 * ((x + a * j) % 3) + j, 9 * ((x + b * (k // 3)) % 3) + k] = inner[j, k]
    return matrix
