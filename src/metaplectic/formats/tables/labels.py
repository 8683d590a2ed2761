"""The labels of rows and columns: which basis state each names, or that they are only names."""

import re
from collections.abc import Iterable, Sequence

from metaplectic.arithmetic.numbers import MAX_VECTOR_LENGTH, quoted
from metaplectic.errors import InputError, TooLargeError
from metaplectic.formats.tables.cells import Line, is_number, warn_of_line

KET = re.compile(r"\N{DIVIDES}([0-9]+)⟩")
_DIGITS = r"([0-9]++(?:[, ] ?[0-9])*+)"
_TYPED_KET = re.compile(
    rf"\|{_DIGITS} ?(?:[>⟩〉]|\\rangle)|[<⟨〈]{_DIGITS}\|(?![0-9]+[>⟩])|\\ket\{{{_DIGITS}\}}"
)
# Twenty digits are twice as many as the largest state needs.
_LABEL = re.compile(r"((?:[^\W\d]+ ?)?|\N{DIVIDES})\[?([0-9]{1,20})(?:[⟩\]]|\.0+(?:e\+00)?)?:?")
_NUMERALS = {"zero": "0", "one": "1", "two": "2"}


def plain_kets(text: str) -> str:
    """Write `|0,1>`, `|0>|1>` and `<01|` alike, with a bar that is no delimiter of cells."""
    text = _TYPED_KET.sub(lambda ket: f"\N{DIVIDES}{re.sub('[^0-9]', '', ket[0])}⟩", text)
    return re.sub("⟩(?: ?⊗ ?)?\N{DIVIDES}", "", text)


def warn_of_unused_kets(lines: Iterable[Line]) -> None:
    """Warn of kets in comments or titles that list basis states in an order of their own."""
    kets = [(n, ket) for n, line in lines for ket in KET.findall(plain_kets(line))]
    digits = [ket[:20] for _, ket in kets]
    if len(set(digits)) == len(digits) > 2:
        in_order = digits == sorted(digits, key=int)
        if not in_order or (_is_ternary(digits) and len(digits) != 3 ** len(digits[-1])):
            line = (kets[0][0], f"|{digits[0]}>")
            warn_of_line(line, "begins kets that label no row or column, and so are not used")


def _digits(labels: Sequence[str]) -> list[str]:
    """Return the digits of labels that are all alike, as `c0` and `c1` are, or else nothing."""
    found = [_LABEL.fullmatch(_NUMERALS.get(label.lower(), label)) for label in labels]
    alike = len({match and match[1] for match in found}) == 1
    return [match[2] for match in found if match and alike]


def _is_ternary(digits: Sequence[str]) -> bool:
    """Recognise a digit for each qutrit. A full list may have lost its leading zeros."""
    lengths = set(map(len, digits))
    return max("".join(digits)) < "3" and (len(lengths) == 1 or len(digits) == 3 ** max(lengths))


def are_labels(cells: Sequence[str]) -> bool:
    """Recognise kets, `00 11 22`, and a count from 0 or 1 in any order. No unitary has these."""
    if not (digits := _digits(cells)):
        return False
    if KET.match(cells[0]) or (_is_ternary(digits) and any(d[0] == "0" and d[1:] for d in digits)):
        return True
    base = 3 if _is_ternary(digits) else 10
    numbers = sorted(int(each, base) for each in digits)
    return len(cells) > 2 and numbers in (list(range(k, k + len(cells))) for k in (0, 1))


def basis_states(labels: Sequence[Line], stated: bool = False) -> dict[int, int] | None:
    """Map the index of each basis state that is named to its place among the labels.

    The last index of the whole space is always there, and maps to -1 if no label names it.
    Labels that are only names give None. `stated` says that a heading calls them basis states.
    """
    texts = [text for _, text in labels]
    digits = _digits(texts)
    if not (are_labels(texts) or (stated and digits and is_number(texts[0]))):
        doubtful = [label for label in labels if KET.search(label[1]) or is_number(label[1])]
        if doubtful and (2 * len(doubtful) > len(labels) or any(map(KET.search, texts))):
            warn_of_line(doubtful[0], "is taken as a name, so the file's order is kept")
        return None
    ternary = _is_ternary(digits)
    if not ternary and max("".join(digits)) < "3":
        raise InputError(f"line {labels[0][0]}: give every label one digit for each qutrit")
    indices = [int(each, 3 if ternary else 10) for each in digits]
    if not ternary and sorted(indices) == list(range(1, len(indices) + 1)):
        indices = [index - 1 for index in indices]
    size = 3 ** max(map(len, digits)) if ternary else 3
    while size <= max(indices):
        size *= 3
    if size > MAX_VECTOR_LENGTH:
        raise TooLargeError(f"line {labels[0][0]}: the labels name more than ten qutrits")
    places: dict[int, int] = {}
    for place, (index, (line, text)) in enumerate(zip(indices, labels, strict=True)):
        if places.setdefault(index, place) != place:
            raise InputError(f"line {line}: the label {quoted(text)} is given twice")
    if not ternary and len(places) < size:
        warn_of_line(labels[0], f"begins labels that are read as indices among {size} states")
    return {size - 1: -1} | places
