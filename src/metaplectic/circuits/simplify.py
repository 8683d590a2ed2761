"""Exact simplification of circuits, in linear time.

Each run of single-qutrit Clifford+R gates on a qutrit becomes its normal form. Neighbouring SUM
gates on the same pair add up, and where they cancel, the runs on their two sides join. Anything
else is left as it is, and nothing moves across it on its qutrits.

These rules are those of a graph product of groups, so the order in which they are applied does not
change the result on any qutrit. That is what lets `relative_phase` compare two circuits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from metaplectic.circuits.circuit import INVERSE_NAMES, SUM_POWERS, Circuit, Gate, Loop, gate
from metaplectic.circuits.exact import Word, apply_word
from metaplectic.circuits.normal_form import simplify_word

PHASE_STEPS = 12
"""Two Clifford+R circuits that agree up to a phase differ by a twelfth root of unity."""

_WORD_NAMES = frozenset(INVERSE_NAMES.keys() - SUM_POWERS.keys())
# Modulo 13, exp(iπ/6) can be taken as 2, whose twelve powers differ. Then ω and 1/√3 are both 3.
_PRIME, _ROOT, _OMEGA, _ONE_OVER_ROOT_THREE = 13, 2, 3, 3
# The gates between two reductions modulo the prime: few enough that the integers stay short.
_STRETCH = 128
# Runs that recur are simplified once. Longer ones than this are not worth their room.
_LONGEST_REMEMBERED = 1 << 12


def _fingerprint(word: Word) -> list[int]:
    """Apply the word, with its phase, to one fixed vector modulo the prime."""
    vector: tuple[int, ...] = (1, 0, 2, 0, 5, 0)
    for start in range(0, len(word), _STRETCH):
        vector = tuple([x % _PRIME for x in apply_word(word[start : start + _STRETCH], vector)])
    scale = pow(_ONE_OVER_ROOT_THREE, word.count("H") + word.count("Hdg"), _PRIME)
    return [(vector[i] + _OMEGA * vector[i + 1]) * scale % _PRIME for i in (0, 2, 4)]


def _normal_form(word: Word) -> tuple[Word, int]:
    """Return the normal form and the k with word = exp(iπk/6) · normal form."""
    simple = simplify_word(word)
    if simple == word:
        return word, 0
    before, after = _fingerprint(word), _fingerprint(simple)
    for steps in range(PHASE_STEPS):
        if before == [_ROOT**steps * x % _PRIME for x in after]:
            return simple, steps
    raise AssertionError("a normal form differs from its word by more than a phase")


_remembered_normal_form = lru_cache(maxsize=1 << 10)(_normal_form)


@lru_cache(maxsize=1 << 12)
def _gates_on(qutrit: int) -> dict[str, Gate]:
    return {name: gate(name, qutrit) for name in _WORD_NAMES}


@dataclass(slots=True)
class _Run:
    qutrit: int
    words: list[Word]
    least_r_count: int = 0
    """A lower bound, which spares a long run from being simplified again and again."""


@dataclass(slots=True)
class _Sum:
    qutrits: tuple[int, ...]
    power: int


class Simplifier:
    """Takes gates and whole words in time order, and gives back the simplified gates.

    Attributes:
        phase_steps: Once `gates` is used up, input = exp(iπ·phase_steps/6) · output.
    """

    def __init__(self) -> None:
        self.phase_steps = 0
        self._nodes: list[_Run | _Sum | Gate] = []
        # For each qutrit, what later gates can still reach: all since the last other operation.
        self._open: defaultdict[int, list[_Run | _Sum]] = defaultdict(list)

    def add_word(self, qutrit: int, word: Word) -> None:
        """Append single-qutrit gates. The word is kept by reference, however often it is added."""
        stack = self._open[qutrit]
        if stack and isinstance(run := stack[-1], _Run):
            run.words.append(word)
            if run.least_r_count > 0:
                run.least_r_count -= word.count("R")
        else:
            stack.append(_Run(qutrit, [word]))
            self._nodes.append(stack[-1])

    def add_gates(self, gates: Iterable[Gate]) -> None:
        """Append gates of any kind."""
        word: list[str] = []
        qutrits: tuple[int, ...] = ()
        for each in gates:
            plain = each.name in _WORD_NAMES and not each.conditions
            if word and not (plain and each.qutrits == qutrits):
                self.add_word(qutrits[0], tuple(word))
                word.clear()
            if plain:
                qutrits = each.qutrits
                word.append(each.name)
            elif each.name in SUM_POWERS and not each.conditions:
                self._add_sum(each.qutrits, SUM_POWERS[each.name])
            else:
                self._nodes.append(each)
                for qutrit in each.qutrits:
                    self._open[qutrit].clear()
        if word:
            self.add_word(qutrits[0], tuple(word))

    def gates(self) -> Iterator[Gate]:
        """Yield the simplified gates. Call it once, after the last addition."""
        return chain.from_iterable(map(self._gates_of, self._nodes))

    def _gates_of(self, node: _Run | _Sum | Gate) -> Iterable[Gate]:
        if isinstance(node, _Run):
            return map(_gates_on(node.qutrit).__getitem__, self._take_word(node))
        if isinstance(node, _Sum):
            return [gate("SUM" if node.power == 1 else "SUMdg", *node.qutrits)] * bool(node.power)
        return (node,)

    def _take_word(self, run: _Run) -> Word:
        word = tuple(chain.from_iterable(run.words))
        run.words.clear()
        short = len(word) <= _LONGEST_REMEMBERED
        word, steps = _remembered_normal_form(word) if short else _normal_form(word)
        self.phase_steps = (self.phase_steps + steps) % PHASE_STEPS
        return word

    def _last_sum(self, qutrit: int) -> _Sum | None:
        return next((n for n in self._open[qutrit][:-3:-1] if isinstance(n, _Sum)), None)

    def _drop_identity(self, qutrit: int) -> bool:
        """Drop the last run if it is the identity, and tell whether a SUM is then last."""
        stack = self._open[qutrit]
        if not isinstance(run := stack[-1], _Run):
            return True
        if run.least_r_count > 0:
            return False
        if word := self._take_word(run):
            run.words.append(word)
            run.least_r_count = word.count("R")
        else:
            stack.pop()
        return not word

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


def simplify(circuit: Circuit) -> Circuit:
    """Return the same circuit up to a phase, with the least R-count in each single-qutrit run."""
    simplifier = Simplifier()
    simplifier.add_gates(circuit.gates)
    return Circuit(tuple(simplifier.gates()), circuit.qutrits)


def _wires(simplifier: Simplifier) -> dict[int | str, list[Gate]]:
    """List what happens on each qutrit and to each measurement key, in order."""
    wires: defaultdict[int | str, list[Gate]] = defaultdict(list)
    for each in simplifier.gates():
        for qutrit in each.qutrits:
            wires[qutrit].append(each)
        if each.key is not None:
            wires[each.key].append(each)
        for condition in each.conditions:
            wires[condition.key].append(each)
        if isinstance(each, Loop):
            for key in each.keys:
                wires[key].append(each)
    return wires


def relative_phase(first: Simplifier, second: Simplifier) -> int | None:
    """Prove first = exp(iπk/6) · second and return k, or return None if the rules cannot."""
    if _wires(first) != _wires(second):
        return None
    return (first.phase_steps - second.phase_steps) % PHASE_STEPS
