"""The chosen point of a view: its states, phase portrait and trajectories."""

from __future__ import annotations

import math

import numpy as np

from savanna_core import limits
from savanna_core.analysis.dynamics.basins import Basins, find_basins
from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.point import point_report
from savanna_core.analysis.dynamics.portrait import (
    NULLCLINE_NODES,
    Portrait,
    phase_portrait,
    spread_starts,
    years_to_arrive,
)
from savanna_core.analysis.dynamics.trajectories import Trajectories, checked_starts, simulate
from savanna_core.errors import InputError
from savanna_core.figures.chart import Chart
from savanna_core.figures.colours import SERIES
from savanna_core.figures.dynamics.portrait import portrait_chart, series_charts, with_basins
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.io.numbers import exact, parse_number, split_list
from savanna_core.lazy import pd
from savanna_core.results.products import Product, Request

DRAWN_RECORDS = 1000


def view_starts(view: View) -> list[dict[str, float]]:
    model = view.dynamical
    if view["starts"] is not None:
        return list(view["starts"])
    return [dict(zip(model.variable_names, start, strict=True)) for start in spread_starts(model).tolist()]


def with_starts(view: View, starts: list[dict[str, float]]) -> View:
    rows = checked_starts(view.dynamical, starts)
    view.dynamical.check_starts(rows)
    rows = rows[:, view.dynamical.moving]
    return view.with_options(starts=";".join(",".join(map(exact, row)) for row in rows))


def with_added_start(view: View, text: str, clicked: bool = False) -> View:
    """Add a typed start, such as "2,5; 40". The oldest gives way once there are too many."""
    model = view.dynamical
    names = [model.variable_names[place] for place in model.moving]
    parts = parts if len(parts := split_list(text)) > 1 else text.split(",")
    if clicked or len(parts) == 2 < len(names):  # a place on the portrait's plane
        place = np.array([parse_number(part, "The start") for part in parts])
        parts = [f"{value:.4g}" for value in model.from_totals(place, view.plane)[model.moving]]
    if len(parts) != len(names):
        raise InputError(f"Give a biomass for each of {', '.join(names)}, with semicolons between them.")
    start = {name: parse_number(part, name) for name, part in zip(names, parts, strict=True)}
    return with_starts(view, [*view_starts(view), start][-limits.SERVED_STARTS :])


def view_runs(request: Request, drawn: bool = True) -> Trajectories:
    """The view's trajectories. To be `drawn` or served, they are recorded only so often."""
    view = request.view
    model, starts = view.dynamical, view_starts(view)
    step = view["step"] or model.default_step()
    years = view["years"] or 100.0
    if starts and not view["years"]:
        affordable = min(limits.SERVED_STEPS / 4 * step, limits.SERVED_FIRES / 2 * model.fire_interval) / len(starts)
        years = years_to_arrive(model, checked_starts(model, starts), affordable)
    if not starts:
        return Trajectories(model, np.array([0, years]), np.empty((0, 2, len(model.variables))), step)
    if request.served:
        advice = "Use fewer years or a longer step."
        limits.require_at_most(len(starts) * years / step, limits.SERVED_STEPS, "steps", advice)
        limits.require_at_most(
            len(starts) * years / model.fire_interval, limits.SERVED_FIRES, "fires", "Use fewer years."
        )
    every = step * math.ceil(years / step / DRAWN_RECORDS - 1e-9) if drawn or request.served else None
    return simulate(model, starts, years, view["step"], every=every or None)


def view_portrait(request: Request) -> Portrait:
    return phase_portrait(
        request.view.dynamical,
        view_runs(request),
        zoom=np.reshape(zoom, (2, 2)).T if (zoom := request.view["zoom"]) else None,
        plane=request.view.plane,
    )


def view_basins(request: Request, portrait: Portrait, rough: bool = False) -> Basins:
    model = portrait.model
    size, steps = (400 if model.keeps_order() else 200), (limits.SERVED_STEPS if request.served else math.inf)
    plane = [model.plane_name(stock) for stock in portrait.plane]
    box, size, steps = portrait.extent.tolist(), 60 if rough else size, steps / 20 if rough else steps
    return find_basins(model, size, box, steps=steps, plane=plane)


def view_portrait_chart(request: Request, portrait: Portrait, rough: bool = False) -> Chart:
    view = request.view
    if view["basins"]:
        return with_basins(portrait_chart(portrait), view_basins(request, portrait, rough))
    return portrait_chart(portrait, _is_flat(view))


def point_portrait(view: View, arrows: int = 14, nodes: int = NULLCLINE_NODES) -> Portrait:
    """The portrait with no runs, unless only runs can show the flow."""
    model = view.dynamical
    runs = view_runs(Request(View(model, {"years": "100"}), served=True)) if len(model.moving) > 2 else None
    return phase_portrait(model, runs, arrows, plane=view.plane, nodes=nodes)


def _is_flat(view: View) -> bool:
    return bool(view["flat"] or view["across"] or view["up"])


def _at_point(chart: Chart, view: View) -> Chart:
    return titled(chart, view.model, always=list(view.window.spans))


def _point_charts(request: Request) -> list[Chart]:
    return [_at_point(portrait_chart(point_portrait(request.view), _is_flat(request.view)), request.view)]


def _portrait_charts(request: Request) -> list[Chart]:
    return [_at_point(view_portrait_chart(request, view_portrait(request)), request.view)]


def _series_charts(request: Request) -> list[Chart]:
    runs = view_runs(request)
    first, *others = series_charts(runs, named=len(runs.biomass) <= len(SERIES))
    return [_at_point(first, request.view), *others]


def _run_table(request: Request) -> pd.DataFrame:
    return view_runs(request, drawn=False).to_frame()


def _response_table(request: Request) -> pd.DataFrame:
    if not request.view.model.responses():
        raise InputError("This model has no response curves.")
    return pd.concat(
        pd.DataFrame({"response": r.title, "curve": label, "x_label": r.x_label, "x": r.x, "y": values})
        for r in request.view.model.responses()
        for label, values in r.curves.items()
    )


def _basin_table(request: Request) -> pd.DataFrame:
    return view_basins(request, view_portrait(request)).to_frame()


PRODUCTS = (
    Product("basins", "simulate --what basins", _basin_table),
    Product("cycles", "point --what cycles", lambda request: limit_cycles(request.view.dynamical).to_frame()),
    Product("responses", "params --what responses", _response_table),
    Product(
        "point",
        "point",
        lambda request: point_report(request.view.dynamical).to_frame(),
        _point_charts,
        lambda request: {"curves": point_portrait(request.view).to_frame()},
    ),
    Product(
        "portrait",
        "simulate --what portrait",
        lambda request: view_portrait(request).to_frame(),
        _portrait_charts,
        lambda request: (
            {"trajectories": _run_table(request)}
            | ({"basins": _basin_table(request)} if request.view["basins"] else {})
        ),
    ),
    Product("trajectories", "simulate", _run_table, _series_charts),
)
