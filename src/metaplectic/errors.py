"""The exceptions and warnings that callers may want to catch."""

from typing import Any


class InputError(ValueError):
    """An argument or a file cannot be used. The message is one line that names the cause."""


class TooLargeError(InputError):
    """The job is well formed, but past a size limit."""


class MetaplecticWarning(UserWarning):
    """The result is valid, but something happened that the caller should know."""


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` is the best circuit or mixture so far, certified."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
