"""What goes to standard error, and the exit statuses."""

import sys
from contextlib import suppress

FAILED_VERIFICATION = 1
BAD_INPUT = 2
# Shells report 128 plus the signal's number: 2 is SIGINT, and 13 is SIGPIPE.
INTERRUPTED = 130
CLOSED_PIPE = 141


def tell(message: str) -> None:
    """Print one line on standard error. A job does not fail because nobody reads that."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(" ".join(message.split()), file=sys.stderr, flush=True)


def warn(message: object) -> None:
    """Print a warning on one line."""
    tell(f"warning: {message}")


def counted(number: int, noun: str) -> str:
    """Return `1 gate` or `2 gates`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
