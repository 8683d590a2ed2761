"""Turning a missing extra into the command that installs it."""

from collections.abc import Iterator
from contextlib import contextmanager

from metaplectic.errors import InputError


class MissingExtraError(InputError, ImportError):
    """An optional library is not installed."""


@contextmanager
def importing_extra(extra: str) -> Iterator[None]:
    """Guard the imports that need `metaplectic[extra]`."""
    try:
        yield
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the extra {extra} ({error}); run: pip install 'metaplectic[{extra}]'"
        ) from None
