"""A folder of finished gates, so that a run that was stopped can go on where it was.

Each entry is a saved result in a file of its own, named by a hash of what was asked. Entries are
written whole or not at all, so several runs may share the folder, and each is verified when read.
"""

import hashlib
import json
import os
import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from metaplectic.certificates.mixture import Mixture
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import Target
from metaplectic.errors import InputError
from metaplectic.formats.files import read_text
from metaplectic.formats.output_files import check_writable, write_atomically
from metaplectic.formats.saving.reader import from_json
from metaplectic.formats.saving.single_target import target_to_json
from metaplectic.formats.saving.writer import to_json
from metaplectic.verification.verify import verify


class GateCache:
    """The entries of one folder, for one effort, one gate set and one version of the compiler."""

    def __init__(self, folder: str | os.PathLike[str], effort: str, gate_set: str) -> None:
        from importlib.metadata import version

        if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
            raise InputError(f"cache must be the path of a folder, not {folder!r}")
        self._folder, self._settings = Path(folder), [version("metaplectic"), effort, gate_set]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {self._folder} as a cache: {error.strerror}") from None
        check_writable(self._folder / "entry.json")

    def read(
        self, target: Target, epsilon: Fraction, mixed: bool, ancillas: int
    ) -> Result | Mixture | None:
        """Return an entry, unless it is missing, damaged, false or for another gate."""
        try:
            text = read_text(self._path(target, epsilon, mixed, ancillas))
            with warnings.catch_warnings(action="ignore"):
                result, holds = from_json(text), verify(text.encode()).ok
        except InputError:
            return None
        if not (holds and isinstance(result, Mixture if mixed else Result)):
            return None
        assert isinstance(result, Result | Mixture)
        fits = result.target == target and result.error <= epsilon and result.ancillas <= ancillas
        return (
            replace(result, epsilon=epsilon) if fits and result.gate_set in self._settings else None
        )

    def write(self, result: Result | Mixture, ancillas: int) -> None:
        """Keep a finished gate, which was allowed so many ancillas."""
        path = self._path(result.target, result.epsilon, isinstance(result, Mixture), ancillas)
        write_atomically(path, to_json(result), ending="\n")

    def _path(self, target: Target, epsilon: Fraction, mixed: bool, ancillas: int) -> Path:
        key = json.dumps([*self._settings, target_to_json(target), str(epsilon), mixed, ancillas])
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:40]}.json"
