"""The table of commands, and the one place where errors become messages and exit statuses."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

import click

from metaplectic import __version__
from metaplectic.cli.shared.messages import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, tell, warn
from metaplectic.errors import InputError, MetaplecticWarning

COMMANDS = {
    "rz": "Compile a rotation of two levels.",
    "state": "Compile a circuit that prepares a state.",
    "reflection": "Compile the reflection about a vector.",
    "diagonal": "Compile a diagonal gate, given its phases.",
    "unitary": "Compile a unitary matrix from a file.",
    "compile": "Compile a whole circuit.",
    "estimate": "Estimate what a circuit will cost, with no search.",
    "batch": "Compile a file of angles to JSON Lines or CSV.",
    "simplify": "Rewrite a Clifford+R circuit with fewer R gates.",
    "verify": "Recheck a saved result or batch from its gates.",
    "paper": "Run the algorithms and experiments of arXiv:1606.02315.",
}
"""Each is `command` in the module of its name, which is imported only when it runs."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            from difflib import get_close_matches

            close = get_close_matches(cmd_name.lower(), [*COMMANDS, "--help", "--version"], 1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(COMMANDS)}"
            raise InputError(f"unknown command {cmd_name!r}; {hint}")
        module = "paper.group" if cmd_name == "paper" else f"commands.{cmd_name}"
        command: click.Command = import_module(f"metaplectic.cli.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="metaplectic %(version)s")
def application() -> None:
    """Compile qutrit gates, states and circuits to certified Clifford+R or Clifford+T circuits.

    The circuit goes to standard output, and a summary to standard error.

    \b
    Examples:
      metaplectic rz pi/7
      metaplectic state 0.6 -0.8j -e 1e-6 -o state.json
      metaplectic verify state.json
      metaplectic unitary --help
    """


def _discard_unwritten_output() -> None:
    """Keep Python from failing again, with a traceback, when it flushes the streams at exit."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), stream.fileno())


def _set_encodings() -> None:
    """Make the output UTF-8, as our files are. Messages keep the terminal's encoding.

    A character that the encoding lacks is escaped, so no text can cause a traceback.
    """
    for stream, encoding in ((sys.stdout, "utf-8"), (sys.stderr, None)):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _invoke(arguments: Sequence[str]) -> int:
    _set_encodings()
    try:
        with application.make_context("metaplectic", list(arguments)) as context:
            application.invoke(context)
        status = 0
    except click.exceptions.Exit as request:
        status = request.exit_code
    except click.exceptions.NoArgsIsHelpError as request:
        click.echo(request.format_message(), err=True)
        status = BAD_INPUT
    if sys.stdout is not None:
        sys.stdout.flush()
    return status


def _describe(error: Exception) -> str:
    if isinstance(error, click.UsageError) and error.ctx:
        return f"{error.format_message().removesuffix('.')} (see {error.ctx.command_path} --help)"
    if isinstance(error, click.ClickException):
        return error.format_message()
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'cannot write the output'}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", MetaplecticWarning)
        warnings.showwarning = lambda message, *_, **__: warn(message)
        try:
            return _invoke(arguments)
        except BrokenPipeError:
            return CLOSED_PIPE
        except (InputError, click.ClickException, OSError, MemoryError) as error:
            tell(f"error: {_describe(error)}")
            return BAD_INPUT
        except (KeyboardInterrupt, click.Abort):
            tell("interrupted")
            return INTERRUPTED
        finally:
            _discard_unwritten_output()
