"""savanna map."""

from dataclasses import replace
from pathlib import Path

from savanna_core.analysis.maps.regime_map import BIOMASS_MEASURES
from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    add_window_flags,
    deliver,
    read_view,
    say,
    windowed_request,
)
from savanna_core.io.links import View
from savanna_core.io.model_files import read_model_or_parameters
from savanna_core.models import MODELS
from savanna_core.results import PRODUCTS
from savanna_core.results.maps.comparison import measured_comparison
from savanna_core.results.maps.map import window_cautions


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "map", _map, "the regime over two parameters, as a table or a figure")
    add_window_flags(parser)
    parser.add_argument("--baseline", metavar="FILE", help="compare with this parameter or model file, preset or model")
    parser.add_argument("--colour", "--color", choices=["regime", *BIOMASS_MEASURES], help="what the colours show")
    parser.add_argument("--boundaries", action="store_const", const=1, help="draw the typed boundaries and cusps")
    parser.add_argument("--curves", action="store_const", const=1, help="draw where each threshold equals 1")
    parser.add_argument(
        "--what",
        choices=["map", "thresholds", "difference", "shares", "comparison", "regimes", "boundaries"],
        default="map",
        help="which result to give",
    )


def _map(options: Options) -> None:
    request = windowed_request(options, read_view(options, "colour", "curves", "boundaries"))
    if name := options.baseline:
        request = replace(request, view=_with_baseline(request.view, name))
    for caution in window_cautions(request.view):
        say(f"Note: {caution}")
    compared = options.what == "map" and request.view["baseline"]
    if compared:
        say(measured_comparison(request.view).sentence())
    deliver(PRODUCTS["difference" if compared else options.what], request, options.output)


def _with_baseline(view: View, name: str) -> View:
    if Path(name).exists() or not (name in view.model.presets or name in MODELS):
        return view.with_baseline(read_model_or_parameters(name, view.model)[0])
    return view.with_baseline(view.model.as_model(MODELS[name]) if name in MODELS else view.model.preset(name))
