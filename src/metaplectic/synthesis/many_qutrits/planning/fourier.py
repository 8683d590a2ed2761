"""A diagonal as a product of single-qutrit diagonals, one for each linear form of the digits.

A form's factor is the mean of the phases on each of its three hyperplanes. Phases are known only
modulo 2π, and a careless choice of turns makes every factor inexact. So the turns are the unknowns
of congruences modulo 3ⁿ⁻², each of which makes a factor exact, or a rotation. A gate set may have
cheap gates for cubic phases, and then a factor with ninth roots of unity is exact too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import acb, arb, ctx

from metaplectic.arithmetic.precision import to_fixed
from metaplectic.circuits.affine import Integers, count_qutrits, digit_table, word_gates
from metaplectic.circuits.normal_form import unit_diagonal_word
from metaplectic.circuits.phase_functions import (
    linear_forms,
    quadratic_gates,
    sign_gates,
    visit_forms,
)
from metaplectic.synthesis.many_qutrits.arrays import Precise
from metaplectic.synthesis.many_qutrits.planning.plans import (
    Plan,
    Planning,
    exact,
    single_qutrit_plan,
)
from metaplectic.synthesis.one_qutrit.structure import slack_for

# Combinations of a factor's three phases. If the first two are multiples of π/3 it is exact, and
# if one of the other three is, it is a rotation times an exact gate.
_TESTS = np.array([[-1, 1, 0], [-1, 0, 1], [-2, 1, 1], [1, -2, 1], [1, 1, -2]])
# The congruences conflict only for phases such as 2π/9, and then the order decides which hold.
_ORDERS = 12
# The tests in turn. A cubic phase passes those of a rotation, so it may pay to put one first.
_EXACT_FIRST, _ROTATION_FIRST = ((0, 1), (2,), (3,), (4,)), ((2,), (0, 1), (3,), (4,))


@dataclass(frozen=True)
class _Solutions:
    """The vectors `point` + any integer combination of the rows of `span`, modulo a power of 3."""

    point: Integers
    span: Integers
    modulus: int

    def restricted(self, row: Integers, value: int) -> "_Solutions | None":
        """Keep those with row·vector ≡ value, if there are any."""
        modulus = self.modulus
        steps, missing = self.span @ row % modulus, int(value - self.point @ row) % modulus
        pivot = int(np.argmin(np.gcd(steps, modulus)))
        divisor = int(np.gcd(steps[pivot], modulus))
        if missing % divisor:
            return None
        if divisor == modulus:
            return self
        move = self.span[pivot] * pow(int(steps[pivot]) // divisor, -1, modulus)
        span = self.span - np.outer(steps // divisor, move)
        span[pivot] = move * (modulus // divisor)
        point = self.point + missing // divisor * move
        return _Solutions(point % modulus, span % modulus, modulus)


def plan_by_forms(entries: Precise, planning: Planning) -> Plan:
    """Plan a diagonal on two or more qutrits, in at most (3ⁿ − 1)/2 single-qutrit diagonals."""
    qutrits, bits = count_qutrits(len(entries)), ctx.prec
    digits, forms = digit_table(qutrits), linear_forms(qutrits)
    values = digits[forms] @ digits.T % 3
    # Phases are held in fixed point, in units of π.
    phases = np.array([to_fixed(x.mid().arg() / arb.pi(), bits) for x in entries], dtype=object)
    if cubic := _cubic_plan(phases, planning):
        return cubic
    sums = np.array([[phases[row == level].sum() for level in range(3)] for row in values])
    tests = sums.dot(_TESTS.T.astype(object))
    nearest = tests + (1 << bits - 1) >> bits
    slack = min(to_fixed(planning.tolerance * len(entries) / 3, bits), 1 << bits - 4)
    passed = np.asarray(abs(tests - (nearest << bits)) <= slack, dtype=bool)
    rough = (phases / (1 << bits)).astype(float)
    turns, free = _best_turns(values, rough, nearest.astype(np.int64), passed, planning)
    moved = np.stack([(values == level) @ (2 * turns) for level in range(3)], axis=1)
    means = (
        (sums - sums[:, :1] + ((moved - moved[:, :1]).astype(object) << bits)) * 3 // len(entries)
    )
    sixths = (3 * means + (1 << bits - 1) >> bits).astype(np.int64)
    terms: list[tuple[int, Plan]] = []
    cube_roots = np.zeros(len(entries), dtype=np.int64)
    for j, form in enumerate(forms.tolist()):
        if free[j] < 2:
            factor = [acb(arb(mean) * arb(2) ** -bits).exp_pi_i().mid() for mean in means[j]]
            terms.append((form, single_qutrit_plan(np.array(factor, dtype=object), planning)))
            continue
        # exp(iπe/3) = (−1)^e · ω^(2e). The powers of ω are gathered, since most of them cancel.
        cube_roots += 2 * sixths[j][values[j]]
        if (sixths[j] % 2).any():
            word = unit_diagonal_word(tuple((sixths[j] % 2 * 3).tolist()))
            terms.append((form, exact(word_gates(word, 0))))
    clifford = quadratic_gates(cube_roots)
    assert clifford is not None  # Every function of one linear form is quadratic.
    plan = exact(clifford)
    # Factors on single qutrits go first, where they can merge with the gates before them.
    for wide in (False, True):
        chosen = [term for term in terms if (np.count_nonzero(digits[term[0]]) > 1) == wide]
        for gates, qutrit, term in visit_forms(chosen, qutrits):
            plan += exact(gates) + (term or Plan()).on([qutrit])
    return plan


def _cubic_plan(phases: Precise, planning: Planning) -> Plan | None:
    """Plan a cubic phase times signs, given its phases in fixed point."""
    if (cubic_gates := planning.prices.gate_set.cubic_gates) is None:
        return None
    bits, ninths = ctx.prec, 9 * (phases - phases[0])
    nearest = ninths + (1 << bits - 1) >> bits
    slack = min(to_fixed(planning.tolerance * 3, bits), 1 << bits - 4)
    if max(abs(ninths - (nearest << bits))) > slack:
        return None
    # exp(iπe/9) = (−1)^e · ζ^(5e).
    gates = cubic_gates(5 * (exponents := nearest.astype(np.int64)) % 9)
    return None if gates is None else exact(gates + sign_gates(exponents))


def _best_turns(
    values: Integers, phases: np.ndarray, nearest: Integers, passed: np.ndarray, planning: Planning
) -> tuple[Integers, Integers]:
    """Do `_choose_turns` in several orders, and return the choice whose factors cost least."""
    gate_set, slack = planning.prices.gate_set, slack_for(float(planning.tolerance))
    costs = np.array([planning.rotations("diagonal"), 1, 0])
    ideal = np.where(passed[:, :2].all(axis=1), 2, passed[:, 2:].any(axis=1))

    def price(choice: tuple[Integers, Integers]) -> float:
        turns, free = choice
        own = costs[free]
        for j in np.flatnonzero(free < ideal) if gate_set.cubic_gates else ():
            means = np.bincount(values[j], phases + 2 * turns) * 3 / len(phases)
            cost = gate_set.exact.diagonal_cost(np.exp(1j * np.pi * means).tolist(), 64 * slack)
            own[j] = own[j] if cost is None else cost / planning.prices.rotation
        return float(np.sort(own)[::-1].sum())

    choices = []
    sequences = [_EXACT_FIRST, _ROTATION_FIRST] if gate_set.cubic_gates else [_EXACT_FIRST]
    for order, sequence in product(_orders(count_qutrits(values.shape[1])), sequences):
        choices.append(_choose_turns(values, nearest, passed, order, sequence))
        if (choices[-1][1] == ideal).all():
            break
    return min(choices, key=price)


def _orders(qutrits: int) -> Iterator[list[int]]:
    """Yield orders in which to free the forms: the widest first, and then scrambled."""
    forms = linear_forms(qutrits)
    weights = (digit_table(qutrits)[forms] > 0).sum(axis=1)
    yield np.argsort(-weights, kind="stable").tolist()
    for j in range(1, _ORDERS if qutrits > 2 else 1):
        yield sorted(range(len(forms)), key=lambda k: pow(k + 2, 2 * j + 1, 1019))


def _choose_turns(
    values: Integers,
    nearest: Integers,
    passed: np.ndarray,
    order: list[int],
    sequence: Sequence[tuple[int, ...]],
) -> tuple[Integers, Integers]:
    """Return the turns to add to each phase, and how many parameters that saves each form."""
    size = values.shape[1]
    solutions = _Solutions(np.zeros(size, np.int64), np.eye(size, dtype=np.int64), size // 9)
    free = np.zeros(len(values), dtype=np.int64)
    for tests in sequence:
        for j in order:
            if free[j] >= len(tests) or not passed[j, tests].all():
                continue
            narrowed: _Solutions | None = solutions
            for test in tests:
                row = 2 * _TESTS[test][values[j]]
                narrowed = narrowed and narrowed.restricted(row, -nearest[j, test])
            if narrowed:
                solutions, free[j] = narrowed, len(tests)
    return solutions.point, free
