"""savanna landscape."""

from dataclasses import replace
from pathlib import Path

from savanna_core.analysis.chunks import Runner
from savanna_core.cli.common import (
    Commands,
    Options,
    add_command,
    add_scheduler_flag,
    deliver,
    progress_line,
    read_view,
    say,
)
from savanna_core.cli.outputs import ending_of, input_files
from savanna_core.errors import InputError
from savanna_core.exports import PRODUCTS
from savanna_core.exports.products import Request
from savanna_core.io.numbers import exact, is_number, parse_number
from savanna_core.models.parameters import POSITIVE


def add_commands(commands: Commands) -> None:
    parser = add_command(
        commands, "landscape", _landscape, "the regime of each cell of a rainfall GeoTIFF, and their areas"
    )
    parser.add_argument("rainfall", metavar="RAINFALL", help="a GeoTIFF in mm a year")
    parser.add_argument("--fire", metavar="FILE_OR_VALUE", help="a GeoTIFF, or one value (default: the parameter f)")
    parser.add_argument(
        "--interval", dest="fireunit", action="store_const", const="interval", help="fire is in years between fires"
    )
    parser.add_argument("--picture", metavar="FILE", type=Path, help="also save a figure: PNG, SVG, PDF or HTML")
    add_scheduler_flag(parser)


def _landscape(options: Options) -> None:
    from savanna_core.exports.geotiff import check_raster_output, map_landscape  # rasterio is optional

    view, fire, product = read_view(options, "fireunit"), options.fire, PRODUCTS["landscape"]
    is_interval = view["fireunit"] == "interval"
    if fire and is_number(fire) and not Path(fire).exists():
        value = parse_number(fire, "--fire")
        view, fire = view.edited("f", exact(1 / POSITIVE.check("--fire", value) if is_interval else value)), None
    if not fire:
        say(f"Every cell has {view.model.f:g} fires a year.")
    raster = options.output if options.output and ending_of(options.output) in ("tif", "tiff") else None
    others = [path for path in (options.output, options.picture) if path and path is not raster]
    for path in others:
        if ending_of(path) == "zip":
            raise InputError("Save a landscape as .tif, and add --picture for a figure.")
        product.check_format(ending_of(path))
    if raster:
        check_raster_output(raster, input_files(options).values())

    runner = Runner(options.scheduler, progress_line())
    land = map_landscape(view.dynamical, options.rainfall, fire, raster, is_interval=is_interval, runner=runner)
    for line in [f"Warning: {warning}" for warning in land.warnings] + ([f"Wrote {raster}"] if raster else []):
        say(line)
    request = replace(Request(view, files={"fire": b""} if fire else {}), result=land)
    for path in others if options.output in others else [*others, None]:
        deliver(product, request, path)
