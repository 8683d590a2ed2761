"""MATLAB's `.mat` files of versions 4 to 7, after MathWorks' "MAT-File Format".

Only numeric matrices are read, and each size is checked before it is used. A general reader
such as SciPy's would build every variable in the file, however large.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metaplectic.errors import InputError
from metaplectic.formats.matrices.shapes import check_shape, choose_variable, is_wanted

Array = NDArray[Any]

# These numbers are all fixed by the format.
_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_NUMBER_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_MATRIX_TYPE, _COMPRESSED_TYPE = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS = 5, 15
_COMPLEX_FLAG = 0x800

# The largest allowed matrix takes 1.2 MB if it is complex and stored as sparse.
_MAX_VARIABLE_BYTES = 2 << 20

Element = tuple[int, memoryview]


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    """Yield the type and the bytes of each data element. The last may be cut short."""
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # Up to four bytes share the eight of their tag.
            yield kind & 0xFFFF, data[position + 4 : position + 4 + (kind >> 16)]
            position += 8
        else:
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + (0 if kind == _COMPRESSED_TYPE else -size % 8)


def _numbers(element: Element, order: str) -> Array:
    return np.frombuffer(element[1], order + _NUMBER_TYPES[element[0]])


def _fields(element: Element, order: str) -> list[Element]:
    """Return a variable's flags, dimensions, name and up to four arrays of data."""
    if element[0] == _COMPRESSED_TYPE:
        inflated = zlib.decompressobj().decompress(element[1], _MAX_VARIABLE_BYTES)
        (element,) = islice(_elements(memoryview(inflated), order), 1)
    return list(islice(_elements(element[1], order), 7)) if element[0] == _MATRIX_TYPE else []


def _variables(data: memoryview, order: str, vector: bool) -> Iterator[tuple[str, Element]]:
    for element in _elements(data, order):
        fields = _fields(element, order)
        if _SPARSE_CLASS <= int(_numbers(fields[0], order)[0]) & 0xFF <= _LAST_NUMERIC_CLASS:
            name = bytes(fields[2][1]).decode(errors="replace")
            if name and is_wanted(_numbers(fields[1], order).tolist(), vector):
                yield name, element


def _values(element: Element, order: str, vector: bool) -> Array:
    fields = _fields(element, order)
    flags, dimensions, *arrays = (_numbers(field, order) for field in fields[:2] + fields[3:])
    height, width = map(int, dimensions)
    check_shape(height, width, vector)
    sparse = int(flags[0]) & 0xFF == _SPARSE_CLASS
    values = arrays[2 * sparse]
    if int(flags[0]) & _COMPLEX_FLAG:
        values = values.astype(complex)
        values.imag = arrays[2 * sparse + 1].reshape(values.shape)
    if not sparse:
        return values.reshape(height, width, order="F")
    columns = np.searchsorted(arrays[1], np.arange(len(values)), side="right") - 1
    stored = slice(int(arrays[1][width]))
    matrix = np.zeros((height, width), values.dtype)
    matrix[arrays[0][stored], columns[stored]] = values[stored]
    return matrix


def _version_4_matrices(data: memoryview, vector: bool) -> Iterator[tuple[str, Array]]:
    """Yield the dense matrices. A variable is five integers, a name, and one or two arrays."""
    position = 0
    while position < len(data):
        kind, rows, columns, is_complex, name_bytes = struct.unpack_from("<5I", data, position)
        dtype = np.dtype("<" + _VERSION_4_TYPES[kind // 10])
        start = position + 20 + name_bytes
        name = bytes(data[position + 20 : start - 1]).decode(errors="replace")
        position = start + (2 if is_complex else 1) * rows * columns * dtype.itemsize
        if kind % 10 == 2:
            raise InputError("it holds a sparse matrix of version 4; use save(FILE, NAME, '-v7')")
        if kind % 10 == 0 and is_wanted((rows, columns), vector):
            parts = np.frombuffer(data[start:position], dtype).reshape(-1, columns, rows)
            values = parts[0].astype(complex) if is_complex else parts[0]
            if is_complex:
                values.imag = parts[1]
            yield name, values.T


def matrix_from_mat(data: bytes, variable: str | None, vector: bool) -> Array:
    """Read the named matrix or vector, or the only one. Other variables are passed over."""
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None and data.startswith(b"MATLAB"):
        raise InputError("this version of MAT-file is not read; use save(FILE, NAME, '-v7')")
    try:
        if order is None:
            arrays = dict(_version_4_matrices(memoryview(data), vector))
            return choose_variable(arrays, variable, vector)
        elements = dict(_variables(memoryview(data)[_HEADER_BYTES:], order, vector))
        return _values(choose_variable(elements, variable, vector), order, vector)
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, struct.error, zlib.error):
        raise InputError("the MAT-file is damaged or cut short") from None
