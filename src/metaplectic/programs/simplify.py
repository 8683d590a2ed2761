"""Exact simplification of circuits, in linear time.

Each run of single-qutrit Clifford+R gates on a qutrit becomes its normal form. Neighbouring SUM
gates on the same pair add up, and where they cancel, the runs on their two sides join. Anything
else is left as it is, and nothing moves across it on its qutrits. The body of a block is
simplified apart, unless a control or a condition would make a change of its phase matter.

These rules are those of a graph product of groups, so the order in which they are applied does not
change the result on any qutrit. That is what lets `relative_phase` compare two circuits.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from metaplectic.circuits.bodies import SharedBody, per_body
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import Word, apply_word
from metaplectic.circuits.gates import Block, Gate, Loop, PackedWord, gate, with_body
from metaplectic.circuits.kinds import SUM_POWERS, WORD_NAMES
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.progress import tracked

PHASE_STEPS = 12
"""Two Clifford+R circuits that agree up to a phase differ by a twelfth root of unity."""

# Modulo 13, exp(iπ/6) can be taken as 2, whose twelve powers differ. Then ω and 1/√3 are both 3.
_PRIME, _ROOT, _OMEGA, _ONE_OVER_ROOT_THREE = 13, 2, 3, 3
# The gates between two reductions modulo the prime: few enough that the integers stay short.
_STRETCH = 128
# Runs that recur are simplified once. A longer text than this is not worth its room.
_LONGEST_REMEMBERED = 1 << 13


def _fingerprint(word: Word) -> list[int]:
    """Apply the word, with its phase, to one fixed vector modulo the prime."""
    vector: tuple[int, ...] = (1, 0, 2, 0, 5, 0)
    for start in range(0, len(word), _STRETCH):
        vector = tuple([x % _PRIME for x in apply_word(word[start : start + _STRETCH], vector)])
    scale = pow(_ONE_OVER_ROOT_THREE, word.count("H") + word.count("Hdg"), _PRIME)
    return [(vector[i] + _OMEGA * vector[i + 1]) * scale % _PRIME for i in (0, 2, 4)]


def _normal_form(text: str) -> tuple[str, int]:
    """Return the normal form and the k with word = exp(iπk/6) · normal form."""
    word = tuple(text.split())
    if (simple := simplify_word(word)) == word:
        return text, 0
    before, after = _fingerprint(word), _fingerprint(simple)
    for steps in range(PHASE_STEPS):
        if before == [_ROOT**steps * x % _PRIME for x in after]:
            return " ".join(simple), steps
    raise AssertionError("a normal form differs from its word by more than a phase")


_remembered_normal_form = lru_cache(maxsize=1 << 12)(_normal_form)


@dataclass(slots=True)
class _Run:
    qutrit: int
    texts: list[str]
    least_r_count: int = 0
    """A lower bound, which spares a long run from being simplified again and again."""


@dataclass(slots=True)
class _Sum:
    qutrits: tuple[int, ...]
    power: int


class Simplified(NamedTuple):
    """Gates with their runs packed, and the k with input = exp(iπk/6) · these gates."""

    packed: tuple[Gate, ...]
    phase_steps: int


class _Simplifier:
    def __init__(self) -> None:
        self._phase_steps = 0
        self._blocks: dict[Block, Gate] = {}
        self._nodes: list[_Run | _Sum | Gate] = []
        # For each qutrit, what later gates can still reach: all since the last other operation.
        self._open: defaultdict[int, list[_Run | _Sum]] = defaultdict(list)

    def add(self, gates: Iterable[Gate]) -> None:
        nodes, stacks = self._nodes, self._open
        for each in tracked(gates, "joining"):
            name = each.name
            text = each.text if type(each) is PackedWord else name if name in WORD_NAMES else None
            if name in SUM_POWERS and not each.conditions:
                self._add_sum(each.qutrits, SUM_POWERS[name])
            elif text is None or each.conditions:
                node = self._simplified_block(each) if isinstance(each, Block) else each
                if node.qutrits:
                    nodes.append(node)
                for qutrit in node.qutrits:
                    stacks[qutrit].clear()
            elif (stack := stacks[each.qutrits[0]]) and type(run := stack[-1]) is _Run:
                run.texts.append(text)
                if run.least_r_count > 0:
                    run.least_r_count -= text.count("R")
            else:
                stack.append(run := _Run(each.qutrits[0], [text]))
                nodes.append(run)

    def _simplified_block(self, block: Block) -> Gate:
        body, steps = _simplified_body(block.shared)
        if block.conditions and steps * block.times % PHASE_STEPS:
            return block
        self._phase_steps += steps * block.times
        if block not in self._blocks:
            self._blocks[block] = with_body(block, body)
        return self._blocks[block]

    def finish(self) -> Simplified:
        gates: list[Gate] = []
        words: dict[tuple[int, str], Gate] = {}
        for node in tracked(self._nodes, "simplifying"):
            if type(node) is _Run:
                if text := self._take_text(node):
                    if (word := words.get(key := (node.qutrit, text))) is None:
                        word = words[key] = PackedWord("WORD", (node.qutrit,), text=text)
                    gates.append(word)
            elif isinstance(node, Gate):
                gates.append(node)
            elif type(node) is _Sum and node.power:
                gates.append(gate("SUM" if node.power == 1 else "SUMdg", *node.qutrits))
        return Simplified(tuple(gates), self._phase_steps % PHASE_STEPS)

    def _take_text(self, run: _Run) -> str:
        text = " ".join(run.texts)
        run.texts.clear()
        is_short = len(text) <= _LONGEST_REMEMBERED
        text, steps = _remembered_normal_form(text) if is_short else _normal_form(text)
        self._phase_steps += steps
        return text

    def _last_sum(self, qutrit: int) -> _Sum | None:
        for node in self._open[qutrit][:-3:-1]:
            if type(node) is _Sum:
                return node
        return None

    def _drop_identity(self, qutrit: int) -> bool:
        """Drop the last run if it is the identity, and tell whether a SUM is then last."""
        stack = self._open[qutrit]
        if not isinstance(run := stack[-1], _Run):
            return True
        if run.least_r_count > 0:
            return False
        if text := self._take_text(run):
            run.texts.append(text)
            run.least_r_count = text.count("R")
        else:
            stack.pop()
        return not text

    def _add_sum(self, qutrits: tuple[int, ...], power: int) -> None:
        last = self._last_sum(qutrits[0])
        if (
            last is not None
            and last.qutrits == qutrits
            and last is self._last_sum(qutrits[1])
            and all(map(self._drop_identity, qutrits))
        ):
            last.power = (last.power + power) % 3
            if not last.power:
                for qutrit in qutrits:
                    self._open[qutrit].pop()
            return
        node = _Sum(qutrits, power)
        self._nodes.append(node)
        for qutrit in qutrits:
            self._open[qutrit].append(node)


def simplified(gates: Iterable[Gate]) -> Simplified:
    """Apply the rules to gates of any kind, packed words included."""
    simplifier = _Simplifier()
    simplifier.add(gates)
    return simplifier.finish()


@per_body
def _simplified_body(body: SharedBody) -> Simplified:
    return simplified(body.gates)


def packed_runs(gates: Iterable[Gate]) -> tuple[Gate, ...]:
    """Pack each run of gates on one qutrit and under the same conditions, and change nothing."""

    def place(each: Gate) -> object:
        return (each.qutrits, each.conditions) if each.name in WORD_NAMES else None

    packed: list[Gate] = []
    for in_word, run in groupby(gates, place):
        first, *others = listed = list(run)
        text = " ".join([each.name for each in listed])
        is_word = in_word and others
        packed += (
            [PackedWord("WORD", first.qutrits, (), None, first.conditions, text)]
            if is_word
            else listed
        )
    return tuple(packed)


def simplify(circuit: Circuit) -> Circuit:
    """Return the same circuit up to a phase, with the least R-count in each single-qutrit run."""
    return Circuit.from_packed(simplified(circuit.packed).packed, circuit.qutrits)


def _wires(gates: Iterable[Gate]) -> dict[int | str, list[Gate]]:
    """List what happens on each qutrit and to each measurement key, in order."""
    wires: defaultdict[int | str, list[Gate]] = defaultdict(list)
    for each in gates:
        keys = each.keys if isinstance(each, Loop | Block) else [c.key for c in each.conditions]
        own = each.gates() if isinstance(each, PackedWord) and each.conditions else (each,)
        for wire in (*each.qutrits, *keys, *([] if each.key is None else [each.key])):
            wires[wire] += own
    return wires


def relative_phase(first: Iterable[Gate], second: Iterable[Gate]) -> int | None:
    """Prove first = exp(iπk/6) · second and return k, or return None if the rules cannot."""
    one, other = simplified(first), simplified(second)
    if _wires(one.packed) != _wires(other.packed):
        return None
    return (one.phase_steps - other.phase_steps) % PHASE_STEPS
