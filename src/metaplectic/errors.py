"""The exceptions and warnings that callers may want to catch."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message is one line that names the cause."""


class TooLargeError(InputError):
    """The job is well formed, but past a size limit."""


class MetaplecticWarning(UserWarning):
    """The result is valid, but something happened that the caller should know."""
