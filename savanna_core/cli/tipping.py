"""savanna branches and scenario."""

from dataclasses import replace

from savanna_core.cli.common import Commands, Options, add_command, deliver, read_span, read_view, say
from savanna_core.cli.field.readings import add_reading_flags, table_request
from savanna_core.errors import InputError
from savanna_core.io.field.course_files import course_warnings
from savanna_core.results import PRODUCTS
from savanna_core.results.field.readings import view_reading
from savanna_core.results.products import Request
from savanna_core.results.tipping import view_course, view_scenario


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "branches", _branches, "tipping points along one parameter, or every branch")
    parser.add_argument("--along", metavar="NAME[=LOW:HIGH]", help="the parameter to vary, such as f=0.8:1.2")
    parser.add_argument("--overlay", metavar="VALUES", help="values of the map's other axis, such as 0.1,0.2,0.3")
    parser.add_argument("--what", choices=["tipping", "branches"], default="tipping", help="which table to give")

    parser = add_command(commands, "scenario", _scenario, "biomass while rainfall or fire changes over time")
    parser.add_argument("--ramp", metavar="NAME=FROM:TO", action="append", default=[], help="once or twice")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument("--back", action="store_true", help="ramp there and back")
    shape.add_argument("--sudden", action="store_true", help="make the change at once, and hold it")
    parser.add_argument("--years", dest="duration", help="the length of the ramp (default 1000, or 100 if sudden)")
    parser.add_argument("--course", metavar="FILE", help="a table with a row for each year, in place of a ramp")
    add_reading_flags(parser)
    parser.add_argument("--begin", choices=["most-trees", "fewest-trees"], help="the stable state to start in")
    parser.add_argument("--random", action="store_const", const=1, help="fires at random times (pulsed models)")
    parser.add_argument("--runs", help="how many runs with random fires (default 30)")
    parser.add_argument("--seed", help="the seed for random fires (default 0)")


def _branches(options: Options) -> None:
    view = read_view(options)
    if options.along:
        name, low, high = read_span(view.model, options.along, "--along")
        view = view.with_options(along=name, amin=low, amax=high)
    if options.overlay:
        view = view.edited("overlay", options.overlay)
    deliver(PRODUCTS[options.what], Request(view), options.output)


def _scenario(options: Options) -> None:
    view = read_view(options, "duration", "begin", "random", "runs", "seed")
    if len(options.ramp) > (0 if options.course else 2):
        raise InputError("Give --ramp at most twice, or else --course.")
    if options.course:
        request = table_request(options, view.with_options(scenario="table"), "course", options.course)
        view_course(request)  # a refusal comes alone
        reading = view_reading(request, "course")
        say("\n".join([*reading.lines(), *(f"Warning: {warning}" for warning in course_warnings(reading))]))
        return _deliver_scenario(request, options)
    ramps = [read_span(view.model, text, "--ramp") for text in options.ramp]
    if any(first is None for _, first, _ in ramps):
        raise InputError("--ramp needs both ends, such as f=0.8:1.2.")
    for axis, (name, _, _) in zip("xy", ramps, strict=False):
        if name not in view.window.spans:
            taken = view.window.spans.keys() & {other for other, _, _ in ramps}
            view = view.edited("y" if view.window.x_name in taken else axis, name)
    for name, first, last in ramps:
        axis = "x" if name == view.window.x_name else "y"
        view = view.with_options(**{f"{axis}from": first, f"{axis}to": last})
    if options.back or options.sudden or not options.link:
        view = view.with_options(scenario="return" if options.back else "sudden" if options.sudden else "ramp")
    return _deliver_scenario(Request(view), options)


def _deliver_scenario(request: Request, options: Options) -> None:
    scenario = view_scenario(request)
    say(" ".join([*scenario.sentences(), scenario.caution()]).strip())
    deliver(PRODUCTS["scenario"], replace(request, result=scenario), options.output)
