"""Uploaded tables stay in the browser, which sends them with each request that needs them.

Before it keeps one, it has the server check it here, so that a bad file never replaces a good one.
"""

from collections.abc import Callable
from functools import partial

from savanna_core.errors import InputError, unknown
from savanna_core.io.field.course_files import check_course_columns, course_from
from savanna_core.io.field.readings import Corrections
from savanna_core.questions.field.readings import YEARLY_TABLES, view_reading, view_table
from savanna_core.views.question import Request
from savanna_core.views.view import View

_TABLE_KEYS = {"sites": ("allf", "groups", "job.vegetation"), "biomass": ("plants",)}


def _check_years(name: str, view: View, data: bytes) -> tuple[View, str]:
    """A column that is not understood can be corrected on the page. A row that is wrong cannot."""
    view = view.without(f"{name}.")
    if name == "course":
        view = view.with_options(scenario="table")
    reading = view_reading(Request(view, served=True, files={name: data}), name)
    try:
        check_course_columns(reading, view.dynamical, Corrections())
    except InputError:
        return view, ""
    course_from(reading, view.dynamical, Corrections())
    return view, ""


def _check_table(name: str, view: View, data: bytes) -> tuple[View, str]:
    view = view.without(f"{name}.").with_options(**dict.fromkeys((*_TABLE_KEYS[name], "page")))
    view_table(Request(view, served=True, files={name: data}), name)
    return view, ""


_CHECKS: dict[str, Callable[[View, bytes], tuple[View, str]]] = {
    **{name: partial(_check_years, name) for name in YEARLY_TABLES},
    **{name: partial(_check_table, name) for name in _TABLE_KEYS},
}
NAMES = tuple(_CHECKS)


def check_attachment(name: str, view: View, data: bytes) -> tuple[View, str]:
    """The view to show with this file, and a note on what was read."""
    if name not in _CHECKS:
        raise unknown("upload", name, _CHECKS)
    return _CHECKS[name](view, data)
