"""The `metaplectic` command."""

import gc
import sys
from typing import NoReturn

# Imports and circuits make many objects and few cycles, so Python's default of 700 wastes time.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def main() -> NoReturn:
    """Run the command line and exit with its status."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        from metaplectic.cli.application import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:  # Ctrl-C during the imports.
        status = 130
    gc.freeze()  # Spares the last collection, which would free nothing that matters.
    sys.exit(status)
