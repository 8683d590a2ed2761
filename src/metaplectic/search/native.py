"""The C++ kernel, which an install without a compiler does not have."""

import warnings
from functools import cache

from metaplectic.errors import MetaplecticWarning

__all__ = ["HAS_KERNEL", "kernel", "use_kernel"]

try:
    from metaplectic.search import _kernel as kernel
except ImportError:
    HAS_KERNEL = False
else:
    HAS_KERNEL = True


def use_kernel() -> bool:
    """Return whether `kernel` exists, and warn the first time that it is missed."""
    if not HAS_KERNEL:
        _warn_once()
    return HAS_KERNEL


@cache
def _warn_once() -> None:
    warnings.warn(
        "the C++ kernel was not built, so searches run in Python: far more slowly, and general "
        "gates may cost more; reinstall with a C++ compiler, or use the effort 'fast'",
        MetaplecticWarning,
        stacklevel=3,
    )
