"""Reading a matrix or a vector from the files people have. The content decides, not the name."""

from contextlib import suppress

from metaplectic.arithmetic.numbers import Matrix, Number, to_matrix, to_vector
from metaplectic.errors import InputError
from metaplectic.formats.files import FilePath, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import is_json_object, parse_json
from metaplectic.formats.matrices.json_matrix import matrix_from_json
from metaplectic.formats.matrices.literal import matrix_from_literal, without_ket_sum
from metaplectic.formats.matrices.market import is_matrix_market, matrix_from_market
from metaplectic.formats.tables.cells import warn_of_line
from metaplectic.formats.tables.grid import read_table
from metaplectic.formats.tables.headings import in_unit, phrases, role, unit_of_text
from metaplectic.formats.tables.labels import warn_of_unused_kets
from metaplectic.formats.tables.surroundings import without_comments

Vector = tuple[Number, ...]

MAX_MATRIX_MEGABYTES = 64
"""Room for the largest matrix with 300 digits in each real and imaginary part."""

_UNREAD_KINDS = {
    b"\xd0\xcf\x11\xe0": "it is a workbook; save the matrix as CSV",
    b"\x89HDF": "it is an HDF5 file; save the matrix as .npy, or with save(FILE, NAME, '-v7')",
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"\x80": "it is a pickle, which is never loaded; save the matrix with numpy.save",
}


def _is_mat_file(data: bytes) -> bool:
    if data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return True
    # Version 4 has no signature, but opens with five small 32-bit integers.
    return len(data) > 20 and data[:20].count(0) >= 15 and data[13:16] == bytes(3) == data[1:4]


def _json_document(text: str) -> object:
    """Parse JSON, or return None for other text. Lists in Python's syntax only look like it."""
    if is_json_object(text):
        return parse_json(text)
    if text.lstrip().startswith("["):
        with suppress(InputError):
            return parse_json(text)
    return None


def _from_text(whole: str, variable: str | None, vector: bool, phases: bool) -> object:
    text = whole
    if not text.strip():
        raise InputError("it is empty")
    if is_matrix_market(text):
        return matrix_from_market(text, vector)
    document = _json_document(text)
    if document is None:  # Comments go only now, because a string in JSON may hold a `#`.
        text = without_comments(text)
        if not text.strip():
            raise InputError("it holds only comments")
        document = _json_document(text)
    if document is not None:
        warn_of_unused_kets(enumerate(whole.split("\n"), 1))
        return matrix_from_json(document, variable, vector)
    if variable is not None:
        raise InputError("--variable is only for .mat, .npz and JSON files")
    plain = without_ket_sum(text) if vector and not phases else text
    if (rows := matrix_from_literal(plain, vector)) is None:
        return read_table(text, whole, vector, phases)
    if plain == text:
        warn_of_unused_kets(enumerate(whole.split("\n"), 1))
    return rows


def _as_described(vector: Vector, text: str, phases: bool) -> Vector:
    """Give phases the unit that their file states, and warn if amplitudes may be probabilities."""
    if phases:
        unit = unit_of_text(text)
        return to_vector([in_unit(x.text, unit) for x in vector], "the list") if unit else vector
    for line in [line for line, _ in phrases(text) if role(line[1]) == "probability"][:1]:
        warn_of_line(line, "speaks of probabilities, but amplitudes are read: take square roots")
    return vector


def _from_binary(data: bytes, variable: str | None, vector: bool) -> object:
    """Return the rows of a binary file, or None if it is text."""
    # The binary readers import NumPy, which takes longer than reading a small text file.
    if data.startswith(b"\x93NUMPY"):
        from metaplectic.formats.matrices.npy import matrix_from_npy

        return matrix_from_npy(data, vector)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        from metaplectic.formats.matrices.npy import matrix_from_npz

        return matrix_from_npz(data, variable, vector)
    if _is_mat_file(data):
        from metaplectic.formats.matrices.matlab import matrix_from_mat

        return matrix_from_mat(data, variable, vector)
    for signature, message in _UNREAD_KINDS.items():
        if data.startswith(signature):
            raise InputError(message)
    return None


def parse_matrix(data: bytes, variable: str | None = None) -> Matrix:
    """Read a square matrix. `variable` chooses one from a file that holds several by name."""
    rows = _from_binary(data, variable, vector=False)
    return to_matrix(_from_text(decode(data), variable, False, False) if rows is None else rows)


def parse_vector(data: bytes, variable: str | None = None, phases: bool = False) -> Vector:
    """Read amplitudes or `phases`: a list, a row or a column, in any form of a matrix."""
    if (rows := _from_binary(data, variable, vector=True)) is not None:
        return to_vector(rows, "the list")
    text = decode(data)
    vector = to_vector(_from_text(text, variable, True, phases), "the list")
    return _as_described(vector, variable or text, phases)


def read_vector(path: FilePath, variable: str | None = None, phases: bool = False) -> Vector:
    """Read a vector from a file, or from standard input if `path` is `-`."""
    with located(file_name(path)):
        return parse_vector(read_bytes(path, MAX_MATRIX_MEGABYTES), variable, phases)


def read_matrix(path: FilePath, variable: str | None = None) -> Matrix:
    """Read a square matrix from a file, or from standard input if `path` is `-`."""
    with located(file_name(path)):
        return parse_matrix(read_bytes(path, MAX_MATRIX_MEGABYTES), variable)
