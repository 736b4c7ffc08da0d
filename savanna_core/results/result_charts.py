"""The charts of each kind of result, for `Result.plot`. A function's keywords are that result's options."""

from collections.abc import Sequence
from dataclasses import replace
from functools import singledispatch

import numpy as np

from savanna_core.analysis.dynamics.basins import Basins
from savanna_core.analysis.dynamics.cycles import Cycles
from savanna_core.analysis.dynamics.point import PointReport
from savanna_core.analysis.dynamics.portrait import Portrait, phase_portrait
from savanna_core.analysis.dynamics.trajectories import Trajectories
from savanna_core.analysis.dynamics.what_if import WhatIf
from savanna_core.analysis.field.calibration import CapacityFit
from savanna_core.analysis.field.landscape import Landscape
from savanna_core.analysis.field.sites import SiteResults, site_axes, site_window, what_if_words
from savanna_core.analysis.field.skill import Skill
from savanna_core.analysis.field.vegetation_fit import VegetationFit
from savanna_core.analysis.harvest.fire_recovery import Resilience
from savanna_core.analysis.harvest.viability import Viability
from savanna_core.analysis.maps.boundaries import Boundaries
from savanna_core.analysis.maps.comparison import MapComparison
from savanna_core.analysis.maps.regime_map import RegimeMap, regime_map
from savanna_core.analysis.maps.regimes import FoundRegimes
from savanna_core.analysis.maps.threshold_curves import ThresholdCurves
from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.result import Result
from savanna_core.analysis.sensitivity.ranking import Sensitivity
from savanna_core.analysis.sensitivity.uncertainty import CHANCES, UncertaintyMap
from savanna_core.analysis.tipping.branches import Branches, branch_diagram
from savanna_core.analysis.tipping.points import TippingPoints
from savanna_core.analysis.tipping.safety import Safety
from savanna_core.analysis.tipping.scenarios import Scenario
from savanna_core.errors import unknown
from savanna_core.figures.bars import share_chart
from savanna_core.figures.chart import Chart, Layer
from savanna_core.figures.colours import FAINT, SERIES, regime_colour
from savanna_core.figures.dynamics.portrait import portrait_chart, series_charts, with_basins
from savanna_core.figures.dynamics.what_if import what_if_charts
from savanna_core.figures.field.landscape import landscape_chart
from savanna_core.figures.field.sites import fit_chart, location_chart, observation_chart, site_layers
from savanna_core.figures.field.vegetation import vegetation_charts
from savanna_core.figures.harvest import fire_charts, frontier_chart, viability_chart
from savanna_core.figures.maps.grids import grid_window, on_own_grid
from savanna_core.figures.maps.labels import regime_labels
from savanna_core.figures.maps.map import (
    comparison_charts,
    map_chart,
    parameter_axis,
    threshold_lines,
    with_chosen_point,
)
from savanna_core.figures.sensitivity import sensitivity_charts, uncertainty_charts
from savanna_core.figures.sheet import Sheet
from savanna_core.figures.tipping import boundary_layers, branch_charts, scenario_series
from savanna_core.figures.titles import side_titles, titled
from savanna_core.io.link_options import ONE_COLUMN
from savanna_core.models import Model
from savanna_core.models.parameters import ParameterSet
from savanna_core.results.maps.map import SHARP_FRAMES, within


@singledispatch
def charts_of(result: Result) -> list[Chart]:
    raise NotImplementedError(f"{type(result).__name__} has no chart.")


def _headed(charts: Sequence[Chart], model: ParameterSet, never: Sequence[str] = (), caption: str = "") -> list[Chart]:
    return [replace(titled(chart, model, never=never), caption=caption or chart.caption) for chart in charts]


def _at_point(charts: Sequence[Chart], model: Model, never: Sequence[str] = ()) -> list[Chart]:
    return [titled(chart, model, model.default_axes, never) for chart in charts]


def _lines_in(window: Window, model: Model, layers: Sequence[Layer]) -> list[Chart]:
    x, y = (parameter_axis(model.parameters[name], span) for name, span in window.spans.items())
    return _headed([Chart(x, y, layers).without_second_scale()], model, list(window.spans))


@charts_of.register
def _map(
    result: RegimeMap, colour: str = "regime", names: bool = True, point: bool = False, second_scale: bool = True
) -> list[Chart]:
    window, model = grid_window(result), result.model
    chart = on_own_grid(map_chart(result, window, colour), result)
    if names and chart.raster and not chart.raster.shades:  # they must fit however small the axes are
        avoid = [model.values[name] for name in window.spans] if point else None
        chart = replace(chart, layers=[regime_labels(chart.raster, Sheet(ONE_COLUMN).map_room(), avoid)])
    chart = with_chosen_point(chart, model, window) if point else chart
    if not second_scale:
        chart = chart.without_second_scale()
    return _headed([chart], result.model, (result.x_name, result.y_name))


@charts_of.register
def _comparison(result: MapComparison, point: bool = False) -> list[Chart]:
    window = grid_window(result.after)
    titles = side_titles((result.before.model, result.after.model), window.spans)
    charts = [on_own_grid(chart, result.after) for chart in comparison_charts(result, window, titles, None)]
    charts = [with_chosen_point(chart, result.after.model, window) if point else chart for chart in charts]
    return _headed(charts, result.after.model, list(window.spans), result.sentence())


