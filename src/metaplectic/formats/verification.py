"""Rechecking a saved result from its gates, with no trust in the search that found them."""

import os
import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb

from metaplectic.arithmetic.precision import (
    bits_below_one,
    fraction_to_ball,
    to_fixed,
    working_precision,
)
from metaplectic.circuits.exact import ExactState, word_unitary
from metaplectic.errors import InputError
from metaplectic.formats.claim_checks import (
    Verification,
    count_failures,
    error_failures,
    gate_failures,
    recompute_bound,
)
from metaplectic.formats.files import clean_text, decode, file_name, located, read_bytes
from metaplectic.formats.json_claims import check_format_version, decimal_field
from metaplectic.formats.json_gates import parse_json_with_gates
from metaplectic.formats.json_values import dump_json, field
from metaplectic.formats.result_json import result_from_fields, to_json
from metaplectic.synthesis.certificate import error_bound
from metaplectic.synthesis.result import Result
from metaplectic.synthesis.targets import StateTarget

__all__ = ["Verification", "verify"]

MAX_RESULT_MEGABYTES = 1024
"""Room for the tens of millions of gates of a dense unitary on five qutrits."""


def _twelfths_of_a_turn(phase: Decimal, epsilon: Fraction) -> int | None:
    """Return m, if the phase is m·π/6 written with digits enough for `epsilon`."""
    tolerance = min(epsilon, Fraction(1)) / 10
    # Four bits hold a digit before the point, and 32 more make rounding errors negligible.
    with working_precision(bits_below_one(tolerance) + 4 * max(phase.adjusted(), 0) + 32):
        step, angle = arb.pi() / 6, fraction_to_ball(Fraction(phase))
        multiple = to_fixed(angle / step, 0)
        return multiple if abs(angle - multiple * step) < fraction_to_ball(tolerance) else None


def _level_failures(result: Result) -> Iterator[str]:
    if not isinstance(result.target, StateTarget) or result.target.qutrits > 1:
        if result.level is not None:
            yield "only a state of one qutrit has a level"
        return
    unitary = word_unitary([g.name for g in result.circuit])
    level = ExactState(unitary.entries[::3], unitary.exponent).reduced().level
    if result.target.keep_phase:
        multiple = _twelfths_of_a_turn(result.global_phase, result.epsilon)
        if multiple is None:
            yield "keep_phase is set, but global_phase is not a multiple of pi/6"
            return
        # Each χ = i√3 that was divided out left a factor i. Units absorb even multiples of π/6,
        # and an odd one takes one more χ.
        level += (multiple + unitary.exponent - level) % 2
    if result.level is None:
        yield f"level is missing, and the gates give {level}"
    else:
        yield from count_failures("level", result.level, level)


def verify_result_fields(fields: dict[str, Any]) -> Verification:
    """Check the fields of one circuit for one target."""
    result = result_from_fields(fields)
    claimed, r_count = decimal_field(fields, "error"), field(fields, "r_count", int)
    failures = list(gate_failures(result.circuit))
    if result.circuit.qutrits != result.target.qutrits:
        failures.append(
            f"qutrits is {result.circuit.qutrits}, but the target has {result.target.qutrits}"
        )
    bound = None
    if not failures:
        bound_at = partial(error_bound, result.target, result.circuit, result.global_phase)
        bound = recompute_bound(bound_at, result.epsilon, claimed)
        failures += _level_failures(result)
    failures += count_failures("r_count", r_count, result.r_count)
    failures += error_failures(claimed, result.epsilon, bound)
    return Verification(tuple(failures), bound)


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
    if "branches" in fields or "expansions" in fields:
        from metaplectic.formats.mixture_verification import verify_mixed_fields

        return verify_mixed_fields(fields)
    if isinstance(target := fields.get("target"), dict) and target.get("kind") == "circuit":
        from metaplectic.formats.compiled_verification import verify_compiled_fields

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
