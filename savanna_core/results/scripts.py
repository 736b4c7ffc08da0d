"""The few lines of Python that reproduce a view, with only what `savanna_core` exports."""

import keyword
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from savanna_core.analysis.tipping.scenarios import course_start, resting_state
from savanna_core.errors import InputError
from savanna_core.io.links import View
from savanna_core.models import MODELS
from savanna_core.models.parameters import ParameterSet
from savanna_core.results import harvest, sensitivity, tipping
from savanna_core.results.dynamics.runs import view_runs, view_starts
from savanna_core.results.field import landscape, readings, vegetation
from savanna_core.results.maps.map import compared_models
from savanna_core.results.products import Request


class Code(str):
    """Text that is written as it is, where any other value is written as a literal."""


def _literal(value: Any) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(_literal, value)))
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else repr(value)


def _call(function: str, /, *values: Any, **named: Any) -> Code:
    """Arguments that are None are left out."""
    named = {name: value for name, value in named.items() if value is not None}
    plain = all(name.isascii() and name.isidentifier() and not keyword.iskeyword(name) for name in named)
    keywords = [f"{name}={_literal(value)}" for name, value in named.items()] if plain else [f"**{_literal(named)}"]
    return Code(f"{function}({', '.join([*map(_literal, values), *keywords])})")


MODEL = Code("model")


def _model(model: ParameterSet) -> Code:
    if model.published:
        return _call(f"sv.{type(model).__name__}.preset", model.preset_name, **model.changes())
    if model.name in MODELS:
        return _call(f"sv.MODELS[{model.name!r}]", **model.changes())
    text = model.to_toml()
    plain = "'''" not in text and text.replace("\n", "").isprintable()
    return Code("sv.read_model({}.encode())".format(f"r'''\n{text}'''" if plain else repr(text)))


def _axes(view: View, cells: int = 401) -> dict[str, Code]:
    return {name: _call("np.linspace", *span, cells) for name, span in view.window.spans.items()}


def _shown(view: View, result: Code, **options: Any) -> list[str]:
    width = view["fig.width"] if "fig.width" in view.texts else None
    sheet = {"width": width, "title": view["fig.title"], "letters": view["fig.letters"] or None}
    return [f"result = {result}", f"figure = {_call('result.plot', **options, **sheet)}"]


def _map(request: Request) -> list[str]:
    view = request.view
    colour = view["colour"] if view["colour"] != "regime" else None
    lines = _shown(view, _call("sv.regime_map", MODEL, **_axes(view)), colour=colour, point=view["fig.point"])
    over = {
        "boundaries": _call("sv.find_boundaries", MODEL, view.window.spans),
        "curves": _call("sv.threshold_curves", MODEL, **view.window.spans),
    }
    return lines + [f"{call}.plot(ax=figure.axes[0], legend=False)" for option, call in over.items() if view[option]]


def _difference(request: Request) -> list[str]:
    before, after = compared_models(request.view)
    sides = Code("baseline"), MODEL if after == request.view.model else _model(after)
    return [
        f"baseline = {_model(before)}",
        *_shown(request.view, _call("sv.compare_maps", *sides, **_axes(request.view)), point=request.view["fig.point"]),
    ]


def _portrait(request: Request) -> list[str]:
    view, model = request.view, request.view.dynamical
    starts = [
        {n: start[n] for n in (model.variable_names[place] for place in model.moving)} for start in view_starts(view)
    ]
    if view["basins"] or not starts:
        plane = [model.plane_name(stock) for stock in view.plane] if view["across"] or view["up"] else None
        lines = _shown(
            view, _call("sv.find_basins", MODEL, plane=plane) if view["basins"] else _call("sv.limit_cycles", MODEL)
        )
    else:
        runs = _call("sv.simulate", MODEL, Code("starts"), years=float(view_runs(request).t[-1]), step=view["step"])
        lines = [f"starts = {_literal(starts)}", *_shown(view, runs, portrait=True)]
    zoom = view["zoom"]
    return lines + ([_call("figure.axes[0].set", xlim=zoom[:2], ylim=zoom[2:])] if zoom else [])


def _branches(request: Request) -> list[str]:
    view, (name, span) = request.view, request.view.branch_span
    if not view["overlay"]:
        return _shown(view, _call("sv.branch_diagram", MODEL, **{name: span}))
    each = _call("model.replace", **{tipping.overlaid_parameter(view): Code("value")})
    lines = _shown(view, _call("sv.branch_diagram", each, **{name: span}))
    return [f"for value in {_literal(list(view['overlay']))}:  # a figure for each", *(f"    {line}" for line in lines)]


def _scenario(request: Request) -> list[str]:
    view = tipping.with_current_scenario(request.view)
    course, years = tipping.view_course(request), view["duration"] or tipping.HUMAN_SPAN
    if view["scenario"] == "table":
        values = {name: column.tolist() for name, column in course.values.items()}
        made = _call("sv.Course.yearly", course.times[:-1].tolist(), values)
    elif view["scenario"] == "sudden":
        made = _call("sv.Course.sudden", years, tipping.course_ends(view))
    else:
        made = _call("sv.Course.ramp", years, tipping.course_ends(view), back=view["scenario"] == "loop" or None)
    start = None if view["begin"] == "most-trees" else resting_state(course_start(view.dynamical, course), False)
    chance = (
        {"random_fires": True, "runs": view["runs"], "seed": view["seed"]}
        if view["random"] and view.dynamical.has_fire_events
        else {}
    )
    return [f"course = {made}", *_shown(view, _call("sv.run_scenario", MODEL, Code("course"), start=start, **chance))]


