"""The sensitivity analysis and uncertainty map of a view. Both are slow, so a server runs them as jobs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.analysis.numerics.window import Span
from savanna_core.analysis.sensitivity import costs
from savanna_core.analysis.sensitivity.costs import Cost
from savanna_core.analysis.sensitivity.methods import METHODS
from savanna_core.analysis.sensitivity.ranges import checked_ranges, range_of, usual_ranges
from savanna_core.analysis.sensitivity.ranking import RESAMPLES, Sensitivity, planned_runs, sensitivity
from savanna_core.analysis.sensitivity.uncertainty import UncertaintyMap, uncertainty_map
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.figures.chart import Chart
from savanna_core.figures.sensitivity import sensitivity_charts, uncertainty_charts
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.lazy import pd
from savanna_core.results.maps.map import grid_size
from savanna_core.results.products import Product, Request

MAP_SIZE = (200, 200)
QUICK_RUNS, QUICK_RESAMPLES = 400, 200
QUICK_DRAWS, QUICK_MAP_SIZE = 20, (60, 60)
QUICK_SECONDS = 1.0


def view_ranges(view: View, without: tuple[str, ...] = ()) -> dict[str, Span]:
    return checked_ranges(view.dynamical, chosen_ranges(view, without, view["percent"]))


def chosen_ranges(
    view: View, without: Sequence[str], percent: float | None = None, prefix: str = ""
) -> dict[str, Span]:
    """By the view's keys `vary.NAME`, `low.NAME` and `high.NAME`, each after the `prefix`."""
    model, ranges = view.dynamical, {}
    usual = usual_ranges(model, percent)
    for name, parameter in model.parameters.items():
        chosen = view[f"{prefix}vary.{name}"] if f"{prefix}vary.{name}" in view.texts else name in usual
        if chosen and not parameter.choices and name not in without:
            given = view[f"{prefix}low.{name}"], view[f"{prefix}high.{name}"]
            low, high = (
                end if own is None else own for end, own in zip(range_of(model, name, percent), given, strict=True)
            )
            ranges[name] = low, high
    return ranges


def plan_sensitivity(request: Request) -> Callable[[], Sensitivity]:
    view = request.view
    model, method, ranges = view.dynamical, view["method"], view_ranges(view)
    size, runs = planned_runs(method, view["samples"], len(ranges))
    if request.served:
        each = costs.seconds_per_run(model, ranges, view_start(view), view["span"])

        def cost(size: int) -> Cost:
            return costs.sensitivity_cost(method, size, len(ranges), RESAMPLES, each)

        def allowed(size: int) -> bool:
            return METHODS[method].runs(size, len(ranges)) <= limits.SERVED_MODEL_RUNS

        _require_affordable(cost, size, METHODS[method].fewest(len(ranges)), "a sample size of {:,}", allowed)
        limits.require_at_most(runs, limits.SERVED_MODEL_RUNS, "model runs", "Use a smaller sample.")
    return lambda: _sensitivity(request, method, size)


def plan_uncertainty(request: Request) -> Callable[[], UncertaintyMap]:
    view, size = request.view, grid_size(request, MAP_SIZE)
    ranges = _map_ranges(view)
    if request.served:
        limits.require_at_most(view["draws"], limits.SERVED_DRAWS, "draws")
        each = costs.seconds_per_cell(view.dynamical, ranges, view.window)
        _require_affordable(
            lambda draws: costs.uncertainty_cost(draws, size[0] * size[1], each), view["draws"], 10, "{:,} draws"
        )
    return lambda: _uncertainty(request, view["draws"], size)


def quick_look(product: str, view: View) -> Request | None:
    """A small-sample result, if one can be had at once."""
    request, model = Request(view, served=True), view.dynamical
    if product == "sensitivity":
        if QUICK_RUNS * costs.seconds_per_run(model, view_ranges(view), view_start(view), view["span"]) > QUICK_SECONDS:
            return None
        return replace(request, result=_sensitivity(request, "prcc", QUICK_RUNS, QUICK_RESAMPLES))
    cells = QUICK_DRAWS * QUICK_MAP_SIZE[0] * QUICK_MAP_SIZE[1]
    if cells * costs.seconds_per_cell(model, _map_ranges(view), view.window) > QUICK_SECONDS:
        return None
    return replace(request, result=_uncertainty(request, QUICK_DRAWS, QUICK_MAP_SIZE))


