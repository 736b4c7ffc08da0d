"""A view's map beside its baseline's."""

from __future__ import annotations

from dataclasses import replace

from savanna_core import limits
from savanna_core.analysis.maps.comparison import MapComparison, compare_fire, compare_maps, fire_pair
from savanna_core.analysis.maps.frames import Sampling
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.labels import Room
from savanna_core.figures.maps.map import comparison_charts, with_chosen_point
from savanna_core.figures.titles import side_titles, titled
from savanna_core.io.links import View
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.results.maps.map import TABLE_SIZE, compared_models, draft_cells, grid_size, within
from savanna_core.results.products import Product, Request


def view_comparison(view: View, sampling: Sampling) -> MapComparison:
    return MapComparison(*(sampling.grid(model, view.window) for model in compared_models(view)))


def measured_comparison(view: View) -> MapComparison:
    """On a grid that is fine enough for the shares that we print, and the same on every screen."""
    return view_comparison(view, Sampling(within((1000, 1000), 4 * draft_cells(view))))


def view_comparison_charts(
    view: View, comparison: MapComparison, room: Room | None = None, smooth: bool = False
) -> list[Chart]:
    return comparison_charts(
        comparison, view.window, side_titles(compared_models(view), view.window.spans), room, smooth
    )


def _charts(request: Request) -> list[Chart]:
    comparison = view_comparison(request.view, Sampling(grid_size(request, (600, 720), limits.MAP_TABLE_CELLS)))
    view, sentence = request.view, measured_comparison(request.view).sentence()
    charts = (with_chosen_point(c, view.dynamical, view.window) for c in view_comparison_charts(view, comparison))
    return [titled(replace(c, caption=sentence), view.model, never=list(view.window.spans)) for c in charts]


def _nodes(request: Request) -> dict[str, Floats]:
    return request.view.window.nodes(*grid_size(request, TABLE_SIZE, limits.MAP_TABLE_CELLS))


def _shares(request: Request) -> pd.DataFrame:
    shares = measured_comparison(request.view).shares()
    return pd.DataFrame(
        [(str(regime), *pair) for regime, pair in shares.items()], columns=["regime", "before", "after"]
    )


def _of_fires(request: Request) -> Request:
    fire_pair(request.view.dynamical)
    return replace(request, view=request.view.with_options(compare="1", baseline=None))


PRODUCTS = (
    Product(
        "difference",
        "map --what difference",
        lambda r: compare_maps(*compared_models(r.view), **_nodes(r)).to_frame(),
        _charts,
        lambda r: {"shares": _shares(r), "baseline": parameter_table(compared_models(r.view)[0])},
    ),
    Product("shares", "map --what shares", _shares),
    Product(
        "comparison",
        "map --what comparison",
        lambda r: compare_fire(r.view.dynamical, **_nodes(r)).to_frame(),
        lambda r: _charts(_of_fires(r)),
    ),
)
