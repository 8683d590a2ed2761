"""Choosing which single-qutrit gates to fold together through Clifford gates.

The idea is that of Zhang and Chen for qubits (arXiv:1903.12456). Partners are found by the
*fingerprints* of their forms: random linear functions of them, of the same size on any number of
qutrits. A chance match costs only a move that `Folding` then refuses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import acb_mat

from metaplectic.arithmetic.precision import working_precision
from metaplectic.certificates.circuits.folding import Folding, is_site
from metaplectic.certificates.circuits.groups import REMOVED
from metaplectic.circuits.normal_form import invert_word
from metaplectic.compiler.near_exact import needed_share
from metaplectic.compiler.optimising.lowering import Lowerer
from metaplectic.programs.operation import Operation, named
from metaplectic.programs.phase_space import Form, clifford_words
from metaplectic.programs.program import Part
from metaplectic.progress import tracked
from metaplectic.synthesis.one_qutrit.structure import Shape

# A gate is tried with this many of the latest ones on each of its Paulis.
_MOST_PARTNERS = 3
# A gate passes at most this many others on the qutrits of its forms, which keeps the time linear.
_MOST_PASSED = 10_000
# A group that has taken in so many gates moves on to the next, so that the way to it stays short.
_MOST_ABSORBED = 16
# A single-qutrit matrix takes about a kilobyte.
_MOST_KEPT = 1 << 14
# A fingerprint is so many digits modulo 3, in three bits each, which fill a 64-bit integer.
_DIGITS = 21
_ONES = int("001" * _DIGITS, 2)
_THREES = 3 * _ONES


@dataclass(slots=True, eq=False)
class _Value:
    """A group's matrix, its cost, and whether it is exact.

    If it is priced as the exact gate near it, then `gap` is the error that it brings to a merge.
    """

    matrix: acb_mat
    cost: float
    is_exact: bool
    gap: float


def fold_gates(part: Part, lowerer: Lowerer, only_r: bool = False) -> Folding:
    """Return the part with its groups. A move is made if it lowers the estimated cost."""
    folding, body = Folding(part, _MOST_PASSED), part.body
    joined: dict[int, _Value] = {}

    def priced(matrix: acb_mat, shape: Shape, kept: float = 0) -> _Value:
        reach = max(lowerer.prices.reach, min(kept, lowerer.widest_reach))
        gap = shape.gap if shape.gap <= reach else 0
        return _Value(matrix, lowerer.prices.of_shape(shape, reach), shape.kind is None, gap)

    @cache
    def alone(each: Operation) -> _Value:
        return priced(*lowerer.describe((each,)))

    @cache
    def sides(forms: tuple[Form, ...]) -> list[acb_mat]:
        words = (word := clifford_words()[forms]), invert_word(word)
        return [lowerer.matrix(tuple([named(name, 0) for name in each])) for each in words]

    @lru_cache(maxsize=_MOST_KEPT)
    def product(moving: _Value, staying: _Value, forms: tuple[Form, ...], is_first: bool) -> _Value:
        before, after = sides(forms)
        with working_precision(lowerer.bits):
            arrived = after * moving.matrix * before
            matrix = (staying.matrix * arrived if is_first else arrived * staying.matrix).mid()
        return priced(matrix, lowerer.shape(matrix), needed_share(moving.gap + staying.gap))

    def try_move(start: int, end: int, is_parallel: bool) -> bool:
        if only_r and not body[start].name == body[end].name == "R":
            return False
        moving = joined.get(start) or alone(body[start].local)
        staying = joined.get(end) or alone(body[end].local)
        # Exact gates in different bases are left to the normal form.
        if moving.is_exact and staying.is_exact and not is_parallel:
            return False
        is_alike = body[start].conditions == body[end].conditions
        if not (is_alike and (forms := folding.arrival(start, end))):
            return False
        value = product(moving, staying, forms, start < end)
        if value.cost >= moving.cost + staying.cost:
            return False
        folding.move(start, end)
        joined.pop(start, None)
        joined[end] = value
        if not value.cost and lowerer.is_identity(folding.group(end).source()):
            folding.move(end, REMOVED)
        return True

    _offer_partners(folding, try_move)
    return folding


def _reduced(digits: Any) -> Any:
    """Take each digit, which is at most 5, modulo 3. So `_THREES - x` stands for −x."""
    return digits - (digits + _ONES >> 2 & _ONES) * 3


def _fingerprints(part: Part) -> tuple[list[int], list[list[int]]]:
    """Return the movable sites, and for each a number for each of its qutrit's four Paulis.

    The first is that of Z. The numbers ignore signs and constants, but not conditions.
    """
    start = np.random.default_rng(0).integers(3, size=(2, part.qutrits, _DIGITS))
    q, p = (start @ 8 ** np.arange(_DIGITS)).tolist()
    guards = {(): 0} | {each.conditions: 0 for each in part.body if each.conditions}
    salts = dict(zip(guards, range(len(guards)), strict=True))
    moving = {x for x in set(part.body) if is_site(x) and x.kind.is_unitary and not x.qutrits[1:]}
    rows: list[int] = []
    for position, each in enumerate(part.body):
        name, last = each.name, each.qutrits[-1]
        if each in moving:
            rows += position, q[last], p[last], salts[each.conditions]
        elif each.conditions:
            continue
        elif name == "SUM":
            q[last] = _reduced(q[last] + q[first := each.qutrits[0]])
            p[first] = _reduced(p[first] + _THREES - p[last])
        elif name == "SUMdg":
            q[last] = _reduced(q[last] + _THREES - q[first := each.qutrits[0]])
            p[first] = _reduced(p[first] + p[last])
        elif name == "H":
            q[last], p[last] = _reduced(2 * p[last]), q[last]
        elif name == "Hdg":
            q[last], p[last] = p[last], _reduced(2 * q[last])
        elif name in {"Q", "Qdg"}:
            p[last] = _reduced(p[last] + (q[last] if name == "Q" else _THREES - q[last]))
    positions, z, x, salt = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    forms = np.array([z, x, both := _reduced(x + z), _reduced(both + z)])
    return positions.tolist(), (np.minimum(forms, _reduced(2 * forms)) ^ salt).T.tolist()


def _offer_partners(folding: Folding, try_move: Callable[[int, int, bool], bool]) -> None:
    """Offer each gate, in time order, the earlier ones that share a Pauli with it."""
    # The gates whose qutrit has a Pauli among its four, and the diagonal gates of that Pauli.
    holders: dict[int, list[int]] = {}
    diagonals: dict[int, list[int]] = {}
    own_pauli, gone, may_arrive = dict[int, int](), folding.gone, folding.may_arrive

    absorbed = [0] * len(folding.body)

    def latest(positions: list[int]) -> list[int]:
        while positions and positions[-1] in gone:
            positions.pop()
        found = positions[: -_MOST_PARTNERS - 1 : -1]
        return found if gone.isdisjoint(found) else [each for each in found if each not in gone]

    sites, fingerprints = _fingerprints(folding.part)
    for position, paulis in zip(tracked(sites, "folding"), fingerprints, strict=True):
        own_pauli[position] = first = paulis[0]
        if first in holders:
            partners = latest(holders[first])
            for earlier in dict.fromkeys(latest(diagonals.get(first, [])) + partners):
                if not may_arrive(position, earlier):
                    continue
                is_parallel = own_pauli[earlier] == first
                if absorbed[earlier] >= _MOST_ABSORBED and try_move(earlier, position, is_parallel):
                    break
                if try_move(position, earlier, is_parallel):
                    absorbed[earlier] += 1
                    break
            if position in gone:
                continue
        for pauli in paulis:
            if diagonals.get(pauli) and (pauli != first or not folding.is_diagonal(position)):
                for earlier in latest(diagonals[pauli]):
                    if position not in gone and may_arrive(earlier, position):
                        try_move(earlier, position, pauli == first)
            holders.setdefault(pauli, []).append(position)
        if folding.is_diagonal(position):
            diagonals.setdefault(first, []).append(position)
