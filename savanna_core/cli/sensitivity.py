"""savanna sensitivity and uncertainty."""

import argparse

from savanna_core.analysis.sensitivity.methods import METHODS
from savanna_core.analysis.sensitivity.uncertainty import CHANCES
from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    add_scheduler_flag,
    add_window_flags,
    deliver,
    read_view,
    run_slow,
    say,
    windowed_request,
    with_only,
)
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.products import Request


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "sensitivity", _sensitivity, "which parameters matter for the final biomass")
    parser.add_argument("--method", choices=list(METHODS), help="default prcc")
    parser.add_argument("--samples", help="the sample size (default: 2000, 7500 or 4096, by method)")
    parser.add_argument("--grass", dest="grass0", metavar="BIOMASS", help="the grass to start from (default 1 t/ha)")
    parser.add_argument("--trees", dest="trees0", metavar="BIOMASS", help="the trees to start from (default 1 t/ha)")
    parser.add_argument("--years", dest="span", metavar="YEARS", help="the horizon (default 200)")
    _add_sampling_flags(parser)

    parser = add_command(commands, "uncertainty", _uncertainty, "the likeliest regime on the map, and its probability")
    add_window_flags(parser)
    parser.add_argument("--draws", help="how many parameter sets (default 500)")
    parser.add_argument("--chance", choices=list(CHANCES), help="the probability that a figure shows")
    _add_sampling_flags(parser)


def _add_sampling_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vary", metavar="NAME[=LOW:HIGH]", action="append", help="vary only these; repeatable")
    parser.add_argument(
        "--percent", help="vary around your values, by this percentage (default: over the plausible ranges)"
    )
    parser.add_argument("--seed", help="default 0")
    add_scheduler_flag(parser)


def _sampled_view(options: Options, *flags: str) -> View:
    return with_only(read_view(options, "percent", "seed", *flags), options.vary, "--vary")


def _sensitivity(options: Options) -> None:
    view = _sampled_view(options, "method", "samples", "grass0", "trees0", "span")
    request = run_slow(PRODUCTS["sensitivity"], Request(view), options)
    say(" ".join([request.result.design, *request.result.sentences(), *request.result.cautions()]))
    deliver(PRODUCTS["sensitivity"], request, options.output)


def _uncertainty(options: Options) -> None:
    request = windowed_request(options, _sampled_view(options, "draws", "chance"))
    request = run_slow(PRODUCTS["uncertainty"], request, options)
    say(" ".join([request.result.design, *request.result.sentences()]))
    deliver(PRODUCTS["uncertainty"], request, options.output)
