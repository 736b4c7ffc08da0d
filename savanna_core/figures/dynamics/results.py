"""The charts of the results at one point: its states, phase portrait, runs and basins."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from savanna_core import limits
from savanna_core.analysis.dynamics.basins import Basins, find_basins
from savanna_core.analysis.dynamics.cycles import Cycles
from savanna_core.analysis.dynamics.point import PointReport
from savanna_core.analysis.dynamics.portrait import Portrait, phase_portrait, point_portrait
from savanna_core.analysis.dynamics.trajectories import Trajectories
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Chart
from savanna_core.figures.dynamics.portrait import RUN_COLOURS, portrait_chart, series_charts, with_basins
from savanna_core.figures.titles import titled_at_point
from savanna_core.models import Model

DRAFT_BASIN_SIZE = 60
SMALL_PORTRAIT = {"arrows": 8, "nodes": 70}
"""For the little portrait beside a map, where so many nodes put a nullcline's points about four pixels apart."""


@draws(Portrait, in_notebook=True)
def portrait_charts(portrait: Portrait, canvas: Canvas, flat: bool = True, basins: bool = False) -> list[Chart]:
    """Unless `flat`, three variables are drawn in three dimensions. `basins` colours each start by where it ends."""
    if basins:
        chart = with_basins(portrait_chart(portrait), basins_under(portrait, canvas))
    else:
        chart = portrait_chart(portrait, flat)
    return titled_at_point([chart], portrait.model)


def basin_size(model: Model) -> int:
    """How many starts to a side the basins under a portrait have."""
    return 400 if len(model.moving) <= 2 else 200


def basins_under(portrait: Portrait, canvas: Canvas) -> Basins:
    model = portrait.model
    size, steps = basin_size(model), math.inf
    if canvas.detail == "screen":
        steps = limits.SERVED_STEPS
    elif canvas.detail == "draft":
        size, steps = DRAFT_BASIN_SIZE, limits.SERVED_STEPS / 20
    plane = [model.plane_name(stock) for stock in portrait.plane]
    return find_basins(model, size, portrait.extent.tolist(), steps=steps, plane=plane)


@draws(PointReport, Cycles)
def state_charts(
    result: PointReport | Cycles, canvas: Canvas, plane: Sequence[str] = (), flat: bool = True
) -> list[Chart]:
    detail = SMALL_PORTRAIT if canvas.on_screen else {}
    return portrait_charts(point_portrait(result.model, plane, **detail), canvas, flat)


@draws(Trajectories, in_notebook=True)
def run_charts(runs: Trajectories, canvas: Canvas, portrait: bool = False) -> list[Chart]:
    if portrait:
        return portrait_charts(phase_portrait(runs.model, runs), canvas)
    is_named = len(runs.biomass) <= len(RUN_COLOURS) and not canvas.on_screen
    return titled_at_point(series_charts(runs, is_named), runs.model)


@draws(Basins, in_notebook=True)
def basin_charts(basins: Basins, canvas: Canvas) -> list[Chart]:
    model, corners = basins.model, np.stack([np.zeros_like(basins.box), basins.box], axis=1)
    portrait = phase_portrait(model, zoom=corners, plane=[model.plane_name(stock) for stock in basins.plane])
    return titled_at_point([with_basins(portrait_chart(replace(portrait, origin=None)), basins)], model)
