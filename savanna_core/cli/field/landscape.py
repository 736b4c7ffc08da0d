"""savanna landscape."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from savanna_core.analysis.field.landscape import own_fire
from savanna_core.analysis.numerics.chunks import Runner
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
from savanna_core.io.numbers import exact, is_number, parse_number
from savanna_core.io.rasters.options import RASTERS
from savanna_core.io.saving import require_apart
from savanna_core.models.parameters import POSITIVE
from savanna_core.results import PRODUCTS
from savanna_core.results.field.landscape import land_options
from savanna_core.results.products import Request
from savanna_core.words import counted

_READING_FLAGS = {
    "variable": ("NAME", "the NetCDF variable, or the series among several files"),
    "band": ("N", "use this band alone, counted from 1"),
    "unit": ("UNIT", "in place of the file's own, such as {examples}"),
    "years": ("N", "the bands add up to a total over so many years"),
}
_KEYS = [f"raster.{name}.{part}" for name in RASTERS for part in _READING_FLAGS]


def add_commands(commands: Commands) -> None:
    parser = add_command(
        commands, "landscape", _landscape, "the regime of each cell of a rainfall raster, and their areas"
    )
    parser.add_argument(
        "rain_files", metavar="RAINFALL", nargs="*", help="GeoTIFF, NetCDF or ZIP files, or a folder of them"
    )
    parser.add_argument("--example", action="store_true", help="map a made-up island")
    parser.add_argument(
        "--fire", dest="fire_files", metavar="FILE_OR_VALUE", action="append", default=[],
        help="a raster or a folder (repeatable), or one value (default: the parameter f)",
    )  # fmt: skip
    parser.add_argument(
        "--interval", dest="fireunit", action="store_const", const="interval", help="fire is in years between fires"
    )
    for name, flag, examples in (
        ("rainfall", "rain", "mm/day or mm/month/100"),
        ("fire", "fire", "%%, km2 or 'burn date'"),
    ):
        for part, (metavar, text) in _READING_FLAGS.items():
            parser.add_argument(
                f"--{flag}-{part}", dest=f"raster.{name}.{part}", metavar=metavar, help=text.format(examples=examples)
            )
    parser.add_argument(
        "--box", dest="edges", nargs=4, metavar=("WEST", "SOUTH", "EAST", "NORTH"), help="crop to this box, in degrees"
    )
    parser.add_argument(
        "--land-only", dest="raster.land", action="store_const", const="1", help="leave out seas and lakes"
    )
    parser.add_argument("--picture", metavar="FILE", type=Path, help="also save a figure: PNG, SVG, PDF or HTML")
    add_scheduler_flag(parser)


def _landscape(options: Options) -> None:
    # The raster libraries are slow to load, and no other command needs them.
    from savanna_core.io.rasters.example import example_land
    from savanna_core.io.rasters.files import listed
    from savanna_core.io.rasters.land import open_land
    from savanna_core.results.field.geotiff import check_raster_output
    from savanna_core.results.field.land_maps import classify_land

    view, product = read_view(options, "fireunit", "raster.land", *_KEYS), PRODUCTS["landscape"]
    if options.edges:
        view = view.edited("raster.box", ";".join(options.edges))
    if bool(options.rain_files) == options.example or (options.example and options.edges):
        raise InputError("Give a raster of rainfall, or else --example, which cannot be cropped.")
    fire = options.fire_files
    if fire and is_number(fire[-1]) and not Path(fire[-1]).exists():
        value = parse_number(fire[-1], "--fire")
        value = 1 / POSITIVE.check("--fire", value) if view["fireunit"] == "interval" else value
        if (name := view.model.parameter_for("fire")) is None:
            raise InputError("This model has no fire frequency, so --fire does not apply.")
        view, fire = view.edited(view.model.link_key(name), exact(value)), []
    if fire and options.example:
        raise InputError("The example is nowhere on Earth, so --fire must be one value.")
    if not fire and any(getattr(options, key) for key in _KEYS if ".fire." in key):
        raise InputError("--fire-variable, --fire-band, --fire-unit and --fire-years need a fire raster.")
    raster = options.output if options.output and ending_of(options.output) in ("tif", "tiff") else None
    others = [path for path in (options.output, options.picture) if path and path is not raster]
    for path in others:
        if ending_of(path) == "zip":
            raise InputError("Save a landscape as .tif, and add --picture for a figure.")
        product.check_format(ending_of(path))
    given = [Path(name) for name in (*options.rain_files, *fire)]
    inputs = [path for path in listed([path for path in given if path.exists()]) if isinstance(path, Path)]
    require_apart(others, inputs)
    if raster:
        check_raster_output(raster, [*inputs, *input_files(options).values()])

    if not fire and view.model.parameter_for("fire"):
        say(f"Every cell has {counted(own_fire(view.dynamical), 'fire')} a year.")
    runner = Runner(options.scheduler, progress_line())
    with (
        nullcontext(example_land())
        if options.example
        else open_land(options.rain_files, fire or None, land_options(view))
    ) as cells:
        land = classify_land(view.dynamical, cells, own_fire(view.dynamical), raster, runner)
    for line in [*map(str, land.readings), *(f"Warning: {warning}" for warning in land.warnings)]:
        say(line)
    if raster:
        say(f"Wrote {raster}")
    request = replace(Request(view), result=land)
    for path in others if options.output in others else [*others, None]:
        deliver(product, request, path)
