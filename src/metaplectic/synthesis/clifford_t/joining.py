"""Joining words, SUM gates and `SQUARE` gates on several qutrits into one Clifford+T circuit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from metaplectic.certificates.clifford_t.gadgets import written_circuit
from metaplectic.certificates.clifford_t.native import CLIFFORD_T
from metaplectic.circuits.affine import word_gates
from metaplectic.circuits.circuit import Circuit, Gate
from metaplectic.circuits.clifford_t.words import simplified_word
from metaplectic.programs.simplify import simplify


def joined_in_t(letters: Circuit) -> Circuit:
    """Return the same gates up to phase, simplified, with gadgets on two further qutrits."""
    # `simplify` cancels SUM gates but passes no T gate, so words are joined before and after it.
    gates = _whole_words(_without_squares(letters.gates))
    gates = _whole_words(simplify(Circuit(tuple(gates), letters.qutrits)).gates)
    return written_circuit(tuple(gates), letters.qutrits)


def _without_squares(gates: Iterable[Gate]) -> Iterator[Gate]:
    for each in gates:
        if each.qutrits[1:] and (gadget := CLIFFORD_T.gadget(each)) and gadget.write:
            yield from Circuit.from_packed(tuple(gadget.write(each, (), "")), 1 + max(each.qutrits))
        else:
            yield each


def _whole_words(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Gather all that happens on a qutrit between two of its SUM gates, and simplify that."""
    words: defaultdict[int, list[str]] = defaultdict(list)
    for each in gates:
        if not each.qutrits[1:]:
            words[each.qutrits[0]].append(each.name)
            continue
        for qutrit in each.qutrits:
            yield from word_gates(simplified_word(words.pop(qutrit, ())), qutrit)
        yield each
    for qutrit, word in words.items():
        yield from word_gates(simplified_word(word), qutrit)
