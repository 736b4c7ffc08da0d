"""A view's map beside its baseline's."""

from __future__ import annotations

from dataclasses import replace

from savanna_core import limits
from savanna_core.analysis.maps.comparison import MapComparison, compare_fire, compare_maps, fire_pair
from savanna_core.analysis.maps.frames import Sampling
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart
from savanna_core.figures.maps.labels import Room
from savanna_core.figures.maps.map import comparison_charts
from savanna_core.io.links import View
from savanna_core.io.numbers import exact
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.results.maps.map import TABLE_SIZE, compared_models, draft_cells, grid_size, within
from savanna_core.results.products import Product, Request


def view_comparison(view: View, sampling: Sampling) -> MapComparison:
    return MapComparison(*(sampling.grid(model, view.window) for model in compared_models(view)))


def measured_comparison(view: View) -> MapComparison:
    """On a grid that is fine enough for the shares that we print, and the same on every screen."""
    return view_comparison(view, Sampling(within((1000, 1000), 4 * draft_cells(view))))


def side_titles(view: View) -> list[str]:
    """Each side by what sets it apart from the other."""
    sides = compared_models(view)
    shared = [name for name in sides[1].values if name in sides[0].values and name not in view.window.spans]
    differing = [name for name in shared if sides[0].values[name] != sides[1].values[name]]
    titles = []
    for word, side in zip(("Before", "After"), sides, strict=True):
        parts = [side.title] if type(sides[0]) is not type(sides[1]) else []
        if len(differing) <= 2:
            parts += [f"{side.parameters[name].symbol} = {exact(side.values[name])}" for name in differing]
        else:
            changed = len(side.changes().keys() - view.window.spans.keys())
            parts += [side.presets[side.preset_name].title + f", {changed} changed" * bool(changed)]
        titles.append(f"{word}: {', '.join(parts)}" if parts else word)
    return titles


def view_comparison_charts(
    view: View, comparison: MapComparison, room: Room | None = None, smooth: bool = False
) -> list[Chart]:
    return comparison_charts(comparison, view.window, side_titles(view), room, smooth)


def _charts(request: Request) -> list[Chart]:
    comparison = view_comparison(request.view, Sampling(grid_size(request, (600, 720), limits.MAP_TABLE_CELLS)))
    sentence = measured_comparison(request.view).sentence()
    return [replace(c, caption=sentence) for c in view_comparison_charts(request.view, comparison)]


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
