"""savanna params."""

from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    deliver,
    read_view,
)
from savanna_core.errors import InputError
from savanna_core.results import PRODUCTS
from savanna_core.results.products import Request


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "params", _params, "the full, checked parameter set, as a parameter file")
    parser.add_argument("file", metavar="FILE", nargs="?", help="a parameter file to check and complete")
    parser.add_argument(
        "--what", choices=["parameters", "responses"], default="parameters", help="which result to give"
    )


def _params(options: Options) -> None:
    if options.file and options.params:
        raise InputError("Give the parameter file once, with or without --params.")
    options.params = options.file or options.params
    deliver(PRODUCTS[options.what], Request(read_view(options)), options.output)
