"""Numbers as arguments: `-pi/4` needs no `--` before it, and a list may be pasted or in a file."""

import os
import re
from collections.abc import Sequence
from itertools import islice

import click

from metaplectic.arithmetic.expressions import parse_expression
from metaplectic.errors import InputError


def _is_number(word: str) -> bool:
    # A mistake in `-exp(i)` or `-omega` must not turn it into the option -e or -o.
    if word.lower().startswith(("-exp", "-omega")):
        return True
    return _parses(word)


def _parses(word: str) -> bool:
    try:
        parse_expression(word)
    except InputError:
        return False
    return True


def _between_commas(words: tuple[str, ...]) -> Sequence[str]:
    """Cut a pasted `[1, 2, 3]`. `0,6 0,8` is no such list."""
    text = " ".join(words).strip()
    if "," not in text or not all(word.endswith(",") for word in words[:-1]):
        return words
    from metaplectic.formats.tables.cells import split_at

    cells = split_at(text, ",")
    if len(cells) == 1 and text[0] + text[-1] in ("[]", "()"):
        return split_at(text[1:-1], ",")
    return cells


def listed_numbers(
    words: tuple[str, ...], variable: str | None = None, phases: bool = False
) -> Sequence[object]:
    """Return a command's numbers: its arguments, a pasted list, or the vector in a file."""
    cells, text = _between_commas(words), " ".join(words).strip()
    are_numbers = all(map(_parses, cells))
    is_pasted = re.search(r"[\s,;\[{|]", text) and not re.search(r"\.[a-z]{3,4}$", text)
    # `os.path` answers False for a name that is too long, where `Path` raises an error.
    if len(words) == 1 and not are_numbers and (not is_pasted or os.path.exists(words[0])):  # noqa: PTH110
        from metaplectic.formats.matrices.file import read_vector

        return read_vector(words[0], variable, phases)
    if variable is not None:
        raise InputError("--variable is only for .mat, .npz and JSON files")
    if are_numbers or not (len(words) == 1 or text.startswith(("[", "{")) or "|" in text):
        return cells
    from metaplectic.formats.matrices.file import parse_vector

    return parse_vector(text.encode(errors="replace"), phases=phases)


vector_variable_option = click.option(
    "--variable", metavar="NAME", help="The vector to take from a .mat, .npz or JSON file."
)


class NumberCommand(click.Command):
    """A command whose arguments may begin with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Move the arguments behind a `--`, and leave the rest to click."""
        value_counts = {
            name: 0 if option.is_flag or option.count else option.nargs
            for option in self.get_params(ctx)
            if isinstance(option, click.Option)
            for name in (*option.opts, *option.secondary_opts)
        }
        options: list[str] = []
        arguments: list[str] = []
        words = iter(args)
        for word in words:
            name, equals, attached = word.partition("=")
            if word == "--":
                arguments += words
            elif count := value_counts.get(name):
                values = [attached] if equals else list(islice(words, 1))
                if values and count > 1:  # `--levels 0,2` is as good as `--levels 0 2`.
                    values = values[0].split(",", count - 1)
                values += islice(words, count - len(values))
                if len(values) < count:
                    needs = "a value" if count == 1 else f"{count} values"
                    raise click.UsageError(f"{name} needs {needs}", ctx)
                options += [name, *values]
            elif word.startswith("--") or (word[:2] in value_counts and not _is_number(word)):
                options.append(word)
            else:
                arguments.append(word)
        return super().parse_args(ctx, [*options, "--", *arguments])
