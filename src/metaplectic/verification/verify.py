"""Reading a saved result of any kind, and handing it to the check that fits."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import localcontext
from typing import Any, TypeVar

from metaplectic.arithmetic.decimals import decimal_context
from metaplectic.arithmetic.expressions import respelled
from metaplectic.arithmetic.numbers import quoted, released_grammar
from metaplectic.certificates.counted import CLIFFORD_T_NAME
from metaplectic.errors import InputError
from metaplectic.formats.circuits.json_gates import parse_json_with_gates
from metaplectic.formats.files import clean_text, decode, file_name, located, read_bytes
from metaplectic.formats.json_values import dump_json, number_text, required
from metaplectic.formats.results.batch_table import is_batch_table, row_to_fields, table_rows
from metaplectic.formats.results.common_fields import MAX_RESULT_MEGABYTES, check_format_version
from metaplectic.formats.results.whole_circuit import is_compiled
from metaplectic.progress import ProgressCallback, listening, tracked
from metaplectic.verification.claims import Verification
from metaplectic.verification.coverage import TrackedFields, leave_unchecked
from metaplectic.verification.single_target import verify_result_fields

__all__ = ["Verification", "verify"]

Row = TypeVar("Row")


def _verify_fields(parsed: dict[str, Any], is_line: bool = False) -> Verification:
    """Check one result, and then that no field of the format was left unread."""
    fields = TrackedFields(parsed)
    check_format_version(fields)
    for name in ("stages", "ancillas"):
        if fields.get(name) and fields["format_version"] == 1:
            raise InputError(f"a result with {name} has format_version 2")
    if fields.get("gate_set") == CLIFFORD_T_NAME and fields["format_version"] < 3:
        raise InputError("a result in clifford+t has format_version 3")
    # A saved number keeps the meaning that it had when it was written.
    with released_grammar(), localcontext(decimal_context()):
        if is_compiled(fields):
            from metaplectic.verification.circuit import verify_compiled_fields

            found = verify_compiled_fields(fields)
        else:
            found = verify_result_fields(fields)
    failures = [*found.failures, *(_line_failures(fields) if is_line else ())]
    if found.error is not None:  # Otherwise the checks stopped early.
        failures += fields.stray_fields()
    return Verification(tuple(failures), found.error, tuple(sorted(fields.unchecked_fields())))


def _line_failures(fields: TrackedFields) -> Iterator[str]:
    """Check that the result on a line of a batch is for that line's angle."""
    leave_unchecked(fields, "line", "effort", "columns")
    angle, target = number_text(required(fields, "angle"), "angle"), fields["target"]
    spellings = angle.strip(), respelled(angle.strip())
    if target["kind"] != "rz":
        yield "the target of a batch's line must be an rz"
    elif (own := number_text(target["angle"], "angle").strip()) not in spellings:
        yield f"angle is {quoted(angle)}, but the result is for {quoted(own)}"


def _verify_batch(
    rows: Iterable[tuple[int, Row]], to_fields: Callable[[Row], dict[str, Any]]
) -> Verification:
    """Check each numbered row of a batch's output. The answer's `error` is the largest."""
    failures: list[str] = []
    bound, unchecked = 0.0, set[str]()
    for number, row in tracked(rows, "checking rows"):
        with located(f"row {number}"):
            fields = to_fields(row)
            if "failure" in fields:
                failures.append(f"row {number}: it has no circuit: {fields['failure']}")
                continue
            verification = _verify_fields(fields, is_line=True)
        failures += [f"row {number}: {failure}" for failure in verification.failures]
        bound = max(bound, verification.error or 0.0)
        unchecked.update(verification.unchecked)
    return Verification(tuple(failures), bound, tuple(sorted(unchecked)))


def _verify_text(text: str) -> Verification:
    # A batch has a whole object on each line. One line of it may also stand alone, in any layout.
    if re.match(r"\s*\{[^\n]*\}[ \t]*\n\s*\{", text):
        lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
        return _verify_batch(lines, parse_json_with_gates)
    if is_batch_table(text):
        return _verify_batch(table_rows(text), row_to_fields)
    fields = parse_json_with_gates(text)
    if "failure" in fields and "line" in fields:
        return Verification((f"row 1: it has no circuit: {fields['failure']}",), 0.0)
    return _verify_fields(fields, is_line="line" in fields)


def verify_file(path: str | os.PathLike[str]) -> Verification:
    """Check the result in a file, or on standard input if `path` is `-`."""
    with located(file_name(path)):
        return _verify_text(decode(read_bytes(path, MAX_RESULT_MEGABYTES)))


def verify(result: object, *, progress: ProgressCallback | None = None) -> Verification:
    """Recheck a result's error, counts and level from its gates and its target.

    That no better circuit exists (`exhaustive`, `level_proved`) is not rechecked, and the answer
    names such claims in `unchecked`.

    Args:
        result: A result, its JSON as text or as a parsed `dict`, a batch's output as text, or the
            path of a file that holds one of those.
        progress: Called now and then during a slow step, with `step`, `done` and `total`.

    Raises:
        InputError: If it is malformed. A false claim is no exception, but a failure in the answer.

    >>> import metaplectic as mp
    >>> verify(mp.to_json(mp.synthesize_rz("pi/7", 1e-3))).ok
    True
    """
    with listening(progress):
        return _verify_any(result)


def _verify_any(result: object) -> Verification:
    if isinstance(result, bytes):
        return _verify_text(decode(result))
    if isinstance(result, str):
        text = clean_text(result)
        if text.lstrip()[:1] in ("{", "[", "") or is_batch_table(text):
            return _verify_text(text)
    if isinstance(result, str | os.PathLike):
        return verify_file(result)
    if not isinstance(result, dict):
        from metaplectic.formats.saving.writer import to_json

        return _verify_text(to_json(result))
    try:
        text = dump_json(result)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the result is not JSON: {error}") from None
    return _verify_text(text)
