"""Which regime holds in each cell of real land? The raster libraries are slow to load, so they are imported on use."""

import contextlib
import shlex
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import savanna_core
from savanna_core import limits
from savanna_core.analysis.field.landscape import Landscape, Remedy, own_fire
from savanna_core.errors import InputError
from savanna_core.io.numbers import exact, is_number, parse_number
from savanna_core.io.rasters.options import RASTERS, RasterOptions, checked_box
from savanna_core.models.parameters import POSITIVE
from savanna_core.questions.common import SCHEDULER
from savanna_core.views.calls import Call, Expression, UserFile, call, evaluate
from savanna_core.views.options import SWITCH, TEXT, Kind, Option, count, number, one_of
from savanna_core.views.question import Command, Figure, Flag, Question, Request
from savanna_core.views.view import View
from savanna_core.words import counted, join_words

Upload = bytes | tuple[Path, ...]
READING_KEYS = {name: [f"raster.{name}.{part}" for part in ("variable", "band", "unit", "years")] for name in RASTERS}
READING_KEYS["fire"].append("raster.fire.gaps_unburnt")
_FLAG_STARTS = {"rainfall": "--rain", "fire": "--fire"}


def upload(request: Request, name: str) -> Upload | None:
    return request.rasters.get(name) or request.files.get(name)


def _reading_arguments(request: Request) -> dict[str, Any]:
    """The arguments, after the rainfall, that `map_landscape` and `read_land` share."""
    view, fire = request.view, upload(request, "fire")
    arguments = {"box": view["raster.box"], "land_only": view["raster.land"]}
    if fire:
        arguments |= {"fire": UserFile("fire.tif", fire), "is_interval": view["fireunit"] == "interval"}
    for name in RASTERS:
        given = RasterOptions(*(view[key] for key in READING_KEYS[name]))
        if upload(request, name) and given != RasterOptions():
            arguments[f"{name}_options"] = call(RasterOptions, **asdict(given))
    return arguments


def _rainfall(request: Request) -> UserFile:
    return UserFile("rainfall.tif", upload(request, "rainfall"))


def _land_in_memory(request: Request) -> Expression:
    if not upload(request, "rainfall"):
        return call(savanna_core.example_land)
    return call(savanna_core.read_land, _rainfall(request), **_reading_arguments(request)).named("land")


def _map(request: Request) -> Call:
    view = request.view
    if upload(request, "rainfall") and not view["raster.thin"]:
        mapped = call(savanna_core.map_landscape, view.dynamical, _rainfall(request), **_reading_arguments(request))
    else:
        mapped = call(savanna_core.map_landscape, view.dynamical, _land_in_memory(request))
    return mapped.run_with(output=request.geotiff, runner=request.runner)


def _settle(request: Request) -> Request:
    """A server thins large rasters, and so must a command that is to give the same areas."""
    if not upload(request, "rainfall"):
        return replace(request, files={}, rasters={})  # the example has no use for a fire raster
    return request.with_view(request.view.with_options(**{"raster.thin": "1"})) if request.served else request


def with_raster(request: Request, name: str) -> View:
    """The view for a new upload, which must open. It may still need a band, a unit or a box before it can be mapped."""
    from savanna_core.io.rasters.in_memory import variable_names
    from savanna_core.io.rasters.land import MUCH_SEA

    variable_names(upload(request, name) or b"", name)
    view = request.view.with_options(**dict.fromkeys(READING_KEYS[name]))
    if name == "rainfall":
        view = view.with_options(**{"raster.land": None})
        with contextlib.suppress(InputError):  # the panel will explain it, beside the remedies
            if MUCH_SEA < evaluate(_land_in_memory(request.with_view(view))).sea_share < 1 - MUCH_SEA:
                return view.with_options(**{"raster.land": "1"})
    return view


def _messages(request: Request, land: Landscape) -> list[str]:
    lines = [*map(str, land.readings), land.cell_account, *(f"Warning: {warning}" for warning in land.warnings)]
    if len(land.readings) < 2 and land.model.parameter_for("fire"):
        lines.insert(0, f"Every cell has {counted(own_fire(land.model), 'fire')} a year.")
    for reading in land.readings:
        if reading.remedies:
            lines.append(f"To correct the {reading.what}, add {join_words(list(map(_flag, reading.remedies)), 'or')}")
    return lines


def _flag(remedy: Remedy) -> str:
    if remedy.option == "gaps_unburnt":
        return "--gaps-unburnt"
    return f"{_FLAG_STARTS[remedy.what]}-{remedy.option} {shlex.quote(remedy.value)}"


