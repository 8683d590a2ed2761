"""Reading a matrix or a vector from the files people have. The content decides, not the name."""

from contextlib import suppress

from metaplectic.arithmetic.numbers import Matrix, Number, to_matrix, to_vector
from metaplectic.errors import InputError
from metaplectic.formats.files import FilePath, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import is_json_object, parse_json
from metaplectic.formats.matrices.json_matrix import matrix_from_json
from metaplectic.formats.matrices.literal import matrix_from_literal, without_ket_sum
from metaplectic.formats.matrices.market import BANNER, matrix_from_market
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


def _json_document(text: str) -> object:
    """Parse JSON, or return None for other text. Lists in Python's syntax only look like it."""
    if is_json_object(text):
        return parse_json(text)
    with suppress(InputError):
        return parse_json(text) if text.lstrip().startswith("[") else None
    return None


def _from_text(text: str, variable: str | None, vector: bool, phases: bool) -> object:
    if not text.strip():
        raise InputError("it is empty")
    if BANNER.match(text):
        return matrix_from_market(text, vector)
    lines = list(enumerate(text.split("\n"), 1))
    # Comments go only if it is no JSON, because a string in JSON may hold a `#`.
    if (document := _json_document(text)) is None:
        document = _json_document(text := without_comments(text))
    labelled: set[int] = set()  # The lines whose kets are used.
    if document is not None:
        rows: object = matrix_from_json(document, variable, vector)
    elif not text.strip():
        raise InputError("it holds only comments")
    elif variable is not None:
        raise InputError("--variable is only for .mat, .npz and JSON files")
    else:
        plain = without_ket_sum(text) if vector and not phases else text
        if not (rows := matrix_from_literal(plain, vector)):
            rows, labelled = read_table(text, lines, vector, phases)
        elif plain != text:
            return rows
    warn_of_unused_kets(line for line in lines if line[0] not in labelled)
    return rows


def _from_binary(data: bytes, variable: str | None, vector: bool) -> object:
    """Return the rows of a binary file, or None if it is text."""
    # The binary readers import NumPy, which takes longer than reading a small text file.
    if data.startswith((b"\x93NUMPY", b"PK\3\4", b"PK\5\6")):
        from metaplectic.formats.matrices.npy import matrix_from_npy

        return matrix_from_npy(data, variable, vector)
    # A MAT-file of version 4 has no signature, but opens with five small 32-bit integers.
    is_version_4 = data[20:21] and data[:20].count(0) >= 15 and data[13:16] == bytes(3) == data[1:4]
    if is_version_4 or data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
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
    lines = enumerate((variable or text).split("\n"), 1)
    if phases:
        unit = unit_of_text(lines)
        return to_vector([in_unit(x.text, unit) for x in vector], "the list") if unit else vector
    for line in [line for line, _ in phrases(lines) if role(line[1]) == "probability"][:1]:
        warn_of_line(line, "speaks of probabilities, but amplitudes are read: take square roots")
    return vector


def read_vector(path: FilePath, variable: str | None = None, phases: bool = False) -> Vector:
    """Read a vector from a file, or from standard input if `path` is `-`."""
    with located(file_name(path)):
        return parse_vector(read_bytes(path, MAX_MATRIX_MEGABYTES), variable, phases)


def read_matrix(path: FilePath, variable: str | None = None) -> Matrix:
    """Read a square matrix from a file, or from standard input if `path` is `-`."""
    with located(file_name(path)):
        return parse_matrix(read_bytes(path, MAX_MATRIX_MEGABYTES), variable)
