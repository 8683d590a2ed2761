"""`python -m metaplectic`, the same as the `metaplectic` command."""

from metaplectic.cli import main

if __name__ == "__main__":
    main()