def _with_rasters(request: Request, name: str, paths: list[str]) -> Request:
    return replace(request, rasters={**request.rasters, name: tuple(map(Path, paths))})


def _apply_fire(request: Request, given: list[str]) -> Request:
    """Take rasters of fire, or one value for every cell."""
    view = request.view
    if not is_number(given[-1]) or Path(given[-1]).exists():
        if "rainfall" not in request.rasters:
            raise InputError("The example is nowhere on Earth, so --fire must be one value.")
        return _with_rasters(request, "fire", given)
    if (name := view.model.parameter_for("fire")) is None:
        raise InputError("This model has no fire frequency, so --fire does not apply.")
    value = parse_number(given[-1], "--fire")
    frequency = 1 / POSITIVE.check("--fire", value) if view["fireunit"] == "interval" else value
    return request.with_view(view.edited(view.model.link_key(name), exact(frequency)))


def _reading_options(name: str, unit_examples: str) -> list[Option | Flag]:
    """The corrections to how one raster is read."""
    parts = {
        "variable": (TEXT, "NAME", "the NetCDF variable, or the series among several files"),
        "band": (count(1, limits.RASTER_BANDS), "N", "use this band alone, counted from 1"),
        "unit": (TEXT, "UNIT", f"in place of the file's own unit, such as {unit_examples}"),
        "years": (number(POSITIVE), "N", "the bands add up to a total over so many years"),
    }

    def flag_for(part: str) -> Flag:
        def apply(request: Request, text: str) -> Request:
            if name == "fire" and name not in request.rasters:
                raise InputError("--fire-variable, --fire-band, --fire-unit and --fire-years need a fire raster.")
            return request.with_view(request.view.edited(f"raster.{name}.{part}", text))

        return Flag(f"{_FLAG_STARTS[name]}-{part}", parts[part][2], apply, parts[part][1])

    options = [Option(f"raster.{name}.{part}", kind, None, help) for part, (kind, _, help) in parts.items()]
    return [*options, *map(flag_for, parts)]


LANDSCAPE = Question(
    name="landscape",
    command=Command("landscape", "the regime of each cell of a rainfall raster, and their areas", usual="landscape"),
    what="landscape",
    options=[
        Flag(
            "RAINFALL",
            "GeoTIFF, NetCDF, .asc, .bil, .grd or ZIP files, or a folder of them",
            lambda request, paths: _with_rasters(request, "rainfall", paths),
            "RAINFALL",
            repeatable=True,
            if_missing="Give a raster of rainfall, or else --example.",
            upload="rainfall",
        ),
        Flag(
            "--example",
            "map a made-up island",
            lambda request, _: request,
            excludes=("RAINFALL", "--box"),
            stands_in_for="rainfall",
        ),
        Option("fireunit", one_of(("frequency", "interval")), "frequency", "what the fire raster holds"),
        Flag(
            "--interval",
            "fire is in years between fires",
            lambda request, _: request.with_view(request.view.with_options(fireunit="interval")),
        ),
        Flag(
            "--fire",
            "a raster or a folder, or one value (default: the parameter f)",
            _apply_fire,
            "FILE_OR_VALUE",
            repeatable=True,
            upload="fire",
        ),
        *_reading_options("rainfall", "mm/day or mm/month/100"),
        *_reading_options("fire", "%, km2 or 'burn date'"),
        Option("raster.fire.gaps_unburnt", SWITCH, False, "no data in the fire raster is unburnt", "--gaps-unburnt"),
        Option("raster.box", Kind(lambda key, text, model: checked_box(text)), None, "the box to crop to"),
        Flag(
            "--box",
            "crop to this box, in degrees",
            lambda request, edges: request.with_view(request.view.edited("raster.box", ";".join(edges))),
            ("WEST", "SOUTH", "EAST", "NORTH"),
        ),
        Option("raster.land", SWITCH, False, "leave out seas and lakes", "--land-only"),
        Option("raster.thin", SWITCH, False, "thin to a million cells, as the dashboard does", "--thin"),
        SCHEDULER,
    ],
    call=_map,
    figure=Figure(
        lambda view, land: "The vegetation that is stable in the model, given each cell's rainfall and fire.",
        warning=lambda request: "" if upload(request, "rainfall") else "MADE-UP LAND.",
    ),
    messages=_messages,
    settle=_settle,
    writes_geotiff=True,
)
