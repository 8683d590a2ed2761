"""Reading a saved result of any kind, and handing it to the check that fits."""

import os
import re

from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.files import clean_text, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import dump_json
from metaplectic.formats.results.common_fields import check_format_version
from metaplectic.formats.results.writer import to_json
from metaplectic.verification.claims import (
    Verification,
)
from metaplectic.verification.single_target import (
    verify_result_fields,
)

__all__ = ["Verification", "verify"]

MAX_RESULT_MEGABYTES = 1024
"""Room for the tens of millions of gates of a dense unitary on five qutrits."""


def _verify_batch(text: str) -> Verification:
    """Check each line of a batch's output. The answer's `error` is the largest."""
    failures: list[str] = []
    bounds = [0.0]
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        with located(f"row {number}"):
            fields = parse_json_with_gates(line)
            if "failure" in fields:
                failures.append(f"row {number}: it has no circuit: {fields['failure']}")
                continue
            check_format_version(fields)
            verification = verify_result_fields(fields)
        failures += [f"row {number}: {failure}" for failure in verification.failures]
        bounds.append(verification.error or 0.0)
    return Verification(tuple(failures), max(bounds))


def _verify_text(text: str) -> Verification:
    if re.match(r'\s*\{ *"line" *:', text):
        return _verify_batch(text)
    fields = parse_json_with_gates(text)
    check_format_version(fields)
    if isinstance(target := fields.get("target"), dict) and target.get("kind") == "circuit":
        from metaplectic.verification.circuit import verify_compiled_fields

        return verify_compiled_fields(fields)
    return verify_result_fields(fields)


def verify_file(path: str | os.PathLike[str]) -> Verification:
    """Check the result in a file, or on standard input if `path` is `-`."""
    with located(file_name(path)):
        return _verify_text(decode(read_bytes(path, MAX_RESULT_MEGABYTES)))


def verify(result: object) -> Verification:
    """Recheck a result's error, counts and level from its gates and its target.

    That no better circuit exists (`exhaustive`, `level_proved`) is not rechecked.

    Args:
        result: A result, its JSON as text or as a parsed `dict`, or the path of a JSON file.

    Raises:
        InputError: If it is malformed. A false claim is no exception, but a failure in the answer.

    >>> import metaplectic as mp
    >>> verify(mp.to_json(mp.synthesize_rz("pi/7", 1e-3))).ok
    True
    """
    if isinstance(result, bytes):
        return _verify_text(decode(result))
    if isinstance(result, str) and (text := clean_text(result)).lstrip()[:1] in ("{", "[", ""):
        return _verify_text(text)
    if isinstance(result, str | os.PathLike):
        return verify_file(result)
    if not isinstance(result, dict):
        return _verify_text(to_json(result))
    try:
        text = dump_json(result)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the result is not JSON: {error}") from None
    return _verify_text(text)
