"""A rigorous bound on the diamond distance of a mixture, from its gates and probabilities alone.

Let D be the target, and V = D†U = I + Δ for each branch U, at any phase. The distance is at most
2‖E[Δ]‖ + ‖E[Δ†Δ]‖. If the mixture of the V is unchanged by conjugation with Z, it is also at most
2·max Σ q_i·q_j·|1 − E[V_ii·conj(V_jj)]| over probability vectors q. `docs/proofs.md` proves both.
A measured branch counts as one U for each outcome: its Kraus operator, divided by the square root
of its probability. The proofs need the whole channel to keep the trace, but no U to be unitary.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import TypeVar

from flint import acb, acb_mat, arb

from metaplectic.arithmetic.distance import distance_up_to_phase, norm_above
from metaplectic.arithmetic.linear_algebra import adjoint, diagonal_matrix
from metaplectic.arithmetic.precision import (
    ball_to_fraction,
    float_above,
    fraction_to_ball,
    precision_for,
    working_precision,
)
from metaplectic.certificates.measured import has_fallback, kraus_distance, outcomes, word_of
from metaplectic.certificates.mixture import Branch, MixableTarget
from metaplectic.certificates.targets import UnitaryTarget, target_matrix
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.clifford_t.words import enclose_any_word
from metaplectic.circuits.cliffords import BASES
from metaplectic.circuits.exact import enclose_word

Real = TypeVar("Real", float, Fraction)

LARGEST_DISTANCE = 2
"""No two channels are further apart."""

# Entry (a, b) of a 3×3 matrix moves a level by a − b. Conjugating by Z multiplies it by ω^(a − b).
_SHIFTS = tuple((a - b) % 3 for a, b in product(range(3), repeat=2))


def diamond_bound(target: MixableTarget, branches: Sequence[Branch], epsilon: Fraction) -> float:
    """Bound the distance of any branches whose probabilities add up to 1; ε sets the precision."""
    bits = precision_for(epsilon)
    wanted = target_matrix(target, bits)
    with working_precision(bits):
        weighted: list[tuple[arb, acb_mat]] = []
        separate = arb(0)  # This is the best bound for a lone circuit.
        for branch in branches:
            chance = fraction_to_ball(branch.probability)
            distance, operators = _branch_operators(wanted, branch.circuit)
            separate += chance * distance
            weighted += [(chance * weight, made) for weight, made in operators]
        bounds = [separate]
        bounds.append(_moment_bound([(p, deviation(wanted, made)) for p, made in weighted]))
        for word in BASES if isinstance(target, UnitaryTarget) else BASES[:1]:
            basis, choi = enclose_word(word), acb_mat(9, 9)
            for probability, made in weighted:
                column = acb_mat(9, 1, (adjoint(wanted * basis) * made * basis).entries())
                choi += column * adjoint(column) * probability
            bounds.append(_choi_bound(choi))
        return min(*map(float_above, bounds), float(LARGEST_DISTANCE))


def _branch_operators(wanted: acb_mat, circuit: Circuit) -> tuple[arb, list[tuple[arb, acb_mat]]]:
    """Return a bound on one circuit's distance, and its channel as Σ weight·UρU†."""
    if not has_fallback(circuit):
        made = enclose_any_word(word_of(circuit))
        return _unitary_bound(wanted, made), [(arb(1), made)]
    found = [(each.probability(), each.kraus.ball()) for each in outcomes(circuit)]
    distance = 2 * kraus_distance(wanted, [kraus for _, kraus in found])
    return distance, [(weight, kraus * weight.rsqrt()) for weight, kraus in found]


def deviation(wanted: acb_mat, made: acb_mat) -> acb_mat:
    """Return the Δ with made = wanted·(I + Δ) up to phase, at the working precision."""
    quotient = adjoint(wanted) * made
    phase = acb(0, -quotient.trace().mid().arg().mid()).exp()
    return quotient * phase - diagonal_matrix([1] * 3)


def _moment_bound(deviations: Sequence[tuple[arb, acb_mat]]) -> arb:
    """Return 2‖E[Δ]‖ + ‖E[Δ†Δ]‖, from each probability and its Δ."""
    first, second = acb_mat(3, 3), acb_mat(3, 3)
    for probability, error in deviations:
        first, second = first + error * probability, second + adjoint(error) * error * probability
    return 2 * norm_above(first) + norm_above(second)


def _choi_bound(choi: acb_mat) -> arb:
    """Bound the part that commutes with Z by the formula above, and the rest entry by entry."""
    sizes = [
        [ball_to_fraction(abs(1 - choi[4 * i, 4 * j]).upper()) for j in range(3)] for i in range(3)
    ]
    symmetric = [[max(sizes[i][j], sizes[j][i]) for j in range(3)] for i in range(3)]
    bound = 2 * fraction_to_ball(simplex_maximum(symmetric)[0])
    for row, column in product(range(9), repeat=2):
        if _SHIFTS[row] != _SHIFTS[column]:
            bound += abs(choi[row, column])
    return bound


def _unitary_bound(wanted: acb_mat, made: acb_mat) -> arb:
    """Unitaries δ apart at the best phase have channels 2δ·√(1 − δ²/4) apart, up to δ = √2."""
    distance = distance_up_to_phase(wanted, made)
    square = distance * distance
    return distance * (4 - square).sqrt() if square < 2 else arb(LARGEST_DISTANCE)


def simplex_maximum(form: Sequence[Sequence[Real]]) -> tuple[Real, Sequence[Real]]:
    """Return the maximum of a symmetric 3×3 form over probability vectors, and where it is.

    With fractions it is exact.

    >>> simplex_maximum([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.25]])
    (0.5, [0.5, 0.5, 0.0])
    """
    values = []
    for weights in _stationary_weights(form):
        total = weights[0] + weights[1] + weights[2]
        if total and min(point := [weight / total for weight in weights]) >= 0:
            terms = [form[i][j] * point[i] * point[j] for i in range(3) for j in range(3)]
            values.append((sum(terms[1:], terms[0]), point))
    return max(values)


def _stationary_weights(form: Sequence[Sequence[Real]]) -> Iterator[list[Real]]:
    """Yield, unscaled, the stationary point of each vertex, of each edge and of the whole.

    If a face has no unique one, then the form takes its maximum on that face's boundary too.
    """
    zero = form[0][0] * 0
    for i in range(3):
        yield [zero + (j == i) for j in range(3)]
    for i, j in combinations(range(3), 2):
        weights = [zero] * 3
        weights[i], weights[j] = form[i][j] - form[j][j], form[i][j] - form[i][i]
        yield weights
    # There form·q has equal entries, so q is normal to the differences of the rows.
    u, v = ([form[i][j] - form[0][j] for j in range(3)] for i in (1, 2))
    yield [u[j - 2] * v[j - 1] - u[j - 1] * v[j - 2] for j in range(3)]
