"""The settings, beside the parameters, that a link can hold."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from savanna_core import limits
from savanna_core.analysis.dynamics.trajectories import checked_starts
from savanna_core.analysis.dynamics.what_if import USUAL_YEARS
from savanna_core.analysis.field.calibration import CURVES, QUANTILE
from savanna_core.analysis.field.sites import CHANGE
from savanna_core.analysis.harvest.fire_recovery import MOST_FIRES
from savanna_core.analysis.maps.regime_map import BIOMASS_MEASURES
from savanna_core.analysis.sensitivity.methods import METHODS
from savanna_core.analysis.sensitivity.ranges import PERCENT
from savanna_core.analysis.sensitivity.ranking import HORIZON
from savanna_core.analysis.sensitivity.uncertainty import CHANCES
from savanna_core.errors import InputError, quoted, unknown
from savanna_core.io.numbers import exact, is_number, parse_number, split_list
from savanna_core.io.rasters.options import RASTERS, checked_box
from savanna_core.models import Model
from savanna_core.models.parameters import ANY, NON_NEGATIVE, POSITIVE, Limits, whole_number


@dataclass(frozen=True)
class Option:
    """`read(name, text, model)` gives the checked value. `tidy(name, typed)` gives the text for a link."""

    read: Callable[[str, str, Any], Any]
    default: Any = None
    tidy: Callable[[str, str], str] = lambda _, text: text


def link_number(name: str, text: str) -> float:
    try:
        if text.isascii() and "_" not in text:
            return float(text.replace("e ", "e+"))  # in an address, "+" stands for a space
    except ValueError:
        pass
    raise InputError(f"{name} is {quoted(text)}, which is not a number.")


def number(allowed: Limits, default: float | None = None) -> Option:
    return Option(lambda name, text, _: allowed.check(name, link_number(name, text)), default, _tidy_number)


def count(default: int | None, low: int = 0, high: int = 2**32 - 1) -> Option:
    return Option(lambda name, text, _: whole_number(name, link_number(name, text), low, high), default, _tidy_number)


def numbers(allowed: Limits, most: int, default: tuple[float, ...] = ()) -> Option:
    def read(name: str, text: str, _: object) -> tuple[float, ...]:
        limits.require_at_most(text.count(";") + 1, most, f"values for {name}")
        return tuple(allowed.check(name, link_number(name, part)) for part in text.split(";"))

    return Option(read, default, lambda name, text: ";".join(_tidy_number(name, part) for part in split_list(text)))


_PERCENTAGES = ("percent", "rainchange", "firechange")


def _tidy_number(name: str, text: str) -> str:
    return exact(parse_number(text.removesuffix("%") if name in _PERCENTAGES or name.startswith("by.") else text, name))


def one_of(choices: Collection[str]) -> Option:
    def read(name: str, text: str, _: object) -> str:
        if text not in choices:
            raise unknown(name, text, choices)
        return text

    return Option(read, next(iter(choices)))


SWITCH = Option(lambda name, text, model: one_of(("0", "1")).read(name, text, model) == "1", False)


def _axis(name: str, text: str, model: Model) -> str:
    if model.parameter(text).choices:
        raise InputError(f"{text} is a choice, not a number, so it cannot be an axis.")
    return text


def _starts(name: str, text: str, model: Model) -> list[dict[str, float]]:
    """ "1,1;5,20": a biomass for each variable, for each start. "none" is no start at all."""
    groups = [] if text == "none" else [group.split(",") for group in text.split(";")]
    limits.require_at_most(len(groups), limits.SERVED_STARTS, "starts")
    names = [variable.name for variable in model.variables if not variable.derived]
    if any(len(group) != len(names) for group in groups):
        raise InputError(f"Each of the starts must give {', '.join(names)}.")
    starts = [
        {
            variable: NON_NEGATIVE.check(f"The starting biomass {variable}", link_number(name, value))
            for variable, value in zip(names, group, strict=True)
        }
        for group in groups
    ]
    if starts and not model.lacks("states"):
        checked_starts(model, starts)
    return starts


def _zoom(name: str, text: str, model: Model) -> tuple[float, ...]:
    """The ends of the portrait's first axis, then of its second."""
    ends = numbers(ANY, 4).read(name, text, model)
    if len(ends) < 4 or not (max(ends[0], 0) < ends[1] and max(ends[2], 0) < ends[3]):
        raise InputError(f"{name} must be a lower and a higher biomass for each axis.")
    return tuple(ends)


ONE_COLUMN, TWO_COLUMNS = 85.0, 178.0
FIGURE_WIDTH = Limits(60, 500)
NO_TITLE = "(no title)"


def figure_width(width: float | str) -> float:
    """In mm, from a number or from "one" or "two" columns."""
    text = str(width).strip().lower().removesuffix("mm").removesuffix("s").removesuffix("column").strip()
    named = {"one": ONE_COLUMN, "1": ONE_COLUMN, "two": TWO_COLUMNS, "2": TWO_COLUMNS}
    if text not in named and not (
        is_number(text) and FIGURE_WIDTH.low <= parse_number(text, "width") <= FIGURE_WIDTH.high
    ):
        allowed = f"from {FIGURE_WIDTH.low:g} to {FIGURE_WIDTH.high:g} mm"
        raise InputError(f"The width must be one or two columns, or {allowed}, not {quoted(width)}.")
    return named.get(text) or parse_number(text, "width")


def _title(name: str, text: str, _: object) -> str:
    limits.require_at_most(len(text), 300, "characters in a title")
    return "" if text.lower() in (NO_TITLE, "none") else "".join(c if c.isprintable() else " " for c in text)


