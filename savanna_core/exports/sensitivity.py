"""The sensitivity analysis and uncertainty map of a view. Both are slow, so a server runs them as jobs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.analysis.ranges import checked_ranges, range_of, usual_ranges
from savanna_core.analysis.sensitivity import Sensitivity, planned_runs, sensitivity
from savanna_core.analysis.uncertainty import UncertaintyMap, uncertainty_map
from savanna_core.analysis.window import Span
from savanna_core.exports.maps import grid_size
from savanna_core.exports.products import Product, Request
from savanna_core.figures.sensitivity import sensitivity_charts, uncertainty_charts
from savanna_core.io.links import View

MAP_SIZE = (200, 200)


def view_ranges(view: View, without: tuple[str, ...] = ()) -> dict[str, Span]:
    model, ranges = view.dynamical, {}
    usual = usual_ranges(model, view["percent"])
    for name, parameter in model.parameters.items():
        chosen = view[f"vary.{name}"] if f"vary.{name}" in view.texts else name in usual
        if chosen and not parameter.choices and name not in without:
            given = view[f"low.{name}"], view[f"high.{name}"]
            low, high = (
                end if own is None else own
                for end, own in zip(range_of(model, name, view["percent"]), given, strict=True)
            )
            ranges[name] = low, high
    return checked_ranges(model, ranges)


def plan_sensitivity(request: Request) -> Callable[[], Sensitivity]:
    view = request.view
    model, ranges = view.dynamical, view_ranges(view)
    runs = planned_runs(view["method"], view["samples"], len(ranges))[1]
    if request.served:
        limits.require_at_most(runs, limits.SERVED_MODEL_RUNS, "model runs", "Use a smaller sample.")
    totals = model.from_totals(np.array([view["grass0"], view["trees0"]]))
    return lambda: sensitivity(
        model, view["method"], ranges, samples=view["samples"], seed=view["seed"],
        start=dict(zip(model.variable_names, totals, strict=True)), years=view["span"],
        scheduler=request.runner.scheduler, progress=request.runner.progress,
    )  # fmt: skip


def plan_uncertainty(request: Request) -> Callable[[], UncertaintyMap]:
    view = request.view
    ranges = view_ranges(view, without=tuple(view.window.spans))
    axes: dict[str, Any] = view.window.centres(*grid_size(request, MAP_SIZE))
    if request.served:
        limits.require_at_most(view["draws"], limits.SERVED_DRAWS, "draws")
    return lambda: uncertainty_map(
        view.dynamical, ranges=ranges, draws=view["draws"], seed=view["seed"],
        scheduler=request.runner.scheduler, progress=request.runner.progress, **axes,
    )  # fmt: skip


PRODUCTS = (
    Product(
        "sensitivity",
        "sensitivity",
        lambda r: r.result.to_frame(),
        lambda r: sensitivity_charts(r.result),
        plan=plan_sensitivity,
    ),
    Product(
        "uncertainty",
        "uncertainty",
        lambda r: r.result.to_frame(),
        lambda r: uncertainty_charts(r.result, r.view.window, r.view["chance"]),
        plan=plan_uncertainty,
    ),
)
