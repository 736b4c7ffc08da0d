"""A view's fit to observed vegetation. It is slow, so a server runs it as a job."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.fit_search import cells_of_a_fit
from savanna_core.analysis.field.holding_out import site_groups
from savanna_core.analysis.field.sites import Sites
from savanna_core.analysis.field.skill import Observed, Skill, vegetation_skill
from savanna_core.analysis.field.vegetation_fit import (
    FOLDS,
    REPEATS,
    VegetationFit,
    fit_vegetation,
    fittable,
    free_ranges,
)
from savanna_core.analysis.numerics.window import Span
from savanna_core.errors import InputError
from savanna_core.figures.chart import Chart
from savanna_core.figures.field.vegetation import observed_chart, vegetation_charts
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.results.field.readings import cached_sites, corrections, one_fire, view_reading
from savanna_core.results.field.sites import MADE_UP, around_sites, site_names
from savanna_core.results.maps.map import SHARP_FRAMES, within
from savanna_core.results.products import Product, Request
from savanna_core.results.sensitivity import chosen_ranges

PREFIX = "fit."


def request_sites(request: Request) -> Sites:
    return cached_sites(view_reading(request, "sites"), one_fire(request.view))


def view_skill(request: Request) -> Skill:
    return vegetation_skill(request.view.dynamical, request_sites(request))


def view_free(view: View) -> dict[str, Span]:
    return free_ranges(view.dynamical, chosen_ranges(view, site_names(view.dynamical), prefix=PREFIX))


def plan_fit(request: Request) -> Callable[[], VegetationFit]:
    view, sites = request.view, request_sites(request)
    free, seen = view_free(view), fittable(sites)
    site_groups(sites, seen.rows, view["groups"])
    if request.served:
        limits.require_at_most(len(seen), limits.SERVED_FIT_POINTS, "sites to fit", "Use the command line.")
        if not view.model.published:
            _require_affordable(view.dynamical, seen)
    return partial(
        fit_vegetation,
        view.dynamical,
        sites,
        view["seed"],
        free=free,
        groups=view["groups"],
        progress=request.runner.progress,
    )


def _require_affordable(model: Model, seen: Observed) -> None:
    points = {name: np.resize(values, 500) for name, values in seen.points(model).items()}
    model.classify({})  # loads its kernel
    began = time.thread_time()
    for start in range(0, 500, 50):  # few enough to stay on this thread
        model.classify({name: values[start : start + 50] for name, values in points.items()})
    seconds = (time.thread_time() - began) / 500 * cells_of_a_fit(model, seen, FOLDS * REPEATS)
    if seconds > limits.JOB_SECONDS:
        raise InputError(
            f"This fit needs about {seconds / 60:,.0f} minutes on one core, and the server allows "
            f"{limits.JOB_SECONDS // 60}. Use fewer sites, or the command line."
        )


def _inputs(request: Request) -> object:
    """A fit stays current once it has been applied."""
    view, fit = request.view, request.result
    own = dict.fromkeys(site_names(view.dynamical), 0.0)
    model = view.model.replace(**own)
    start = fit.start.replace(**own) if fit and model == fit.model.replace(**own) else model
    table = request.files.get("sites"), corrections(view, "sites"), view["sites.sheet"], one_fire(view)
    return start, view_free(view), view["groups"], view["seed"], table


def unfitted_chart(request: Request, size: tuple[int, int]) -> Chart:
    model, seen = request.view.dynamical, Observed.of(request_sites(request))
    window = around_sites(request.view, seen.W, seen.f).window
    chart = observed_chart(model, seen, window, within(size, SHARP_FRAMES * model.draft_cells))
    return replace(chart, title="The map now, and what was seen")


def fit_charts(request: Request, size: tuple[int, int] = (900, 900)) -> list[Chart]:
    fit: VegetationFit = request.result
    seen, cells = fit.on_all.seen, fit.model.draft_cells
    window = around_sites(request.view, seen.W, seen.f).window
    charts = vegetation_charts(fit, window, within(size, SHARP_FRAMES * cells), within(size, min(cells // 6, 40_000)))
    caption = f"Fitted to {len(seen):,} sites with seed {fit.seed}. {fit.caption()}"
    warning = "" if "sites" in request.files else MADE_UP
    charts = [replace(chart, caption=caption, warning=warning) for chart in charts]
    return [titled(chart, fit.model, never=site_names(fit.model)) for chart in charts]


def _equals(request: Request) -> pd.DataFrame:
    return pd.DataFrame(request.result.equals, columns=list(request.result.ranges))


def _beside(request: Request) -> dict[str, pd.DataFrame]:
    fit: VegetationFit = request.result
    return {
        "skill": fit.skill(),
        "confusion": fit.held_out.confusion(),
        "equally-good": _equals(request),
        "equally-good-any-stable": pd.DataFrame(fit.equals_any_stable, columns=list(fit.ranges)),
        "fitted": parameter_table(fit.model),
    }


_COMMAND = "fit --to vegetation"
_of_the_fit = partial(Product, plan=plan_fit, positional="sites", job="vegetation")
PRODUCTS = (
    Product("skill", "sites --what skill", lambda r: view_skill(r).to_frame()),
    Product("confusion", "sites --what confusion", lambda r: view_skill(r).confusion()),
    Product(
        "vegetation", _COMMAND, lambda r: r.result.to_frame(), fit_charts, _beside, plan_fit, "sites", inputs=_inputs
    ),
    _of_the_fit(
        "vegetation-fitted",
        f"{_COMMAND} --what fitted",
        lambda r: parameter_table(r.result.model),
        text=lambda r: r.result.model.to_toml(),
    ),
    _of_the_fit("vegetation-skill", f"{_COMMAND} --what skill", lambda r: r.result.skill()),
    _of_the_fit("vegetation-equals", f"{_COMMAND} --what equals", _equals),
)
