"""savanna sites and fit."""

from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    deliver,
    read_view,
    say,
)
from savanna_core.cli.field.readings import add_reading_flags, table_request
from savanna_core.errors import InputError
from savanna_core.results import PRODUCTS
from savanna_core.results.field.readings import view_reading
from savanna_core.results.field.sites import view_fit, view_sites
from savanna_core.results.products import Request


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "sites", _sites, "the regime, biomass and margins of each site in a table")
    parser.add_argument("table", metavar="TABLE", nargs="?", help="CSV, TSV, text or .xlsx")
    parser.add_argument("--example", action="store_true", help="give a made-up table to try")
    parser.add_argument("--rainfall", dest="rainfall_column", metavar="COLUMN", help="the column of yearly rainfall")
    fire = parser.add_mutually_exclusive_group()
    fire.add_argument("--frequency", dest="frequency_column", metavar="COLUMN", help="the column of fires a year")
    fire.add_argument("--interval", dest="interval_column", metavar="COLUMN", help="the column of years between fires")
    fire.add_argument("--fire", dest="allf", metavar="VALUE", help="one fire frequency for all sites")
    parser.add_argument(
        "--observed", dest="observed_column", metavar="COLUMN", help="an observed biome, cover or biomass"
    )
    parser.add_argument("--name", dest="name_column", metavar="COLUMN", help="the column of site names")
    add_reading_flags(parser, labels=True)
    parser.add_argument("--rain-change", dest="rainchange", metavar="PERCENT", help="a what-if, such as -10")
    parser.add_argument("--fire-change", dest="firechange", metavar="PERCENT", help="a what-if, such as -50")
    parser.add_argument("--show", choices=["map", "location", "observed"], help="what a figure shows")
    parser.add_argument("--what", choices=["sites", "changes"], default="sites", help="all rows, or those that change")

    parser = add_command(commands, "fit", _fit, "a carrying-capacity curve from biomass against rainfall")
    parser.add_argument("table", metavar="TABLE", help="CSV, TSV, text or .xlsx")
    parser.add_argument("--plants", choices=["trees", "grass"], help="which curve (default: by the column's name)")
    parser.add_argument("--rainfall", dest="rainfall_column", metavar="COLUMN", help="the column of yearly rainfall")
    parser.add_argument("--biomass", dest="biomass_column", metavar="COLUMN", help="the column of biomass")
    add_reading_flags(parser)
    parser.add_argument("--quantile", help="default 0.75")
    parser.add_argument("--seed", help="for the bootstrap (default 0)")
    parser.add_argument(
        "--what", choices=["fit", "fitted"], default="fit", help="the fit, or a whole parameter file with it"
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
    return deliver(PRODUCTS[options.what], request, options.output)


def _fit(options: Options) -> None:
    request = table_request(options, read_view(options, "plants", "quantile", "seed"), "biomass", options.table)
    points, fit = view_fit(request)
    warnings = [f"Warning: {warning}" for warning in fit.warnings()]
    say("\n".join([*view_reading(request, "biomass").lines(), *points.notes, *warnings]))
    deliver(PRODUCTS[options.what], request, options.output)
