"""Many independent targets, streamed: results come in order, and memory stays flat."""

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count, islice
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

from metaplectic.arithmetic.numbers import to_epsilon, to_real
from metaplectic.certificates.result import Result
from metaplectic.certificates.targets import rotation_target
from metaplectic.compiler.public.gates import synthesize_plain
from metaplectic.compiler.request import FEWEST, to_ancillas, to_gate_set
from metaplectic.compiler.tasks import options_for_each
from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.formats.angles.file import AngleRow
from metaplectic.formats.batches.json_lines import BatchLine, BatchSettings
from metaplectic.search.effort import SearchOptions
from metaplectic.search.executors import chosen_executor, map_in_order

if TYPE_CHECKING:
    from concurrent.futures import Executor

Row = TypeVar("Row")
Outcome = TypeVar("Outcome")

# Sending a task to another process takes about as long as a quick search, so rows travel in groups.
_LARGEST_GROUP = 16
# Groups grow by one row after this many, so that a short batch still reaches every worker.
_GROUPS_OF_EACH_SIZE = 8


def _groups(rows: Iterator[Row], largest: int) -> Iterator[list[Row]]:
    for sent in count():
        if not (group := list(islice(rows, min(1 + sent // _GROUPS_OF_EACH_SIZE, largest)))):
            return
        yield group


def _run_group(function: Callable[[Row], Outcome], group: list[Row]) -> list[Outcome]:
    return list(map(function, group))


def map_rows(
    function: Callable[[SearchOptions, Row], Outcome], rows: Iterable[Row], options: SearchOptions
) -> Generator[Outcome]:
    """Yield `function` of each row, in order. Close the iterator to stop the workers at once."""
    for_row = partial(function, options_for_each(options))
    with chosen_executor(options.executor, options.jobs) as executor:
        grouped = executor is not None and options.effort in {"fast", "normal"}
        groups = _groups(iter(rows), _LARGEST_GROUP if grouped else 1)
        with closing(map_in_order(partial(_run_group, for_row), groups, executor)) as outcomes:
            for group in outcomes:
                yield from group


def _rotation(
    settings: BatchSettings, epsilon: Fraction, options: SearchOptions, angle: object
) -> Result | InputError:
    try:  # A search marks its options when it is interrupted, so each gets a copy.
        target, own = rotation_target(angle, settings.levels), replace(options)
        return synthesize_plain(target, epsilon, own, settings.ancillas, settings.gate_set)
    except InputError as error:
        return error


def compile_row(settings: BatchSettings, options: SearchOptions, row: AngleRow) -> BatchLine:
    """Compile a row of a file and write its line, so that a worker does both."""
    try:
        if row.failure is not None:
            return settings.line(row, row.failure)
        outcome = _rotation(settings, settings.epsilon_of(row), options, row.angle)
    except InputError as error:
        outcome = error
    return settings.line(row, outcome if isinstance(outcome, Result) else str(outcome))


def check_levels(levels: Sequence[int]) -> None:
    """Refuse bad levels once, and not in every row."""
    rotation_target(0, levels)


def _is_label(key: object) -> bool:
    """Tell whether a key is a name or a row's number, and so no angle."""
    try:
        to_real(key, "the angle")
    except InputError:
        return True
    return isinstance(key, Integral)


def _check_iterates_over_angles(angles: object) -> None:
    """Refuse what would yield its characters or its labels."""
    kind = type(angles).__name__
    single = isinstance(angles, str | bytes | bytearray) or getattr(angles, "ndim", None) == 0
    if single or not isinstance(angles, Iterable):
        raise InputError(f"angles must be a list or an iterable, not {kind}")
    if hasattr(type(angles), "columns"):
        raise InputError(f"angles is a whole {kind}; pass one column, such as table['angle']")
    # A pandas Series has keys too, but it has one dimension and yields its values.
    if isinstance(angles, Mapping) or (hasattr(angles, "keys") and not hasattr(angles, "ndim")):
        message = (
            f"angles is a {kind}, which yields its keys; pass its values(), or a list of its keys"
        )
        if (keys := list(angles)) and all(map(_is_label, keys)):
            raise InputError(message)
        warnings.warn(message, MetaplecticWarning, stacklevel=3)


def synthesize_batch(
    angles: Iterable[object],
    epsilon: object = "1e-10",
    effort: str = "normal",
    levels: Sequence[int] = (0, 1),
    *,
    gate_set: str = "clifford+r",
    ancillas: int = FEWEST,
    jobs: int | None = None,
    executor: "Executor | None" = None,
) -> Iterator[Result | InputError]:
    """Compile a rotation for each angle, as `synthesize_rz` does, and yield them in order.

    An angle that cannot be used yields its `InputError`, and does not stop the rest. `angles` is
    read as the work goes on, so it may be endless. `jobs` is a number of local processes. A
    DataFrame or a dict yields its labels, and is refused; a dict keyed by angles gets a warning.

    >>> [type(each).__name__ for each in synthesize_batch(["pi/7", "pi/", 0.3], 1e-3)]
    ['Result', 'InputError', 'Result']
    """
    _check_iterates_over_angles(angles)
    check_levels(levels)
    allowed, name = to_epsilon(epsilon), to_gate_set(gate_set)
    settings = BatchSettings(allowed, effort, levels, name, to_ancillas(ancillas, name))
    rotation = partial(_rotation, settings, allowed)
    return map_rows(rotation, angles, SearchOptions(effort, jobs, executor))
