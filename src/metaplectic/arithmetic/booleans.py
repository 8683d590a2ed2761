"""Reading an argument that is true or false."""

import warnings

from metaplectic.errors import MetaplecticWarning


def to_boolean(value: object, name: str) -> bool:
    """Return the truth of the argument `name`, with a warning if it is no Python or NumPy boolean.

    Any other value was most likely meant for a neighbouring argument. The warning names the line
    that called the caller.
    """
    is_numpy_boolean = getattr(getattr(value, "dtype", None), "kind", None) == "b"
    truth = bool(value)
    if not isinstance(value, bool) and not is_numpy_boolean:
        shown = " ".join(repr(value).split())[:40]
        message = (
            f"{name} should be True or False, and {shown} is taken as {truth}; "
            "if it was meant for another argument, give that by name"
        )
        warnings.warn(message, MetaplecticWarning, stacklevel=3)
    return truth
