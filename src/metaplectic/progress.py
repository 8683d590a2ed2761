"""Telling the caller how far a long job has come."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from metaplectic.errors import InputError

T = TypeVar("T")

# A step that ends sooner than the first is never mentioned. Later reports are the second apart.
_QUIET_SECONDS, _SECONDS_BETWEEN = 1.0, 0.2


class Progress(NamedTuple):
    """Work done in one step, an estimate of its whole, and the costly gates found so far."""

    done: float
    total: float
    r_count: int
    step: str = "searching"


ProgressCallback = Callable[[Progress], object]

_listener: ContextVar[ProgressCallback | None] = ContextVar("listener", default=None)


def check_callback(progress: object) -> None:
    """Refuse a `progress` argument that cannot be called."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be callable, not {type(progress).__name__}")


@contextmanager
def listening(progress: ProgressCallback | None) -> Iterator[None]:
    """Send the reports of `tracked` to a function, if there is one, for as long as this lasts."""
    check_callback(progress)
    token = _listener.set(progress or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(items: Iterable[T], step: str) -> Iterable[T]:
    """Pass the items on, and report on the step if someone listens and it proves slow."""
    if (listener := _listener.get()) is None:
        return items
    return _reported(items, step, len(items) if isinstance(items, Collection) else 0, listener)


def _reported(items: Iterable[T], step: str, total: int, listener: ProgressCallback) -> Iterator[T]:
    due = time.monotonic() + _QUIET_SECONDS
    for done, item in enumerate(items):
        if time.monotonic() >= due:
            listener(Progress(done, max(done, total), 0, step))
            due = time.monotonic() + _SECONDS_BETWEEN
        yield item
