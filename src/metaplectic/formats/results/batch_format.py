"""Choosing between JSON Lines and CSV for a batch's output."""

import warnings
from pathlib import Path

from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.results.batch_file import resumed_file_begins_with
from metaplectic.formats.results.batch_lines import START_OF_JSON_LINE

_FORMATS = {".csv": "csv", ".json": "jsonl", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_OTHER_SUFFIXES = (
    ".png .jpg .jpeg .gif .svg .pdf .eps .tif .tiff .bmp .webp .html .htm .xml .md .tex .doc .docx"
    " .xls .xlsx .xlsm .xlsb .ods .numbers .tsv .tab .parquet .feather .arrow .db .sqlite"
    " .npy .npz .mat .mtx .h5 .hdf5 .pkl .pickle .yaml .yml .toml .py .ipynb"
    " .qasm .ditqasm .stim .cirq.json .gz .bz2 .xz .zst .zip .tar .7z"
)


def batch_format(path: str | None, asked: str | None, resume: bool) -> str:
    """Return `jsonl` or `csv`, and refuse a file whose suffix promises something else."""
    if path is None:
        return asked or "jsonl"
    name = Path(path).name.lower()
    other = next((suffix for suffix in _OTHER_SUFFIXES.split() if name.endswith(suffix)), None)
    named = _FORMATS.get(Path(name).suffix)
    if resume and asked != "csv" and resumed_file_begins_with(path, START_OF_JSON_LINE):
        if other or named == "csv":
            message = f"{path} was begun as JSON Lines, and so goes on as that, despite its suffix"
            warnings.warn(message, MetaplecticWarning, stacklevel=2)
        return "jsonl"
    if other:
        raise InputError(f"{path}: a batch cannot be written as {other}; use .jsonl or .csv")
    if asked and named and asked != named:
        raise InputError(f"{path}: its suffix does not fit --format {asked}")
    return asked or named or "jsonl"
