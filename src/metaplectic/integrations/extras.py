"""Turning a missing extra into the command that installs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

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


def check_can_plot() -> None:
    """Refuse to go on without matplotlib."""
    with importing_extra("plot"):
        import_module("matplotlib")
