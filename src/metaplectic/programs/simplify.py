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
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from metaplectic.circuits.bodies import SharedBody, per_body
from metaplectic.circuits.circuit import Circuit
from metaplectic.circuits.exact import word_unitary
from metaplectic.circuits.gates import Block, Gate, Loop, PackedWord, gate, with_body
from metaplectic.circuits.kinds import SUM_POWERS, WORD_NAMES
from metaplectic.circuits.normal_form import simplify_word
from metaplectic.progress import tracked

PHASE_STEPS = 12
"""Two Clifford+R circuits that agree up to a phase differ by a twelfth root of unity."""

# Modulo 13, exp(iπ/6) can be taken as 2, whose twelve powers differ. Then ω and 1/√3 are both 3.
_PRIME, _ROOT, _OMEGA, _ONE_OVER_ROOT_THREE = 13, 2, 3, 3
_Residues = tuple[int, ...]
# Runs that recur are simplified once. A longer text than this is not worth its room.
_LONGEST_REMEMBERED = 1 << 13


def _applied(vector: _Residues, matrices: Iterable[_Residues]) -> _Residues:
    x, y, z = vector
    for a, b, c, d, e, f, g, h, i in matrices:
        x, y, z = (
            (a * x + d * y + g * z) % _PRIME,
            (b * x + e * y + h * z) % _PRIME,
            (c * x + f * y + i * z) % _PRIME,
        )
    return x, y, z


@cache
def _gate_columns(name: str) -> _Residues:
    entries, exponent = word_unitary([name])
    columns = (*entries[::3], *entries[1::3], *entries[2::3])
    return tuple([(x.a + _OMEGA * x.b) * _ONE_OVER_ROOT_THREE**exponent % _PRIME for x in columns])


@lru_cache(maxsize=1 << 12)
def _columns_with_r(names: str) -> _Residues:
    gates = list(map(_gate_columns, [*names.split(), "R"]))
    return sum((_applied(unit, gates) for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1))), ())


def _fingerprint(text: str) -> _Residues:
    """Apply a word, with its phase, and then R to one fixed vector modulo the prime."""
    return _applied((1, 2, 5), map(_columns_with_r, text.split("R")))


def _normal_form(text: str) -> tuple[str, int]:
    """Return the normal form and the k with word = exp(iπk/6) · normal form."""
    if (simple := " ".join(simplify_word(text.split()))) == text:
        return text, 0
    before, after = _fingerprint(text), _fingerprint(simple)
    for steps in range(PHASE_STEPS):
        if before == after:
            return simple, steps
        after = tuple([_ROOT * x % _PRIME for x in after])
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
    hidden: "tuple[_Run | _Sum | None, ...]"
    """The last run and the last SUM before it on each qutrit, which it hides until it cancels."""


class Simplified(NamedTuple):
    """Gates with their runs packed, and the k with input = exp(iπk/6) · these gates."""

    packed: tuple[Gate, ...]
    phase_steps: int


class _Simplifier:
    def __init__(self) -> None:
        self._phase_steps = 0
        self._blocks: dict[Block, Gate] = {}
        self._nodes: list[_Run | _Sum | Gate] = []
        # What later gates can still reach on each qutrit: its last SUM, and the run after that.
        self._runs: dict[int, Any] = {}
        self._sums: dict[int, Any] = {}

    def add(self, gates: Iterable[Gate]) -> None:
        nodes, runs = self._nodes, self._runs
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
                    runs[qutrit] = self._sums[qutrit] = None
            elif run := runs.get(qutrit := each.qutrits[0]):
                run.texts.append(text)
                if run.least_r_count > 0:
                    run.least_r_count -= text.count("R")
            else:
                runs[qutrit] = run = _Run(qutrit, [text])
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

    def _drop_identity(self, qutrit: int) -> bool:
        """Drop the last run if it is the identity, and tell whether a SUM is then last."""
        if not (run := self._runs[qutrit]):
            return True
        if run.least_r_count > 0:
            return False
        if text := self._take_text(run):
            run.texts.append(text)
            run.least_r_count = text.count("R")
        else:
            self._runs[qutrit] = None
        return not text

    def _add_sum(self, qutrits: tuple[int, ...], power: int) -> None:
        (control, target), runs, sums = qutrits, self._runs, self._sums
        last, other = sums.get(control), sums.get(target)
        if (
            last is other
            and last is not None
            and last.qutrits == qutrits
            and self._drop_identity(control)
            and self._drop_identity(target)
        ):
            last.power = (last.power + power) % 3
            if not last.power:
                runs[control], runs[target], sums[control], sums[target] = last.hidden
            return
        node = _Sum(qutrits, power, (runs.get(control), runs.get(target), last, other))
        self._nodes.append(node)
        runs[control] = runs[target] = None
        sums[control] = sums[target] = node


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
    packed: list[Gate] = []
    for (qutrits, conditions), run in groupby(gates, attrgetter("qutrits", "conditions")):
        for in_word, group in groupby(run, lambda each: each.name in WORD_NAMES):
            if len(listed := list(group)) > 1 and in_word:
                text = " ".join([each.name for each in listed])
                listed = [PackedWord("WORD", qutrits, (), None, conditions, text)]
            packed += listed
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
