"""The `savanna` command."""

import argparse
import gc
import sys
from collections.abc import Sequence
from functools import partial

from savanna_core.cli import serve
from savanna_core.cli.answering import run_command
from savanna_core.cli.arguments import add_command, commands
from savanna_core.cli.console import print_bytes
from savanna_core.errors import InputError
from savanna_core.version import __version__

OUT_OF_MEMORY = "There is not enough memory for this. Ask for fewer cells, samples or years, or close other programs."
# How Python, the loader of libraries and GDAL each say it.
_MEMORY_SIGNS = ("can't start new thread", "failed to map segment", "cannot allocate")


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        try:
            _run(arguments)
        finally:
            print_bytes()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader of the messages has seen enough
        return 0
    except Exception as error:
        if (message := _explained(error)) is None:
            raise
        print(f"savanna: {message}", file=sys.stderr)
        return 2
    return 0


def _explained(error: Exception) -> str | None:
    """The message for a fault of the input or the computer. A bug has none, and keeps its traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in _MEMORY_SIGNS):
        return OUT_OF_MEMORY
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}." if error.filename else f"{error.strerror}."
    return None


def _run(arguments: Sequence[str] | None) -> None:
    options = command_parser().parse_args(arguments)
    # Otherwise a third of the time for a long table goes to walking its rows and the imported libraries.
    gc.freeze()
    gc.set_threshold(100_000)
    options.run(options)
    gc.freeze()  # or Python would walk every object again as it exits, for a quarter of a second


def command_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="savanna",
        description="Explore savanna vegetation models. Tables go to standard output as CSV, or to -o FILE.",
    )
    parser.add_argument("--version", action="version", version=f"savanna {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    serve.add_command(subparsers)
    for command, its_questions in commands().items():
        add_command(subparsers, command, its_questions).set_defaults(run=partial(run_command, command, its_questions))
    return parser
