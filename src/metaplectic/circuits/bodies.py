"""What all the blocks with one body share, so that nothing is worked out twice for a body."""

from collections.abc import Callable
from functools import cached_property, wraps
from threading import RLock
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

T = TypeVar("T")


class Content:
    """Stands for the gates of a body. Equal bodies have the very same `Content`."""


class SharedBody:
    """A tuple of gates, and what has been found out about it. Get one from `body_of`."""

    def __init__(self, gates: tuple[Any, ...]) -> None:
        self.gates = gates
        self.known: dict[object, object] = {}

    @cached_property
    def content(self) -> Content:
        """What blocks compare and hash, since their gates may hold exponentially many others."""
        with _LOCK:
            return _CONTENTS.setdefault(self.gates, Content())


_LOCK = RLock()
_CONTENTS = WeakValueDictionary[tuple[Any, ...], Content]()
# A body keeps its tuple alive, and so keeps these `id`s in use.
_BY_TUPLE = WeakValueDictionary[int, SharedBody]()
_BY_GATES = WeakValueDictionary[tuple[int, ...], SharedBody]()


def body_of(gates: tuple[Any, ...]) -> SharedBody:
    """Return the one `SharedBody` for these very gate objects, in this order."""
    if (body := _BY_TUPLE.get(id(gates))) is None:
        body = _BY_GATES.setdefault(tuple(map(id, gates)), SharedBody(gates))
        _BY_TUPLE[id(body.gates)] = body
    return body


def per_body(function: Callable[[SharedBody], T]) -> Callable[[SharedBody], T]:
    """Remember a function's value for as long as the body lives."""

    @wraps(function)
    def remembered(body: SharedBody) -> T:
        if remembered not in body.known:
            body.known[remembered] = function(body)
        return cast("T", body.known[remembered])

    return remembered
