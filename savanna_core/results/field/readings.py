"""How a view reads each of the user's tables."""

from dataclasses import replace
from functools import lru_cache

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.field.course_files import course_reading, course_table
from savanna_core.io.field.examples import made_up_sites
from savanna_core.io.field.readings import Corrections, Reading
from savanna_core.io.field.site_files import biomass_reading, read_field_table, site_reading, sites_from
from savanna_core.io.links import View
from savanna_core.io.tables.data_tables import DataTable
from savanna_core.results.products import Request

# A page sends the same file with every request. These caches go by content, so they hold no one's state.
_table = lru_cache(maxsize=2)(read_field_table)
_site_reading, _biomass_reading = lru_cache(maxsize=2)(site_reading), lru_cache(maxsize=2)(biomass_reading)
cached_sites = lru_cache(maxsize=2)(sites_from)
_example_reading = lru_cache(maxsize=4)(lambda reading: replace(reading, faults=[]))


def corrections(view: View, name: str) -> Corrections:
    return Corrections(*(view.under(f"{name}.{kind}.") for kind in ("use", "unit", "label")))


def view_table(request: Request, name: str) -> DataTable:
    """The table that was loaded as "sites", "biomass" or "course", or else the made-up example."""
    view, sheet = request.view, request.view[f"{name}.sheet"]
    if name == "course":
        if name not in request.files:
            header = ",".join(view.window.spans)
            raise InputError(f"Load a table with a row for each year and a header such as: year,{header}")
        return course_table(request.files[name], view.dynamical, sheet)
    table = _table(request.files[name], sheet) if name in request.files else _table(made_up_sites(), None)
    if request.served:
        limits.require_at_most(len(table.rows), limits.SERVED_SITES, "rows", "Use the command line.")
    return table


def view_reading(request: Request, name: str) -> Reading:
    view, table = request.view, view_table(request, name)
    if name == "course":
        return course_reading(table, view.dynamical, corrections(view, name))
    if name == "sites":
        reading = _site_reading(table, corrections(view, name), one_fire(view) is None)
    else:
        reading = _biomass_reading(table, chosen_plants(view), corrections(view, name))
    # A link may carry corrections to a file that its reader does not have.
    return reading if name in request.files else _example_reading(reading)


def one_fire(view: View) -> float | None:
    """The fire frequency of all sites, if no column is needed for it."""
    return view["allf"] if view.model.parameter_for("fire") else 0.0


def chosen_plants(view: View) -> str | None:
    return None if view["plants"] == "auto" else str(view["plants"])
