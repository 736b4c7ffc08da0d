"""The `savanna` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence

from savanna_core.cli import explore, field, harvest, sensitivity, serve, tipping
from savanna_core.errors import InputError
from savanna_core.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="savanna",
        description="Explore savanna vegetation models. Tables go to standard output as CSV, or to -o FILE.",
    )
    parser.add_argument("--version", action="version", version=f"savanna {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (serve, explore, tipping, harvest, sensitivity, field):
        group.add_commands(commands)
    options = parser.parse_args(arguments)
    # Otherwise a third of the time for a long table goes to walking its rows and the imported libraries.
    gc.freeze()
    gc.set_threshold(100_000)
    try:
        options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"savanna: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
