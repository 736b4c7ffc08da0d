"""A user's own sites and calibration under a view."""

from dataclasses import replace
from functools import lru_cache

import pandas as pd

from savanna_core import limits
from savanna_core.analysis.calibration import CapacityFit, fit_capacity
from savanna_core.analysis.sites import SiteResults, classify_sites, require_rainfall
from savanna_core.errors import InputError
from savanna_core.exports.maps import print_size, view_map
from savanna_core.exports.products import Product, Request, titled
from savanna_core.figures.chart import Chart
from savanna_core.figures.field import fit_chart, location_chart, observation_chart, site_layers
from savanna_core.io.cell_values import with_values
from savanna_core.io.data_tables import DataTable
from savanna_core.io.examples import made_up_sites
from savanna_core.io.links import View
from savanna_core.io.numbers import exact
from savanna_core.io.parameter_files import parameter_table
from savanna_core.io.site_files import BiomassPoints, read_biomass, read_field_table, read_sites
from savanna_core.models import Model

COLUMN_KEYS = {
    "sites": ("col.rainfall", "col.fire", "col.observed", "allf"),
    "biomass": ("fit.rainfall", "fit.biomass", "plants"),
}
# A page sends the same file with every request. These caches go by content, so they hold no one's state.
_table = lru_cache(maxsize=2)(read_field_table)


def field_table(request: Request, name: str) -> DataTable:
    table = _table(request.files.get(name, made_up_sites()))
    if request.served:
        limits.require_at_most(len(table.rows), limits.SERVED_SITES, "rows", "Use the command line.")
    return table


def view_sites(request: Request) -> SiteResults:
    view = request.view
    require_rainfall(view.dynamical)
    choices = tuple(view[key] for key in (*COLUMN_KEYS["sites"], "rainchange", "firechange"))
    return _sites(view.dynamical.replace(W=0, f=0), field_table(request, "sites"), *choices)


@lru_cache(maxsize=2)
def _sites(
    model: Model,
    table: DataTable,
    rainfall: str | None,
    fire_column: str | None,
    observed: str | None,
    fire: float | None,
    rain_change: float,
    fire_change: float,
) -> SiteResults:
    role, _, column = ("" if fire is not None else fire_column or "").partition(":")
    frequency, interval = (column if role == wanted else None for wanted in ("frequency", "interval"))
    sites = read_sites(table, rainfall=rainfall, frequency=frequency, interval=interval, fire=fire, observed=observed)
    return classify_sites(model, sites, rain_change, fire_change)


def sites_chart(view: View, results: SiteResults, size: tuple[int, int]) -> Chart:
    if view["show"] != "map":
        return (location_chart if view["show"] == "location" else observation_chart)(results)
    # The map is of rainfall and fire, whatever the Map page's axes, and holds every site unless zoomed.
    view = view.on_default_axes()
    for axis, name, values in (("x", "W", results.sites.W), ("y", "f", results.sites.f)):
        top = values[results.sites.usable].max(initial=0)
        if view[f"{axis}max"] is None and top > view.window.spans[name][1]:
            view = view.with_options(**{f"{axis}max": exact(min(1.03 * top, 1e9))})
    chart = view_map(view, size, boundary_lines=0)
    return replace(chart, layers=[*chart.layers, *site_layers(results)])


def view_fit(request: Request) -> tuple[BiomassPoints, CapacityFit]:
    view = request.view
    require_rainfall(view.dynamical)
    choices = tuple(view[key] for key in (*COLUMN_KEYS["biomass"], "quantile", "seed"))
    return _fit(field_table(request, "biomass"), request.served, *choices)


@lru_cache(maxsize=4)
def _fit(
    table: DataTable, served: bool, rainfall: str | None, biomass: str | None, plants: str, quantile: float, seed: int
) -> tuple[BiomassPoints, CapacityFit]:
    points = read_biomass(table, None if plants == "auto" else plants, rainfall=rainfall, biomass=biomass)
    if served:
        limits.require_at_most(points.W.size, limits.SERVED_FIT_POINTS, "points", "Use the command line.")
    return points, fit_capacity(points.W, points.biomass, points.plants, quantile, seed=seed)


def _marked(chart: Chart, request: Request, file: str) -> list[Chart]:
    chart = titled(chart, request.view.model, never=["W", "f"])
    return [chart if file in request.files else replace(chart, title=f"MADE-UP DATA. {chart.title}")]


def _changed_sites(request: Request) -> pd.DataFrame:
    results = view_sites(request)
    if "changes" not in results.added:
        raise InputError("There is no what-if. Set a change of rainfall or of fire first.")
    return results.to_frame().loc[results.added.index[results.added["changes"]]]


def _with_site_values(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    return with_values(table, field_table(request, "sites"))


PRODUCTS = (
    Product(
        "sites",
        "sites",
        lambda r: view_sites(r).to_frame(),
        lambda r: _marked(sites_chart(r.view, view_sites(r), print_size(r)), r, "sites"),
        positional="sites",
        for_excel=_with_site_values,
    ),
    Product("changes", "sites --what changes", _changed_sites, for_excel=_with_site_values),
    Product(
        "example",
        "sites --example",
        lambda _: pd.DataFrame(read_sites(made_up_sites()).table),
        for_excel=lambda table, _: with_values(table, _table(made_up_sites())),
    ),
    Product(
        "fit",
        "fit",
        lambda r: view_fit(r)[1].to_frame(),
        lambda r: _marked(fit_chart(view_fit(r)[1], r.view.model), r, "biomass"),
        positional="biomass",
    ),
    Product("fitted", "fit --what fitted", lambda r: parameter_table(r.view.model.replace(**view_fit(r)[1].values))),
)
