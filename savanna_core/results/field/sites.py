"""A user's own sites and calibration under a view."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from savanna_core import limits
from savanna_core.analysis.field.calibration import CURVES, CapacityFit, fit_capacity
from savanna_core.analysis.field.sites import SiteResults, classify_sites, site_window, what_if_words
from savanna_core.analysis.maps.frames import Sampling
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.figures.chart import Chart
from savanna_core.figures.field.sites import fit_chart, location_chart, observation_chart, site_layers
from savanna_core.figures.titles import titled
from savanna_core.io.field.cell_values import with_values
from savanna_core.io.field.examples import made_up_sites
from savanna_core.io.field.readings import Reading
from savanna_core.io.field.site_files import BiomassPoints, biomass_from, read_field_table, read_sites
from savanna_core.io.links import View
from savanna_core.io.numbers import exact
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.results.field.readings import cached_sites, chosen_plants, one_fire, view_reading, view_table
from savanna_core.results.maps.map import print_size, view_map
from savanna_core.results.products import Product, Request

MADE_UP = "MADE-UP DATA."


def view_sites(request: Request, with_margins: bool = True) -> SiteResults:
    view = request.view
    view.dynamical.require("sites")
    model = view.dynamical
    choices = one_fire(view), view["rainchange"], view["firechange"], with_margins
    return _sites(model.replace(**dict.fromkeys(site_names(model), 0.0)), view_reading(request, "sites"), *choices)


@lru_cache(maxsize=4)
def _sites(
    model: Model, reading: Reading, fire: float | None, rain_change: float, fire_change: float, with_margins: bool
) -> SiteResults:
    return classify_sites(model, cached_sites(reading, fire), rain_change, fire_change, with_margins=with_margins)


def site_names(model: Model) -> list[str]:
    """The parameters that each site sets for itself."""
    return [name for name in (model.parameter_for("rainfall"), model.parameter_for("fire")) if name]


def around_sites(view: View, W: Floats, f: Floats) -> View:
    """On the axes of rainfall and fire, whatever the Map page's, and wide enough for every site unless zoomed."""
    view = view.on_site_axes()
    for axis, (name, (_, top)) in zip("xy", site_window(view.dynamical, W, f).spans.items(), strict=True):
        if view[f"{axis}max"] is None and top > view.window.spans[name][1]:
            view = view.with_options(**{f"{axis}max": exact(top)})
    return view


def sites_chart(view: View, results: SiteResults, sampling: Sampling) -> Chart:
    if view["show"] != "map":
        return (location_chart if view["show"] == "location" else observation_chart)(results)
    view = around_sites(view, *results.reach())
    chart = view_map(view, sampling, boundary_lines=0, room=None)
    return replace(chart, layers=[*chart.layers, *site_layers(results)])


def has_curves(view: View) -> bool:
    return {name for names in CURVES.values() for name in names} <= view.model.parameters.keys()


def view_fit(request: Request) -> tuple[BiomassPoints, CapacityFit]:
    view = request.view
    view.dynamical.require("sites")
    if not has_curves(view):
        raise InputError("This model has no curves of carrying capacity against rainfall to fit.")
    return _fit(view_reading(request, "biomass"), request.served, chosen_plants(view), view["quantile"], view["seed"])


@lru_cache(maxsize=4)
def _fit(
    reading: Reading, served: bool, plants: str | None, quantile: float, seed: int
) -> tuple[BiomassPoints, CapacityFit]:
    points = biomass_from(reading, plants)
    if served:
        limits.require_at_most(points.W.size, limits.SERVED_FIT_POINTS, "points", "Use the command line.")
    return points, fit_capacity(points.W, points.biomass, points.plants, quantile, seed=seed)


def _marked(chart: Chart, request: Request, file: str) -> list[Chart]:
    view, chart = request.view, titled(chart, request.view.model, never=site_names(request.view.dynamical))
    if file == "sites" and (change := what_if_words(view["rainchange"], view["firechange"])):
        chart = replace(chart, caption=f"What if: {change}.")
    return [chart if file in request.files else replace(chart, warning=MADE_UP)]


def _changed_sites(request: Request) -> pd.DataFrame:
    results = view_sites(request)
    if "changes" not in results.added:
        raise InputError("There is no what-if. Set a change of rainfall or of fire first.")
    return results.to_frame().loc[results.added.index[results.added["changes"]]]


def _with_site_values(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    return with_values(table, view_table(request, "sites"))


PRODUCTS = (
    Product(
        "sites",
        "sites",
        lambda r: view_sites(r).to_frame(),
        lambda r: _marked(sites_chart(r.view, view_sites(r), Sampling(print_size(r))), r, "sites"),
        positional="sites",
        for_excel=_with_site_values,
    ),
    Product("changes", "sites --what changes", _changed_sites, for_excel=_with_site_values),
    Product(
        "example",
        "sites --example",
        lambda _: pd.DataFrame(read_sites(made_up_sites()).table),
        for_excel=lambda table, _: with_values(table, read_field_table(made_up_sites())),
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
