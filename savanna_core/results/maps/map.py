"""The map of a view."""

from __future__ import annotations

import math
from dataclasses import replace

from savanna_core import limits
from savanna_core.analysis.maps.boundaries import LINES, find_boundaries, usual_lines
from savanna_core.analysis.maps.comparison import fire_pair
from savanna_core.analysis.maps.frames import Sampling
from savanna_core.analysis.maps.regime_map import regime_map
from savanna_core.analysis.maps.regimes import FoundRegimes, find_regimes
from savanna_core.analysis.maps.threshold_curves import threshold_curves
from savanna_core.figures.chart import Chart, Layer
from savanna_core.figures.maps.labels import Room
from savanna_core.figures.maps.map import map_chart, threshold_lines, with_chosen_point
from savanna_core.figures.tipping import boundary_layers
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.lazy import pd
from savanna_core.models import Model, fire_variants
from savanna_core.models.model import exit_caution
from savanna_core.results.products import Product, Request, view_sheet

PRINT_SIZE = (1900, 1400)
TABLE_SIZE = (401, 401)
SHARP_FRAMES = 12
"""An exact map that the user waits for may take as long as this many drafts."""


def draft_cells(view: View) -> int:
    """How many cells this view's map can have between two frames of a dragged slider."""
    model = view.dynamical
    if view["compare"] or view["baseline"]:
        return min(side.draft_cells for side in compared_models(view))
    return model.draft_cells if view["colour"] == "regime" else min(model.draft_cells // 2, 50_000)


def compared_models(view: View) -> tuple[Model, Model]:
    """Before and after."""
    model = view.dynamical
    if view.baseline:
        return view.baseline, model
    return fire_pair(model) if view["compare"] and fire_variants(model) else (model.preset(model.preset_name), model)


def within(size: tuple[int, int], cells: int) -> tuple[int, int]:
    """The same shape with no more than so many cells."""
    shrink = min(1.0, math.sqrt(cells / (size[0] * size[1])))
    return max(int(size[0] * shrink), 2), max(int(size[1] * shrink), 2)


def screen_sampling(view: View, size: tuple[int, int], sharp: bool) -> Sampling:
    """Every pixel, with smooth boundaries. A draft has fewer, and no smoothing, if points near them are costly."""
    models = compared_models(view) if view["compare"] or view["baseline"] else [view.dynamical]
    effort, cells = min(model.search_effort for model in models), draft_cells(view)
    lattice = cells if view["colour"] == "regime" else cells // 3
    if effort == 1:
        return Sampling(size, min(lattice * (8 if sharp else 1), size[0] * size[1]), smooth=True)
    if not sharp:
        return Sampling(within(size, lattice))
    return Sampling(within(size, 150 * cells), 8 * lattice, smooth=effort > 0.1)


def view_map(view: View, sampling: Sampling, boundary_lines: int = LINES, room: Room | None = None) -> Chart:
    """With no `boundary_lines`, boundaries are left out to save time. Regimes are named if there is `room`."""
    model, window = view.dynamical, view.window
    layers: list[Layer] = []
    if view["boundaries"] and boundary_lines:
        layers += boundary_layers(find_boundaries(model, window.spans, lines=min(boundary_lines, usual_lines(model))))
    if view["curves"]:
        layers += threshold_lines(model, threshold_curves(model, **window.spans))
    colour = view["colour"]
    return map_chart(sampling.grid(model, window, colour), window, colour, layers, room, sampling.smooth)


def window_cautions(view: View) -> list[str]:
    """Where, anywhere in the window, the flow leaves the range in which states are sought."""
    (x_name, x), (y_name, y) = view.window.centres(8, 8).items()
    exits = view.dynamical.exits({x_name: x, y_name: y[:, None]})
    return [f"In part of this map: {exit_caution(name, edge)}" for name, edge in exits.items()]


def grid_size(request: Request, usual: tuple[int, int], limit: int = limits.SERVED_MAP_CELLS) -> tuple[int, int]:
    width, height = request.size or usual
    limits.require_at_most(width * height, limits.SERVED_MAP_CELLS if request.served else limit, "map cells")
    return width, height


def print_size(request: Request) -> tuple[int, int]:
    return grid_size(request, within(PRINT_SIZE, 4 * SHARP_FRAMES * draft_cells(request.view)), limits.MAP_TABLE_CELLS)


def _charts(request: Request) -> list[Chart]:
    view = request.view
    chart = view_map(view, Sampling(print_size(request)), room=view_sheet(view).map_room())
    chart = replace(with_chosen_point(chart, view.dynamical, view.window), caption=" ".join(window_cautions(view)))
    return [titled(chart, view.model, never=list(view.window.spans))]


def _table(request: Request) -> pd.DataFrame:
    view = request.view
    grid = regime_map(view.dynamical, **view.window.nodes(*grid_size(request, TABLE_SIZE, limits.MAP_TABLE_CELLS)))
    return grid.to_frame(biomass=view["colour"] != "regime")


def _threshold_table(request: Request) -> pd.DataFrame:
    return threshold_curves(request.view.dynamical, **request.view.window.spans).to_frame()


def _beside(request: Request) -> dict[str, pd.DataFrame]:
    drawn = {"thresholds": ("curves", _threshold_table), "boundaries": ("boundaries", _boundary_table)}
    return {name: table(request) for name, (option, table) in drawn.items() if request.view[option]}


def _boundary_table(request: Request) -> pd.DataFrame:
    return find_boundaries(request.view.dynamical, request.view.window.spans).to_frame()


def view_regimes(request: Request, crowded: bool = False) -> FoundRegimes:
    model = request.view.dynamical
    spans = request.view.window.spans
    if not request.served:
        return find_regimes(model, spans)
    lines = min(math.isqrt(SHARP_FRAMES * model.draft_cells), round(700 * model.search_effort))
    return find_regimes(model, spans, lines=lines // 3 if crowded else lines)


PRODUCTS = (
    Product("regimes", "map --what regimes", lambda request: view_regimes(request).to_frame()),
    Product("boundaries", "map --what boundaries", _boundary_table),
    Product("map", "map", _table, _charts, _beside),
    Product("thresholds", "map --what thresholds", _threshold_table),
)
