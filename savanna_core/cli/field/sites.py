"""savanna sites and fit."""

import argparse
from contextlib import suppress

from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    deliver,
    read_view,
    run_slow,
    say,
    with_only,
)
from savanna_core.cli.field.readings import add_reading_flags, table_request
from savanna_core.errors import InputError
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.field.readings import view_reading
from savanna_core.results.field.sites import view_fit, view_sites
from savanna_core.results.field.vegetation import PREFIX, request_sites, view_skill
from savanna_core.results.products import Request


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "sites", _sites, "the regime, biomass and margins of each site in a table")
    parser.add_argument("table", metavar="TABLE", nargs="?", help="CSV, TSV, text or .xlsx")
    parser.add_argument("--example", action="store_true", help="give a made-up table to try")
    parser.add_argument("--rainfall", dest="rainfall_column", metavar="COLUMN", help="the column of yearly rainfall")
    _add_site_columns(parser)
    parser.add_argument("--name", dest="name_column", metavar="COLUMN", help="the column of site names")
    add_reading_flags(parser, labels=True)
    parser.add_argument("--rain-change", dest="rainchange", metavar="PERCENT", help="a what-if, such as -10")
    parser.add_argument("--fire-change", dest="firechange", metavar="PERCENT", help="a what-if, such as -50")
    parser.add_argument("--show", choices=["map", "location", "observed"], help="what a figure shows")
    parser.add_argument(
        "--what", choices=["sites", "changes", "skill", "confusion"], default="sites", help="which result to give"
    )

    parser = add_command(commands, "fit", _fit, "parameters from biomass, or from observed vegetation")
    parser.add_argument("--to", choices=["capacity", "vegetation"], help="what to fit (default: a carrying capacity)")
    parser.add_argument("table", metavar="TABLE", help="CSV, TSV, text or .xlsx")
    parser.add_argument("--plants", choices=["trees", "grass"], help="which curve (default: by the column's name)")
    parser.add_argument("--rainfall", dest="rainfall_column", metavar="COLUMN", help="the column of yearly rainfall")
    parser.add_argument("--biomass", dest="biomass_column", metavar="COLUMN", help="the column of biomass")
    _add_site_columns(parser)
    add_reading_flags(parser, labels=True)
    parser.add_argument("--quantile", help="for a capacity (default 0.75)")
    parser.add_argument("--free", metavar="NAME[=LOW:HIGH]", action="append", help="move only these; repeatable")
    parser.add_argument("--groups", metavar="COLUMN", help='leave sites out by this column, or by "blocks"')
    parser.add_argument("--seed", help="default 0")
    parser.add_argument(
        "--what", choices=["fit", "fitted", "skill", "equals"], default="fit",
        help="the fit, a whole parameter file with it or, for vegetation, its scores or the equally good fits",
    )  # fmt: skip


def _add_site_columns(parser: argparse.ArgumentParser) -> None:
    fire = parser.add_mutually_exclusive_group()
    fire.add_argument("--frequency", dest="frequency_column", metavar="COLUMN", help="the column of fires a year")
    fire.add_argument("--interval", dest="interval_column", metavar="COLUMN", help="the column of years between fires")
    fire.add_argument("--fire", dest="allf", metavar="VALUE", help="one fire frequency for all sites")
    parser.add_argument(
        "--observed", dest="observed_column", metavar="COLUMN", help="an observed biome, cover or biomass"
    )


def _sites(options: Options) -> None:
    view = read_view(options, "allf", "rainchange", "firechange", "show")
    if options.example:
        return deliver(PRODUCTS["example"], Request(view), options.output)
    if not options.table:
        raise InputError("Give a table of sites. To get a made-up one, run: savanna sites --example -o sites.csv")
    request = table_request(options, view, "sites", options.table)
    results = view_sites(request)
    say("\n".join([results.sites.reading, *results.findings]))
    with suppress(InputError):  # the table has no vegetation
        say(view_skill(request).sentence())
    return deliver(PRODUCTS[options.what], request, options.output)


def _fit(options: Options) -> None:
    view = read_view(options, "to", "plants", "quantile", "seed", "groups", "allf")
    own = ("plants", "quantile", "biomass_column")
    of_vegetation = ("free", "groups", "allf", "observed_column", "frequency_column", "interval_column", "label")
    if view["to"] == "vegetation":
        if any(getattr(options, flag) for flag in own):
            raise InputError("--plants, --quantile and --biomass are for --to capacity.")
        return _fit_vegetation(options, view)
    if options.what in ("skill", "equals") or any(getattr(options, flag) for flag in of_vegetation):
        raise InputError("These flags are for a fit to vegetation. Add: --to vegetation")
    request = table_request(options, view, "biomass", options.table)
    points, fit = view_fit(request)
    warnings = [f"Warning: {warning}" for warning in fit.warnings()]
    say("\n".join([*view_reading(request, "biomass").lines(), *points.notes, *warnings]))
    return deliver(PRODUCTS[options.what], request, options.output)


def _fit_vegetation(options: Options, view: View) -> None:
    request = table_request(options, with_only(view, options.free, "--free", PREFIX), "sites", options.table)
    product = PRODUCTS["vegetation" if options.what == "fit" else f"vegetation-{options.what}"]
    say(request_sites(request).reading)
    request = run_slow(product, request, options)
    say("\n".join([f"{request.result.headline()}.", *request.result.sentences()]))
    deliver(product, request, options.output)