@charts_of.register
def _uncertainty(result: UncertaintyMap, chance: str = next(iter(CHANCES))) -> list[Chart]:
    if chance not in CHANCES:
        raise unknown("chance", chance, CHANCES)
    grid = result.likeliest
    charts = [on_own_grid(chart, grid) for chart in uncertainty_charts(result, grid_window(grid), chance)]
    return _headed(charts, grid.model, (grid.x_name, grid.y_name), result.design)


@charts_of.register
def _regimes(result: FoundRegimes) -> list[Chart]:
    found = sorted(result.regimes, key=lambda entry: -entry.share)
    chart = share_chart([(r.regime.label, r.share, regime_colour(r.regime)) for r in found], "Share of the window")
    return _headed([chart], result.model, list(result.window.spans))


@charts_of.register
def _boundaries(result: Boundaries) -> list[Chart]:
    return _lines_in(result.window, result.model, boundary_layers(result))


@charts_of.register
def _thresholds(result: ThresholdCurves) -> list[Chart]:
    return _lines_in(result.window, result.model, threshold_lines(result.model, result))


@charts_of.register
def _portrait(result: Portrait) -> list[Chart]:
    return _at_point([portrait_chart(result)], result.model)


@charts_of.register
def _states(result: Cycles | PointReport) -> list[Chart]:
    return _portrait(phase_portrait(result.model))


@charts_of.register
def _runs(result: Trajectories, portrait: bool = False) -> list[Chart]:
    if portrait:
        return _portrait(phase_portrait(result.model, result))
    return _at_point(series_charts(result, named=len(result.biomass) <= len(SERIES)), result.model)


@charts_of.register
def _basins(result: Basins) -> list[Chart]:
    portrait = phase_portrait(result.model, zoom=np.array([0 * result.box, result.box]), plane=result.plane)
    return _at_point([with_basins(portrait_chart(replace(portrait, origin=None)), result)], result.model)


@charts_of.register
def _what_if(result: WhatIf) -> list[Chart]:
    return _at_point(what_if_charts(result), result.model)


@charts_of.register
def _branches(result: Branches) -> list[Chart]:
    return _at_point(branch_charts([result]), result.model, [result.tipping.name])


@charts_of.register
def _tipping(result: TippingPoints) -> list[Chart]:
    return _branches(branch_diagram(result.model, **{result.name: result.span}))[:1]


@charts_of.register
def _safety(result: Safety) -> list[Chart]:
    rows = [(s.description.capitalize(), s.basin_share, regime_colour(s.state.kind)) for s in result.states]
    return _at_point([share_chart(rows, "Starts that end in this state")], result.model)


@charts_of.register
def _scenario(result: Scenario) -> list[Chart]:
    charts = [replace(chart, caption=" ".join(result.sentences())) for chart in scenario_series(result)]
    return _at_point(charts, result.model, list(result.course.values))


@charts_of.register
def _sensitivity(result: Sensitivity) -> list[Chart]:
    return _headed(sensitivity_charts(result, ranges=True), result.model, list(result.ranges), result.design)


@charts_of.register
def _sites(result: SiteResults, show: str = "map") -> list[Chart]:
    model = result.model
    if show == "map":
        window = site_window(model, *result.reach())
        grid = regime_map(model, **window.centres(*within((1200, 900), SHARP_FRAMES * model.draft_cells)))
        chart = map_chart(grid, window, layers=site_layers(result))
    elif show in (others := {"location": location_chart, "observed": observation_chart}):
        chart = others[show](result)
    else:
        raise unknown("view of the sites", show, ["map", *others])
    change = what_if_words(result.rain_change, result.fire_change)
    return _headed([chart], model, site_axes(model), change and f"What if: {change}.")


@charts_of.register
def _skill(result: Skill) -> list[Chart]:
    def rows(score: int) -> list[tuple[str, float, str]]:
        return [
            (name, s[:, score].mean(), FAINT if n else SERIES[0]) for n, (name, s) in enumerate(result.scores.items())
        ]

    charts = [share_chart(rows(n), "Accuracy", title) for n, title in enumerate(("Vegetation type", "Forest or not"))]
    return [replace(chart, caption=result.sentence()) for chart in charts]


@charts_of.register
def _vegetation(result: VegetationFit) -> list[Chart]:
    model, seen = result.model, result.on_all.seen
    sizes = within((900, 900), SHARP_FRAMES * model.draft_cells), within((200, 200), model.draft_cells // 6)
    charts = vegetation_charts(result, site_window(model, seen.W, seen.f), *sizes)
    return _headed(charts, model, site_axes(model), result.caption())


@charts_of.register
def _capacity(result: CapacityFit) -> list[Chart]:
    return [fit_chart(result)]


@charts_of.register
def _land(result: Landscape) -> list[Chart]:
    return _headed([landscape_chart(result)], result.model, site_axes(result.model))


@charts_of.register
def _viability(result: Viability, frontier: bool = False) -> list[Chart]:
    chart = frontier_chart(result) if frontier else viability_chart(result, np.empty((0, 1, 2)), result.resting_state)
    return _headed([chart], result.model)


@charts_of.register
def _fires(result: Resilience) -> list[Chart]:
    return _headed(fire_charts(result), result.viability.model)
