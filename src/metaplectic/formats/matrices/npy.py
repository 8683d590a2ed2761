"""NumPy's `.npy` and `.npz` files. Nothing in them is ever unpickled."""

import io
import tokenize
import warnings
import zipfile
import zlib
from typing import IO

import numpy as np
from numpy.lib import format as npy

from metaplectic.errors import InputError
from metaplectic.formats.matrices.shapes import check_shape, choose_variable, is_wanted

# NumPy reads the header as a Python literal, and lets the errors of that step through.
_HEADER_ERRORS = (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError)
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            if npy.read_magic(file) == (1, 0):
                return npy.read_array_header_1_0(file)
            return npy.read_array_header_2_0(file)
    except _HEADER_ERRORS:
        raise InputError("the header of the NumPy file is damaged") from None


def _array(file: IO[bytes], vector: bool) -> object:
    """Check the header before the data, because a few bytes can ask for any amount of memory."""
    shape, fortran_order, dtype = _header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save a complex array")
    if dtype.kind not in "biufc":
        raise InputError(f"it holds values of type {dtype}, not numbers")
    shape = (*shape, 1) if vector and len(shape) == 1 else shape
    if len(shape) != 2 or min(shape) < 1:
        wanted = "vector" if vector else "matrix"
        raise InputError(f"it holds an array of shape {shape}, not a {wanted}")
    check_shape(shape[0], shape[1], vector)
    size = shape[0] * shape[1] * dtype.itemsize
    data = file.read(size)
    if len(data) < size:
        raise InputError("the NumPy file is cut short")
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")
    return array.astype(int) if dtype.kind == "b" else array


def matrix_from_npy(data: bytes, variable: str | None = None, vector: bool = False) -> object:
    """Read a file from `numpy.save` or `numpy.savez`."""
    if not data.startswith(b"PK"):
        return _array(io.BytesIO(data), vector)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [name for name in archive.namelist() if name.endswith(".npy")]
            if not members:
                raise InputError("it is a workbook or an archive; save the matrix as CSV")
            if "format.npy" in members and "data.npy" in members:
                raise InputError("it holds a sparse matrix; save its .toarray() with numpy.save")
            names = {n[:-4]: n for n in members if is_wanted(_header(archive.open(n))[0], vector)}
            return _array(archive.open(choose_variable(names, variable, vector)), vector)
    except InputError:
        raise
    except _ARCHIVE_ERRORS:
        raise InputError("the archive is damaged") from None