def run_inputs(product: str, view: View) -> list[Any]:
    """All that a run depends on: two views with equal inputs give the same numbers."""
    if product == "sensitivity":
        ranges, method = view_ranges(view), view["method"]
        own = [method, planned_runs(method, view["samples"], len(ranges))[1], view_start(view).tolist(), view["span"]]
    else:
        ranges, own = _map_ranges(view), [list(view.window.spans.items()), view["draws"]]
    held = {name: value for name, value in view.model.values.items() if name not in _replaced(product, view, ranges)}
    return [type(view.model), held, ranges, view["seed"], *own]


def _replaced(product: str, view: View, ranges: dict[str, Span]) -> list[str]:
    """The parameters whose own values the runs do not use."""
    return [*ranges, *(view.window.spans if product == "uncertainty" else ())]


def _map_ranges(view: View) -> dict[str, Span]:
    if len(view.model.parameters) == 2:
        raise InputError("This model has no parameter besides the map's two axes, so its map is not in doubt.")
    return view_ranges(view, without=tuple(view.window.spans))


def view_start(view: View) -> Floats:
    model = view.dynamical
    start = model.usual_start()
    for stock in model.stocks:
        if stock.role != "other" and (amount := view[f"{stock.role}0"]) is not None:
            start = stock.set_to(np.array(amount), start)
    return model.completed(start)


def _sensitivity(request: Request, method: str, size: int, resamples: int = RESAMPLES) -> Sensitivity:
    view = request.view
    return sensitivity(
        view.dynamical, method, view_ranges(view), percent=view["percent"], samples=size, seed=view["seed"],
        start=dict(zip(view.dynamical.variable_names, view_start(view), strict=True)), years=view["span"],
        resamples=resamples, scheduler=request.runner.scheduler, progress=request.runner.progress,
    )  # fmt: skip


def _uncertainty(request: Request, draws: int, size: tuple[int, int]) -> UncertaintyMap:
    view = request.view
    return uncertainty_map(
        view.dynamical, view.window.centres(*size), ranges=_map_ranges(view), percent=view["percent"],
        draws=draws, seed=view["seed"],
        scheduler=request.runner.scheduler, progress=request.runner.progress,
    )  # fmt: skip


def _require_affordable(
    cost: Callable[[int], Cost], size: int, fewest: int, what: str, allowed: Callable[[int], bool] = lambda _: True
) -> None:
    budget, asked = Cost(limits.JOB_SECONDS, limits.JOB_BYTES), cost(size)
    if asked.within(budget):
        return
    need = (
        f"{asked.memory / 1e6:,.0f} MB of memory, and the server allows {budget.memory / 1e6:,.0f}"
        if asked.memory > budget.memory
        else f"{np.ceil(asked.seconds / 60):,.0f} minutes on one core, and the server allows {budget.seconds / 60:g}"
    )
    spare = replace(budget, seconds=0.8 * budget.seconds)  # the next trial's time will differ a little
    round_sizes = (digit * 10**power for power in range(1, 7) for digit in range(1, 10))
    fits = [n for n in round_sizes if n >= fewest and allowed(n) and cost(n).within(spare)]
    advice = f"Try {what.format(max(fits))}" if fits else "Vary fewer parameters or narrow their ranges"
    raise InputError(f"This run needs about {need}. {advice}, or use the command line.")


def _captioned(product: str, request: Request, charts: Sequence[Chart]) -> list[Chart]:
    view = request.view
    unused = _replaced(product, view, request.result.ranges if view["percent"] is None else {})
    return [titled(replace(chart, caption=request.result.design), view.model, never=unused) for chart in charts]


def _ranges_table(request: Request) -> dict[str, pd.DataFrame]:
    rows = [(name, *span) for name, span in request.result.ranges.items()]
    return {"ranges": pd.DataFrame(rows, columns=["parameter", "low", "high"])}


PRODUCTS = (
    Product(
        "sensitivity",
        "sensitivity",
        lambda r: r.result.to_frame(),
        lambda r: _captioned("sensitivity", r, sensitivity_charts(r.result, ranges=True)),
        _ranges_table,
        plan=plan_sensitivity,
        inputs=lambda r: run_inputs("sensitivity", r.view),
    ),
    Product(
        "uncertainty",
        "uncertainty",
        lambda r: r.result.to_frame(),
        lambda r: _captioned("uncertainty", r, uncertainty_charts(r.result, r.view.window, r.view["chance"])),
        _ranges_table,
        plan=plan_uncertainty,
        inputs=lambda r: run_inputs("uncertainty", r.view),
    ),
)
