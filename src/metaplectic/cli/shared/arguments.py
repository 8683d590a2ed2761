"""Telling negative numbers from options, so that `-pi/4` needs no `--` before it."""

from collections.abc import Sequence
from itertools import islice

import click

from metaplectic.arithmetic.expressions import parse_expression
from metaplectic.errors import InputError


def _is_number(word: str) -> bool:
    # A mistake in `-exp(i)` or `-omega` must not turn it into the option -e or -o.
    if word.lower().startswith(("-exp", "-omega")):
        return True
    try:
        parse_expression(word)
    except InputError:
        return False
    return True


def listed_numbers(words: tuple[str, ...]) -> Sequence[str]:
    """Return a command's numbers, also from a pasted `[1, 2, 3]`. `0,6 0,8` is no such list."""
    text = " ".join(words).strip()
    if "," not in text or not all(word.endswith(",") for word in words[:-1]):
        return words
    from metaplectic.formats.matrices.cells import split_at

    cells = split_at(text, ",")
    if len(cells) == 1 and text[0] + text[-1] in ("[]", "()"):
        return split_at(text[1:-1], ",")
    return cells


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