def _own_ranges(view: View, ranges: Mapping[str, Any], prefix: str = "") -> Mapping[str, Any] | None:
    return ranges if any(view.under(f"{prefix}{key}.") for key in ("vary", "low", "high")) else None


def _sensitivity(request: Request) -> list[str]:
    view = request.view
    start = dict(zip(view.dynamical.variable_names, sensitivity.view_start(view).tolist(), strict=True))
    call = _call(
        "sv.sensitivity", MODEL, view["method"], ranges=_own_ranges(view, sensitivity.view_ranges(view)),
        percent=view["percent"], samples=view["samples"], seed=view["seed"], start=start, years=view["span"],
    )  # fmt: skip
    return _shown(view, call)


def _uncertainty(request: Request) -> list[str]:
    view = request.view
    ranges = _own_ranges(view, sensitivity.view_ranges(view, tuple(view.window.spans)))
    call = _call(
        "sv.uncertainty_map",
        MODEL,
        _axes(view, 200),
        ranges=ranges,
        percent=view["percent"],
        draws=view["draws"],
        seed=view["seed"],
    )
    return _shown(view, call, chance=view["chance"])


def _read(view: View, table: str, **more: Any) -> str:
    corrections = {part: given or None for part, given in asdict(readings.corrections(view, table)).items()}
    call = _call(f"sv.read_{table}", f"{table}.csv", sheet=view[f"{table}.sheet"], **corrections, **more)
    return f"{table} = {call}  # your table"


def _sites(request: Request) -> list[str]:
    view = request.view
    call = _call(
        "sv.classify_sites",
        MODEL,
        Code("sites"),
        rain_change=view["rainchange"] or None,
        fire_change=view["firechange"] or None,
    )
    return [_read(view, "sites", fire=readings.one_fire(view)), *_shown(view, call, show=view["show"])]


def _vegetation(request: Request) -> list[str]:
    view = request.view
    free = _own_ranges(view, vegetation.view_free(view), vegetation.PREFIX)
    call = _call("sv.fit_vegetation", MODEL, Code("sites"), seed=view["seed"], free=free, groups=view["groups"])
    return [_read(view, "sites", fire=readings.one_fire(view)), *_shown(view, call)]


def _capacity(request: Request) -> list[str]:
    view, columns = request.view, (Code(f"biomass.{part}") for part in ("W", "biomass", "plants"))
    call = _call("sv.fit_capacity", *columns, quantile=view["quantile"], seed=view["seed"])
    return [_read(view, "biomass", plants=readings.chosen_plants(view)), *_shown(view, call)]


def _land(request: Request) -> list[str]:
    options, burnt = landscape.land_options(request.view), landscape.upload(request, "fire") is not None
    corrected = {
        f"{name}_options": _call("sv.RasterOptions", **given)
        for name, own in (("rainfall", options.rainfall), ("fire", options.fire))
        if any((given := asdict(own)).values())
    }
    call = _call(
        "sv.map_landscape", MODEL, "rainfall.tif", fire="fire.tif" if burnt else None, box=options.box,
        is_interval=(burnt and options.is_interval) or None, land_only=options.land_only or None, **corrected,
    )  # fmt: skip
    return ["# Give the names of your own rasters.", *_shown(request.view, call)]


def _viable(view: View) -> Code:
    return _call("sv.assess_viability", MODEL, **{key: view[key] for key in ("e_G", "e_T", "cap_G", "cap_T")})


def _fires(request: Request) -> list[str]:
    view = request.view
    start = harvest.view_state(view, harvest.view_viability(view))
    return _shown(view, _call("sv.fire_resilience", _viable(view), list(view["fires"]), view["horizon"], start))


SCRIPTS: dict[str, Callable[[Request], list[str]]] = {
    "map": _map,
    "difference": _difference,
    "portrait": _portrait,
    "branches": _branches,
    "scenario": _scenario,
    "sensitivity": _sensitivity,
    "uncertainty": _uncertainty,
    "sites": _sites,
    "fit": _capacity,
    "vegetation": _vegetation,
    "landscape": _land,
    "viability": lambda r: _shown(r.view, _viable(r.view)),
    "frontier": lambda r: _shown(r.view, _viable(r.view), frontier=True),
    "fires": _fires,
}


def script(product: str, request: Request) -> str:
    if product not in SCRIPTS:
        raise InputError(f"There is Python for these results only: {', '.join(SCRIPTS)}.")
    lines = SCRIPTS[product](request)
    imports = ["import numpy as np"] * any("np.linspace(" in line for line in lines) + ["import savanna_core as sv"]
    save = [f"figure.savefig('{product}.pdf')", "print(result.to_frame())"]
    return "\n".join([*imports, "", f"model = {_model(request.view.model)}", *lines, *save, ""])
