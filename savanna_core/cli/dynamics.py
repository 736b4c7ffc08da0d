"""savanna point and simulate."""

import re

from savanna_core import limits
from savanna_core.analysis.dynamics.point import point_report
from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    deliver,
    read_view,
    say,
    split_assignment,
)
from savanna_core.io.link_options import MOST_CHANGES
from savanna_core.io.numbers import parse_number
from savanna_core.io.parameters.values import find_parameter
from savanna_core.results import PRODUCTS
from savanna_core.results.dynamics.runs import with_starts
from savanna_core.results.dynamics.what_if import view_what_if
from savanna_core.results.products import Request


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "point", _point, "the states and thresholds at one point, or its phase portrait")
    parser.add_argument(
        "--what", choices=["point", "changes", "safety", "cycles"], default="point", help="which result to give"
    )
    parser.add_argument(
        "--change", metavar="NAME=PERCENT", action="append", help="for --what changes, such as W=-15; repeatable"
    )
    parser.add_argument("--state", dest="holds", help="which stable state the site holds, from 1 for the fewest trees")
    parser.add_argument("--years", dest="after", help="the time for the near outcome of a change (default 50)")

    parser = add_command(commands, "simulate", _simulate, "trajectories from one or more starts")
    parser.add_argument(
        "--start", metavar="G=1,T=1", action="append", help="each variable's amount; repeatable (default 1 t/ha each)"
    )
    parser.add_argument("--basins", action="store_const", const=1, help="colour the portrait by where each start ends")
    parser.add_argument("--years", help="how long to run (default 100)")
    parser.add_argument("--step", help="the step in years (default: chosen by the model)")
    parser.add_argument(
        "--what", choices=["trajectories", "portrait", "basins"], default="trajectories", help="which result to give"
    )


def _point(options: Options) -> None:
    view = read_view(options, "holds", "after")
    for number, text in enumerate(options.change or (), 1):
        limits.require_at_most(number, MOST_CHANGES, "changes", so_far=True)
        name, amount = split_assignment(text, "--change", "W=-15")
        view = view.edited(f"if.{number}", find_parameter(type(view.model), name).name).edited(f"by.{number}", amount)
        view = view.with_options(ifs=str(number))
    is_what_if = options.what == "changes" or options.change
    say("\n".join(view_what_if(view).sentences()) if is_what_if else point_report(view.dynamical).sentence)
    deliver(PRODUCTS["what-if" if is_what_if else options.what], Request(view), options.output)


def _simulate(options: Options) -> None:
    view = read_view(options, "years", "step", "basins")
    if not (options.years or options.link):
        view = view.with_options(years="100")
    if options.start:
        view = with_starts(view, read_starts(options.start))
    elif not options.link:
        model = view.dynamical
        start = [1.0] * len(model.variables) if model.published else model.usual_start().tolist()
        view = with_starts(view, [dict(zip(model.variable_names, start, strict=True))])
    deliver(PRODUCTS[options.what], Request(view), options.output)


def read_starts(texts: list[str]) -> list[dict[str, float]]:
    starts: list[dict[str, float]] = []
    for text in texts:
        # A comma separates variables only where a name follows, so "G=0,5,T=1" works.
        pairs = [split_assignment(part, "--start", "G=1,T=1") for part in re.split(r"[,; ]+(?=\w+\s*=)", text)]
        start = {name: parse_number(value, name) for name, value in pairs}
        if starts and not start.keys() & starts[-1].keys():  # --start G=1 --start T=1
            starts[-1] |= start
        else:
            starts.append(start)
    return starts