def _zooms(name: str, text: str, _: object) -> dict[str, tuple[float, ...]]:
    """For each chart that was zoomed on screen: its name, and the ends of its two axes."""
    parts = (part.partition(",") for part in text.split(";"))
    zooms = {chart: numbers(ANY, 4).read(name, ends.replace(",", ";"), None) for chart, _, ends in parts}
    if not all(len(ends) == 4 and ends[0] < ends[1] and ends[2] < ends[3] for ends in zooms.values()):
        raise InputError(f"{name} must give a lower and a higher end for each axis.")
    return zooms


MOST_CHANGES = 8
TEXT = Option(lambda _, text, __: text)

OPTIONS: dict[str, Option] = {
    "x": Option(_axis),
    "y": Option(_axis),
    "xmin": number(ANY),
    "xmax": number(ANY),
    "ymin": number(ANY),
    "ymax": number(ANY),
    "colour": one_of(("regime", *BIOMASS_MEASURES)),
    "curves": SWITCH,
    "compare": SWITCH,
    "flat": SWITCH,
    "boundaries": SWITCH,
    "basins": SWITCH,
    "tab": one_of(("main", "scenario", "fires", "frontier", "uncertainty", "fit", "landscape", "edit")),
    "along": Option(_axis),
    "amin": number(ANY),
    "amax": number(ANY),
    "overlay": numbers(ANY, most=8),
    "scenario": one_of(("return", "ramp", "table", "sudden", "gradual", "loop")),
    **{axis + end: number(ANY) for axis in "xy" for end in ("from", "to")},
    "duration": number(POSITIVE),
    "begin": one_of(("most-trees", "fewest-trees")),
    "random": SWITCH,
    "runs": count(30, 2, 10_000),
    "seed": count(0),
    **{name: number(NON_NEGATIVE) for name in ("e_G", "e_T", "G", "T")},
    "cap_G": number(POSITIVE),
    "cap_T": number(POSITIVE),
    "fires": numbers(NON_NEGATIVE, MOST_FIRES, (5.0,)),
    "horizon": number(POSITIVE, 15.0),
    "method": one_of(METHODS),
    "samples": count(None, 1),
    "percent": number(PERCENT),
    "grass0": number(NON_NEGATIVE),
    "trees0": number(NON_NEGATIVE),
    "span": number(HORIZON, 200.0),
    "draws": count(500, 10),
    "chance": one_of(CHANCES),
    "job.sensitivity": TEXT,
    "job.uncertainty": TEXT,
    "job.vegetation": TEXT,
    "to": one_of(("capacity", "vegetation")),
    "groups": TEXT,
    "sort": TEXT,
    "allf": number(NON_NEGATIVE),
    "rainchange": number(CHANGE, 0.0),
    "firechange": number(CHANGE, 0.0),
    "show": one_of(("map", "location", "observed")),
    "page": count(1, 1),
    "plants": one_of(("auto", *CURVES)),
    "quantile": number(QUANTILE, 0.75),
    "fireunit": one_of(("frequency", "interval")),
    **{f"raster.{name}.{part}": TEXT for name in RASTERS for part in ("variable", "unit")},
    **{f"raster.{name}.band": count(None, 1, limits.RASTER_BANDS) for name in RASTERS},
    **{f"raster.{name}.years": number(POSITIVE) for name in RASTERS},
    "raster.box": Option(lambda _, text, __: checked_box(text)),
    "raster.land": SWITCH,
    "starts": Option(_starts),
    "years": number(POSITIVE),
    "zoom": Option(_zoom),
    "across": TEXT,
    "up": TEXT,
    "baseline": TEXT,
    "origin": TEXT,
    **{f"if.{n}": Option(_axis) for n in range(1, MOST_CHANGES + 1)},
    **{f"by.{n}": number(CHANGE) for n in range(1, MOST_CHANGES + 1)},
    "ifs": count(3, 1, MOST_CHANGES),
    "holds": count(None, 1),
    "after": number(HORIZON, USUAL_YEARS),
    "step": number(POSITIVE),
    "fig.width": Option(lambda _, text, __: figure_width(text), TWO_COLUMNS, lambda _, text: exact(figure_width(text))),
    "fig.title": Option(_title),
    "fig.letters": SWITCH,
    "fig.point": replace(SWITCH, default=True),
    "fig.zoom": Option(_zooms, {}),
}

_RANGE = re.compile(r"(?:fit\.)?(vary|low|high)\.\w+")
# A user's corrections to how a table is read, such as `sites.unit.MAP=mm/month`.
_CORRECTION = re.compile(r"(sites|biomass|course)\.(sheet|(use|unit|label)\..*)", re.DOTALL)


def find_option(key: str) -> Option | None:
    if ranged := _RANGE.fullmatch(key):
        return SWITCH if ranged[1] == "vary" else number(ANY)
    return OPTIONS.get(key) or (TEXT if _CORRECTION.fullmatch(key) else None)


def current_spelling(key: str, text: str) -> tuple[str, str]:
    """Links have also named a table's columns by their role, as in `col.rainfall=MAP` or `col.fire=interval:FRI`."""
    if key == "col.fire":
        role, _, column = text.partition(":")
        return f"sites.use.{column}", role
    if key in ("col.rainfall", "col.observed", "fit.rainfall", "fit.biomass"):
        table, _, role = key.partition(".")
        return f"{'sites' if table == 'col' else 'biomass'}.use.{text}", role
    return key, text
