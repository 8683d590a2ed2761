"""The Matrix Market exchange format. Its numbers are kept as typed."""

import re

from metaplectic.arithmetic.numbers import quoted
from metaplectic.errors import InputError
from metaplectic.formats.matrices.shapes import check_shape
from metaplectic.formats.tables.cells import complex_text

BANNER = re.compile(r"\s*%%?MatrixMarket\b", re.IGNORECASE)
_KIND = re.compile(
    r"[ \t]+matrix\s+(array|coordinate)\s+(pattern|(?:unsigned-)?integer|real|double|complex)"
    r"\s+(general|(?:skew-)?symmetric|hermitian)\s*"
)
# Every other field, such as `real` or `integer`, has one number in a value.
_VALUE_COUNTS = {"pattern": 0, "complex": 2}
_MIRRORS = {"general": "", "symmetric": "{}", "skew-symmetric": "-({})", "hermitian": "conj({})"}


def _integers(words: list[str], count: int, line: int) -> list[int]:
    if len(words) != count or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words):
        found = quoted(" ".join(words))
        raise InputError(f"line {line}: expected {count} whole numbers, not {found}")
    return list(map(int, words))


def matrix_from_market(text: str, vector: bool) -> list[list[str]]:
    """Return the entries of a dense or sparse matrix, of any field and symmetry."""
    if not (kind := _KIND.fullmatch(BANNER.sub("", text, count=1).partition("\n")[0].lower())):
        raise InputError("expected a banner such as '%%MatrixMarket matrix array complex general'")
    sparse, value_count, symmetry = kind[1] == "coordinate", _VALUE_COUNTS.get(kind[2], 1), kind[3]
    lines = [(n, line.partition("%")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, words) for n, words in lines if words]
    if not lines:
        raise InputError("the line with the size is missing")
    (size_line, size_words), *entries = lines
    size, columns, *stated = _integers(size_words, 2 + sparse, size_line)
    check_shape(size, columns, vector)
    if size != columns and not (vector and symmetry == "general"):
        raise InputError(f"the matrix is not square: it is {size}x{columns}")
    # A dense matrix is listed by columns, and with a symmetry only its lower triangle is.
    below = {"general": -columns, "skew-symmetric": 1}.get(symmetry, 0)
    positions = [(i, j) for j in range(columns) for i in range(size) if i - j >= below]
    expected = stated[0] if sparse else len(positions)
    if len(entries) != expected:
        raise InputError(f"line {size_line} promises {expected} entries, but {len(entries)} follow")
    values: dict[tuple[int, int], str] = {}
    for index, (line, words) in enumerate(entries):
        if len(words) != 2 * sparse + value_count:
            raise InputError(f"line {line}: expected {2 * sparse + value_count} numbers")
        i, j = (k - 1 for k in _integers(words[:2], 2, line)) if sparse else positions[index]
        if not (0 <= i < size and 0 <= j < columns):
            raise InputError(f"line {line}: row {i + 1}, column {j + 1} is outside the matrix")
        if (i, j) in values:
            raise InputError(f"line {line}: row {i + 1}, column {j + 1} is given twice")
        parts = words[2 * sparse :] or ["1"]
        values[i, j] = complex_text(*parts) if value_count == 2 else parts[0]
        if i != j and _MIRRORS[symmetry]:
            values[j, i] = _MIRRORS[symmetry].format(values[i, j])
    return [[values.get((i, j), "0") for j in range(columns)] for i in range(size)]
