"""Finding the fields of a saved result that no check has read."""

from collections.abc import Iterator
from typing import Any

from metaplectic.formats.results.fields import RESULT_FIELDS

# Each of these fields holds an object, or a list of objects, with fields of its own.
_NESTED = ("target", "branches", "pieces", "expansions", "stages", "rewrites", "blocks")


class TrackedFields(dict[str, Any]):
    """A JSON object that remembers which of its fields were read."""

    def __init__(self, fields: dict[str, Any]) -> None:
        super().__init__(fields)
        self.read: set[str] = set()
        self.unchecked: set[str] = set()
        for name in _NESTED:
            if type(value := fields.get(name)) is dict:
                self[name] = TrackedFields(value)
            elif isinstance(value, list):
                self[name] = [TrackedFields(x) if type(x) is dict else x for x in value]

    def __getitem__(self, name: str) -> Any:
        self.read.add(name)
        return super().__getitem__(name)

    def walk(self, place: str = "") -> Iterator[tuple[str, "TrackedFields"]]:
        """Yield this object and those within it, each after the words that say where it is."""
        yield place, self
        for name in filter(self.read.__contains__, _NESTED):
            value = self.get(name)
            items = enumerate(value) if isinstance(value, list) else [(None, value)]
            for index, item in items:
                if isinstance(item, TrackedFields):
                    yield from item.walk(f"{place}{name}{'' if index is None else f'[{index}]'}: ")

    def stray_fields(self) -> Iterator[str]:
        """Yield a failure for each field of the format that has no meaning where it stands."""
        for place, fields in self.walk():
            for name in sorted(fields.keys() & RESULT_FIELDS - fields.read):
                if fields.get(name) is not None:
                    yield f"{place}{name} is no field of this kind of result, and cannot be checked"

    def unchecked_fields(self) -> set[str]:
        """Return the claims that are beyond checking, and the fields that the format lacks."""
        return {
            name
            for _, fields in self.walk()
            for name in fields.unchecked | fields.keys() - RESULT_FIELDS
        }


def leave_unchecked(fields: dict[str, Any], *names: str) -> None:
    """Declare that these fields, where they are present, cannot be checked."""
    if isinstance(fields, TrackedFields):
        fields.unchecked.update(fields.keys() & names)
        fields.read.update(names)
