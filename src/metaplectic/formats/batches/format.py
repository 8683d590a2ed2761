"""Choosing between JSON Lines and CSV for a batch's output."""

import warnings
from pathlib import Path

from metaplectic.errors import MetaplecticWarning
from metaplectic.formats.batches.file import resumed_file_begins_with
from metaplectic.formats.batches.json_lines import START_OF_JSON_LINE

_FORMATS = {".csv": "csv", ".json": "jsonl", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_NAMES = {"csv": "CSV", "jsonl": "JSON Lines"}
_OTHER_SUFFIXES = (
    ".png .jpg .jpeg .gif .svg .pdf .eps .tif .tiff .bmp .webp .html .htm .xml .md .tex .doc .docx"
    " .xls .xlsx .xlsm .xlsb .ods .numbers .tsv .tab .parquet .feather .arrow .db .sqlite"
    " .npy .npz .mat .mtx .h5 .hdf5 .pkl .pickle .yaml .yml .toml .py .ipynb"
    " .qasm .ditqasm .stim .cirq.json .gz .bz2 .xz .zst .zip .tar .7z"
)


def batch_format(path: str | None, asked: str | None, resume: bool) -> str:
    """Return `jsonl` or `csv`, and warn of a file whose suffix promises something else."""
    if path is None:
        return asked or "jsonl"
    name = Path(path).name.lower()
    other = next((suffix for suffix in _OTHER_SUFFIXES.split() if name.endswith(suffix)), None)
    named = _FORMATS.get(Path(name).suffix)
    begun_as_json = resume and asked != "csv" and resumed_file_begins_with(path, START_OF_JSON_LINE)
    chosen = "jsonl" if begun_as_json else asked or named or "jsonl"
    if other or named not in (None, chosen):
        verb = "was begun" if begun_as_json else "is written"
        message = (
            f"{path} {verb} as {_NAMES[chosen]}, despite its suffix; use .jsonl or .csv to match"
        )
        warnings.warn(message, MetaplecticWarning, stacklevel=2)
    return chosen
