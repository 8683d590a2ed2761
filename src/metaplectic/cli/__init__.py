"""The `metaplectic` command."""

import sys
from typing import NoReturn


def main() -> NoReturn:
    """Run the command line and exit with its status."""
    try:
        from metaplectic.cli.application import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:  # Ctrl-C during the imports.
        status = 130
    sys.exit(status)
