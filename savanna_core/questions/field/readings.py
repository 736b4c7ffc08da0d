"""How a view reads each of the user's tables, which are named "sites", "biomass", "course" and "record"."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.io.field.course_files import course_reading, course_table
from savanna_core.io.field.examples import example_sites
from savanna_core.io.field.readings import UNUSED, Corrections, Reading
from savanna_core.io.field.site_files import (
    biomass_reading,
    read_field_table,
    same_slot,
    settable,
    site_reading,
    with_usual_roles,
)
from savanna_core.io.tables.data_tables import DataTable
from savanna_core.io.tables.files import read_bytes
from savanna_core.views.calls import Expression, UserFile, call
from savanna_core.views.options import TEXT, Option
from savanna_core.views.question import Flag, Request
from savanna_core.views.view import View

YEARLY_TABLES = ("course", "record")
MADE_UP = "MADE-UP DATA."
_CORRECTIONS = {
    "use": ("COLUMN=ROLE", "Y=latitude", "what a column holds, or none to leave it out"),
    "unit": ("COLUMN=UNIT", "rainfall=mm/month", "the unit of a column, or of a role"),
    "label": ("LABEL=KIND", "thicket=savanna", "the kind of vegetation that a label means, or none"),
}

# A page sends the same file with every request. These caches go by content, so they give no one another's table.
_table = lru_cache(maxsize=2)(read_field_table)
_site_reading = lru_cache(maxsize=2)(site_reading)
_biomass_reading = lru_cache(maxsize=2)(biomass_reading)


def corrections(view: View, table: str) -> Corrections:
    uses, units, labels = (view.under(f"{table}.{kind}.") for kind in _CORRECTIONS)
    return Corrections(with_usual_roles(uses, view.model) if table == "sites" else uses, units, labels)


def column_parameters(view: View) -> list[str]:
    """List the parameters that the view has a column of its sites set, beside rainfall and fire."""
    uses = corrections(view, "sites").uses.values()
    return [quantity.parameter for quantity in settable(view.model) if quantity.role in uses]


def one_fire(view: View) -> float | None:
    """The fire frequency of all sites, if no column is needed for it."""
    return view["allf"] if view.model.parameter_for("fire") else 0.0


def chosen_plants(view: View) -> str | None:
    return None if view["plants"] == "auto" else str(view["plants"])


def is_example(request: Request, table: str) -> bool:
    return table not in request.files or request.files[table] == example_sites()


def example_warning(table: str) -> Callable[[Request], str]:
    return lambda request: MADE_UP if is_example(request, table) else ""


def with_example(table: str) -> Callable[[Request], Request]:
    """Makes a request that brings no table hold the made-up one."""

    def settle(request: Request) -> Request:
        if table in request.files:
            return request
        # A link can carry corrections to a file that its reader does not have, so only those that fit are kept.
        given = {f"{table}.{key}": text for key, text in request.view.under(f"{table}.").items() if key != "sheet"}
        request = replace(
            request, view=request.view.without(f"{table}."), files={**request.files, table: example_sites()}
        )
        for key, text in given.items():
            corrected = request.with_view(request.view.with_options(**{key: text}))
            if not view_reading(corrected, table).faults:
                request = corrected
        return request

    return settle


def view_table(request: Request, table: str) -> DataTable:
    view = request.view
    if table in YEARLY_TABLES:
        if table not in request.files:
            header = ",".join(view.window.spans)
            raise InputError(f"Load a table with a row for each year and a header such as: year,{header}")
        return course_table(request.files[table], view.dynamical, view[f"{table}.sheet"])
    request = with_example(table)(request)
    read = _table(request.files[table], request.view[f"{table}.sheet"])
    if request.served:
        limits.require_at_most(len(read.rows), limits.SERVED_SITES, "rows", "Use the command line.")
    return read


def view_reading(request: Request, table: str) -> Reading:
    """How each column of a table is taken. It never fails for a column, so that a page can offer the remedy."""
    if table in YEARLY_TABLES:
        return course_reading(view_table(request, table), request.view.dynamical, corrections(request.view, table))
    request = with_example(table)(request)
    view, read = request.view, view_table(request, table)
    if table == "sites":
        return _site_reading(read, corrections(view, table), one_fire(view) is None, settable(view.model))
    return _biomass_reading(read, chosen_plants(view), corrections(view, table))


def table_source(request: Request, table: str) -> Expression:
    """What a call reads the table from."""
    return call(example_sites) if is_example(request, table) else UserFile(f"{table}.csv", view_table(request, table))


def table_flag(
    table: str,
    name: str,
    help: str,
    excludes: tuple[str, ...] = (),
    if_missing: str = "",
    then: Callable[[Request], Request] = lambda request: request,
) -> Flag:
    """The argument that names a table's file."""

    def apply(request: Request, path: str) -> Request:
        return then(replace(request, files={**request.files, table: read_bytes(path)}))

    return Flag(name, help, apply, "FILE", excludes=excludes, if_missing=if_missing, upload=table)


def column_flag(table: str, role: str, help: str, excludes: tuple[str, ...] = ()) -> Flag:
    """A flag that names the column with this role, as `--rainfall MAP` does."""

    def apply(request: Request, column: str) -> Request:
        return request.with_view(request.view.with_options(**{f"{table}.use.{column}": role}))

    return Flag(f"--{role}", help, apply, "COLUMN", excludes=excludes)


def reading_options(table: str) -> list[Option | Flag]:
    """The options that correct how a table is read, such as `sites.unit.MAP=mm/month`, and their flags."""
    options: list[Option | Flag] = [Option(f"{table}.sheet", TEXT, None, "the sheet of a workbook", "--sheet", "NAME")]
    for kind, (_, _, help) in _CORRECTIONS.items():
        options.append(Option(f"{table}.{kind}.*", TEXT, None, help, edit=_with_role if kind == "use" else None))
        if kind != "label" or table == "sites":
            options.append(_correction_flag(table, kind))
    return options


def _with_role(view: View, key: str, role: str) -> View:
    """Give a column a role. The column that had it gives it up."""
    prefix = f"{key.partition('.')[0]}.use."
    if role != UNUSED:
        rivals = [prefix + column for column, other in view.under(prefix).items() if same_slot(other, role)]
        view = view.with_options(**dict.fromkeys(rivals))
    return view.with_typed(key, role)


def _correction_flag(table: str, kind: str) -> Flag:
    metavar, example, help = _CORRECTIONS[kind]

    def apply(request: Request, texts: list[str]) -> Request:
        changes = {}
        for text in texts:
            subject, equals, value = text.rpartition("=")
            if not (equals and value.strip()):
                raise InputError(f"--{kind} needs a name and a value, such as --{kind} {example}, not {quoted(text)}.")
            changes[f"{table}.{kind}.{subject.strip()}"] = value.strip()
        return request.with_view(request.view.with_options(**changes))

    help = f"{help}, as in {example}"
    if (table, kind) == ("sites", "use"):
        help += "; or the parameter that it sets for each site, as in cattle=delta_G"
    return Flag(f"--{kind}", help, apply, metavar, repeatable=True)
