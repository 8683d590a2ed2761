"""Choosing which single-qutrit gates to fold together through Clifford gates.

The idea is that of Zhang and Chen for qubits (arXiv:1903.12456).
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from flint import acb_mat

from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.folding import MAX_FOLDED_QUTRITS, Folding, used_qutrits
from metaplectic.certificates.circuits.groups import REMOVED
from metaplectic.circuits.circuit import Circuit, Condition
from metaplectic.circuits.exact import Word
from metaplectic.circuits.normal_form import invert_word
from metaplectic.circuits.phase_space import Form, add, direction
from metaplectic.compiler.optimising.costs import Shape
from metaplectic.compiler.optimising.lowering import Lowerer

# A gate is tried with this many of the latest ones on each of its Paulis.
_MOST_PARTNERS = 3
# A gate passes at most this many others that are no Clifford gates, which keeps the time linear.
_MOST_PASSED = 2000
# Folding takes some microseconds and some hundred bytes for each gate.
_MOST_GATES = 3 * 10**6


def can_fold(circuit: Circuit) -> bool:
    """Tell whether a circuit is small enough."""
    return len(circuit) <= _MOST_GATES and len(used_qutrits(circuit)) <= MAX_FOLDED_QUTRITS


def fold_gates(circuit: Circuit, lowerer: Lowerer, only_r: bool = False) -> Folding:
    """Return the circuit with its groups. A move is made if it lowers the estimated R-count."""
    folding = Folding(circuit)
    values: dict[int, tuple[acb_mat, float, bool]] = {}
    lone: dict[int, tuple[acb_mat, float, bool]] = {}

    def priced(matrix: acb_mat, shape: Shape) -> tuple[acb_mat, float, bool]:
        return matrix, lowerer.prices.of_shape(shape), shape.kind is None

    def value(position: int) -> tuple[acb_mat, float, bool]:
        """Return a group's matrix, its cost, and whether it is exact."""
        if position not in values and id(each := circuit.gates[position]) not in lone:
            lone[id(each)] = priced(*lowerer.describe(folding.group(position).source()))
        return values.get(position) or lone[id(circuit.gates[position])]

    @cache
    def with_inverse(word: Word) -> list[acb_mat]:
        return [lowerer.matrix(Circuit.from_word(each)) for each in (word, invert_word(word))]

    def try_move(start: int, end: int) -> bool:
        if only_r and not circuit.gates[start].name == circuit.gates[end].name == "R":
            return False
        (moving, cost, exact), (staying, other_cost, other_exact) = value(start), value(end)
        first, second = folding.sites[start], folding.sites[end]
        # Exact gates in different bases are left to the normal form.
        if exact and other_exact and direction(first.position) != direction(second.position):
            return False
        if folding.distance(start, end) > _MOST_PASSED or not folding.can_move(start, end):
            return False
        before, after = with_inverse(folding.basis_change(start, end) or ())
        with working_precision(lowerer.bits):
            moving = after * moving * before
            matrix = (staying * moving if start < end else moving * staying).mid()
        joined = priced(matrix, lowerer.shape(matrix))
        if joined[1] >= cost + other_cost:
            return False
        folding.move(start, end)
        values.pop(start, None)
        values[end] = joined
        if not joined[1] and lowerer.is_identity(folding.group(end).source()):
            folding.move(end, REMOVED)
        return True

    _offer_partners(folding, try_move)
    return folding


def _offer_partners(folding: Folding, try_move: Callable[[int, int], bool]) -> None:
    """Offer each gate, in time order, the earlier ones that share a Pauli with it."""
    # The gates whose qutrit has a Pauli among its four, and the diagonal gates of that Pauli.
    holders: defaultdict[tuple[Form, tuple[Condition, ...]], list[int]] = defaultdict(list)
    diagonals: defaultdict[tuple[Form, tuple[Condition, ...]], list[int]] = defaultdict(list)

    def latest(positions: list[int]) -> list[int]:
        while positions and positions[-1] not in folding.sites:
            positions.pop()
        return [each for each in positions[: -_MOST_PARTNERS - 1 : -1] if each in folding.sites]

    for position in filter(folding.is_movable, list(folding.sites)):
        site, conditions = folding.sites[position], folding.circuit.gates[position].conditions
        forms = [site.position, *(add(site.momentum, site.position, k) for k in range(3))]
        keys = [(direction(form), conditions) for form in forms]
        partners = dict.fromkeys(
            latest(diagonals.get(keys[0], [])) + latest(holders.get(keys[0], []))
        )
        if any(try_move(position, earlier) for earlier in partners):
            continue
        for key in keys:
            for earlier in latest(diagonals.get(key, [])):
                if position in folding.sites and (key != keys[0] or site.forms[1:]):
                    try_move(earlier, position)
            holders[key].append(position)
        if not site.forms[1:]:
            diagonals[keys[0]].append(position)
