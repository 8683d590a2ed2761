"""The text format for circuits: `H Q R H`, `RZ(pi/7) 0`, `MEASURE(m) 0` and `IF(m=1) X 1`."""

import re
from collections.abc import Iterator
from itertools import chain

from metaplectic.circuits.circuit import Circuit, conversion_advice
from metaplectic.circuits.gates import Gate
from metaplectic.circuits.validation.circuit import checked_circuit
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.circuits.text_reader import Reader
from metaplectic.formats.files import clean_text

# A megabyte of text is small beside a large file.
_SLICE = 1 << 20
# The most that the compiler writes for a circuit. Reading and compiling as many takes 2.5 GB.
_MAX_GATES = 70_000_000
_WORD_START = re.compile(r"[\s,;][A-Za-z]")


def _slices(text: str) -> Iterator[list[str]]:
    """Split a slice at a time, since a list of short lines takes 15 times the room of the text."""
    start = 0
    while (end := text.find("\n", start + _SLICE)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def _check_length(text: str) -> None:
    """Refuse too many gates before any is built. Each is a word, with a separator before it."""
    if len(text) > 2 * _MAX_GATES:
        starts = range(0, len(text), _SLICE)
        if sum(len(_WORD_START.findall(text, i, i + _SLICE + 1)) for i in starts) > _MAX_GATES:
            raise TooLargeError(f"the circuit has more than the limit of {_MAX_GATES} gates")


def parse_circuit(text: str) -> Circuit:
    """Read a circuit. A gate's qutrits stand on its line, and none means qutrit 0.

    >>> parse_circuit("H 1  SUM 1 0  # entangle").qutrits
    2
    """
    _check_length(text)
    reader = Reader()
    gates, known = reader.gates, reader.known_lines()
    lines = enumerate(chain.from_iterable(_slices(clean_text(text))), 1)
    for number, line in lines:
        if (found := known.get(line)) is not None:
            gates += found
        else:
            reader.read(number, line, lines)
            known = reader.known_lines()
    return reader.finish()


def to_circuit(value: object) -> Circuit:
    """Accept a circuit, its text or a list of its gates, and check it."""
    if isinstance(value, str):
        return parse_circuit(value)
    if isinstance(value, Gate | list | tuple):
        value = Circuit(value)
    if not isinstance(value, Circuit):
        library, name = type(value).__module__.partition(".")[0], type(value).__name__
        if "Circuit" in name:
            name = f"{library}.{name}"
        raise InputError(f"expected a Circuit or its text, not {name}{conversion_advice(value)}")
    return checked_circuit(value)
