"""The options that the commands share, and where their results go."""

import argparse
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from savanna_core.analysis.numerics.chunks import Progress, Runner
from savanna_core.cli.outputs import ending_of
from savanna_core.errors import InputError, quoted
from savanna_core.io.link_options import NO_TITLE
from savanna_core.io.links import View
from savanna_core.io.model_files import read_model
from savanna_core.io.numbers import exact, parse_number
from savanna_core.io.parameters.files import read_parameters
from savanna_core.io.parameters.values import find_parameter, parse_value
from savanna_core.io.saving import replacing
from savanna_core.io.tables.writing import table_text
from savanna_core.models import DEFAULT_MODEL, MODELS, model_named
from savanna_core.models.parameters import ParameterSet
from savanna_core.results.products import Product, Request

Options = argparse.Namespace
Commands = Any
"""What `add_subparsers` returns; argparse keeps its type private."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def add_command(
    commands: Commands, name: str, run: Callable[[Options], None], summary: str, model: str = DEFAULT_MODEL
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run, usual_model=model)
    parser.add_argument("--model", help=f"one of {', '.join(MODELS)} (default {model}), or a model file (.toml)")
    parser.add_argument("--preset", help="the named values to start from")
    parser.add_argument("--params", metavar="FILE", help="a parameter file: CSV, TSV, text or .xlsx")
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="change a parameter; repeatable"
    )
    parser.add_argument("--link", metavar="ADDRESS", help="start from a link copied from the dashboard")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="save here; the ending picks the format")
    if name != "params":
        figure = parser.add_argument_group("figures")
        figure.add_argument(
            "--width", dest="fig.width", metavar="MM", help='in mm, or "one" or "two" columns (the default)'
        )
        figure.add_argument(
            "--title", dest="fig.title", metavar="TEXT", help='in place of the model\'s name, or "none"'
        )
        figure.add_argument("--letters", dest="fig.letters", action="store_const", const=1, help="letter the panels")
        figure.add_argument(
            "--no-point", dest="fig.point", action="store_const", const=0, help="leave the chosen point unmarked"
        )
    return parser


def read_view(options: Options, *flags: str) -> View:
    """The link, the model, the preset, the file and --set, each over those before; then the named `flags`."""
    view = View.from_link(options.link) if options.link else View(model_named(options.usual_model)(), {})
    model: ParameterSet = view.model
    if options.model and options.model not in MODELS and (Path(options.model).suffix or Path(options.model).exists()):
        model = read_model(options.model)
    elif options.model:
        kind = model_named(options.model)
        model = model.as_model(kind) if options.link else kind()
    if options.params:
        file = read_parameters(options.params, model, options.preset)
        if options.model and file.model.name != model.name:
            raise InputError(f"{options.params} is for the model {file.model.name}, but --model is {model.name}.")
        model = file.model
        say(" ".join(file.notes()))
    elif options.preset:
        model = model.preset(options.preset)
    for setting in options.set:
        name, text = split_assignment(setting, "--set", "W=920")
        parameter = find_parameter(type(model), name)
        model = model.replace(**{parameter.name: parse_value(parameter, text)})
    for caution in model.cautions().values():
        say(f"Note: {caution}")
    view = view.with_model(model)
    for flag in (*flags, "fig.width", "fig.title", "fig.letters", "fig.point"):
        if (value := vars(options).get(flag)) is not None:
            view = view.edited(flag, NO_TITLE if (flag, value) == ("fig.title", "") else str(value))
    return view


def split_assignment(text: str, flag: str, example: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag} needs a name and a value, such as {flag} {example}, not {quoted(text)}.")
    return name.strip(), value


def read_span(model: ParameterSet, text: str, flag: str) -> tuple[str, str | None, str | None]:
    """ "W" or "W=900:940", as the parameter's name and the text of its ends."""
    given, _, span = text.partition("=")
    name = find_parameter(type(model), given.strip()).name
    if not span:
        return name, None, None
    if span.count(":") != 1:
        raise InputError(f"{flag} takes NAME or NAME=LOW:HIGH, not {quoted(text)}.")
    low, high = (exact(parse_number(end, name)) for end in span.split(":"))
    return name, low, high


def with_only(view: View, spans: list[str] | None, flag: str, prefix: str = "") -> View:
    """With only these parameters varied, if any are given."""
    texts: dict[str, str | None] = {f"vary.{name}": "0" for name in view.model.parameters if spans}
    for name, low, high in (read_span(view.model, text, flag) for text in spans or ()):
        if prefix and view.model.parameters[name].role:
            raise InputError(f"Each site has its own {name}, so that cannot be fitted.")
        texts |= {f"vary.{name}": "1", f"low.{name}": low, f"high.{name}": high}
    return view.with_options(**{prefix + key: text for key, text in texts.items()})


def add_window_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--x", metavar="NAME[=LOW:HIGH]", help="the horizontal axis, such as W=900:940")
    parser.add_argument("--y", metavar="NAME[=LOW:HIGH]", help="the vertical axis, such as f=0.8:1.05")
    parser.add_argument("--size", metavar="WIDTHxHEIGHT", help="cells along each axis, such as 400x300")


def windowed_request(options: Options, view: View) -> Request:
    for axis in "xy":
        if text := getattr(options, axis):
            name, low, high = read_span(view.model, text, f"--{axis}")
            view = view.edited(axis, name).with_options(**{f"{axis}min": low, f"{axis}max": high})
    if not options.size:
        return Request(view)
    counts = options.size.lower().split("x")
    if len(counts) > 2 or not all(count.isdecimal() and len(count) < 20 and int(count) > 1 for count in counts):
        raise InputError(f"--size takes whole numbers from 2 up, such as 400x300, not {quoted(options.size)}.")
    return Request(view, size=(int(counts[0]), int(counts[-1])))


def print_bytes(data: bytes = b"") -> None:
    """Write to standard output, after whatever is waiting there."""
    if sys.stdout is None:
        if data:
            raise InputError("Cannot write to standard output: it is closed.")
        return
    try:
        sys.stdout.flush()
        rest = memoryview(data)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        if not isinstance(error, BrokenPipeError):  # the reader, such as `head`, has seen enough
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def deliver(product: Product, request: Request, output: Path | None) -> None:
    if output is None:
        print_bytes(table_text(product.table(request)).encode())
        return
    product.check_format(ending_of(output))
    content = product.render(ending_of(output), request)
    with replacing(output) as draft:
        draft.write_bytes(content)
    say(f"Wrote {output}")


def add_scheduler_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the work to the Dask cluster at this address")


def progress_line() -> Progress:
    """One line that is rewritten on a terminal; elsewhere, a line for each tenth."""
    live, shown = sys.stderr.isatty(), -1

    def report(share: float) -> None:
        nonlocal shown
        percent = round(100 * share) if live else int(10 * share + 1e-9) * 10
        if percent > shown:
            shown = percent
            print(f"Working: {percent}%", end="\r" if live and percent < 100 else "\n", file=sys.stderr, flush=True)

    return report


def run_slow(product: Product, request: Request, options: Options) -> Request:
    """Do a slow product's work, having first made sure that it can be saved."""
    if options.output:
        product.check_format(ending_of(options.output))
    return product.prepared(replace(request, runner=Runner(getattr(options, "scheduler", None), progress_line())))
