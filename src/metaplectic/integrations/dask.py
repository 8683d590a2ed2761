"""A Dask cluster as an executor."""

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from metaplectic.errors import InputError, MetaplecticWarning
from metaplectic.integrations.extras import importing_extra

# The package itself lies above every layer, so it is not imported by name.
__version__ = import_module("metaplectic").__version__

with importing_extra("dask"):
    import distributed

T = TypeVar("T")

# A scheduler answers within a second, so a longer wait only delays the news of a wrong address.
_CONNECT_SECONDS = 5


class _ClusterExecutor(Executor):
    """Like Dask's own executor, whose futures never finish if the scheduler is lost."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        # Bound here, so that Dask takes no keyword for one of its own.
        remote = self._client.submit(partial(function, **keywords), *arguments, pure=False)
        local: Future[T] = Future()

        def hand_over(_: object) -> None:
            with suppress(InvalidStateError):  # It was cancelled meanwhile.
                try:
                    if not local.cancelled():
                        local.set_result(remote.result())
                except Exception as error:
                    local.set_exception(error)

        local.add_done_callback(lambda _: remote.release())
        remote.add_done_callback(hand_over)
        return local


def _check_workers(client: Any, address: str) -> None:
    """Refuse workers that could give other gates, or none."""

    def installed_version() -> str | None:  # Nested, so that it travels without this package.
        try:
            return str(import_module("metaplectic").__version__)
        except ImportError:
            return None

    versions = client.run(installed_version, on_error="ignore")
    if not versions:
        message = f"the cluster at {address} has no workers yet; waiting for one"
        warnings.warn(message, MetaplecticWarning, stacklevel=2)
    for worker, version in versions.items():
        if version != __version__:
            has = "no metaplectic" if version is None else f"metaplectic {version}"
            raise InputError(f"the worker at {worker} has {has}, and needs version {__version__}")


def _close_quietly(client: Any) -> None:
    """Closing a client that is trying to reconnect logs a traceback that tells nothing new."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """Connect to the scheduler at `address`, and yield an executor for `executor=`.

    Dask runs the tasks of a lost worker again, so the result does not change.
    """
    client_type: Any = distributed.Client
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = client_type(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    try:
        _check_workers(client, address)
        yield _ClusterExecutor(client)
    except distributed.KilledWorker:
        raise InputError(
            "one task killed several Dask workers, perhaps for lack of memory"
        ) from None
    except Exception as error:
        if isinstance(error, CancelledError) or client.status != "running":
            raise InputError(f"lost the Dask scheduler at {address}") from None
        raise
    finally:
        _close_quietly(client)
