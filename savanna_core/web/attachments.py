"""Uploaded tables and rasters stay in the browser, which sends them with each request that needs them.

Before it keeps one, it has the server check it here, so that a bad file never replaces a good one.
"""

from collections.abc import Callable
from functools import partial

from savanna_core import limits
from savanna_core.errors import unknown
from savanna_core.exports.field import COLUMN_KEYS, field_table
from savanna_core.exports.products import Request
from savanna_core.io.course_files import read_course
from savanna_core.io.links import View


def _check_course(view: View, data: bytes) -> tuple[View, str]:
    course = read_course(data, view.dynamical)
    return view.with_options(scenario="table"), f"{course.times.size - 1} rows of {' and '.join(course.values)}."


def _check_table(name: str, view: View, data: bytes) -> tuple[View, str]:
    field_table(Request(view, served=True, files={name: data}), name)
    return view.with_options(**dict.fromkeys((*COLUMN_KEYS[name], "page"))), ""


def _check_raster(name: str, view: View, data: bytes) -> tuple[View, str]:
    from savanna_core.io.rasters import open_raster  # rasterio is optional

    with open_raster(data, name, limits.SERVED_RASTER_CELLS):
        return view, ""


_CHECKS: dict[str, Callable[[View, bytes], tuple[View, str]]] = {
    "course": _check_course,
    **{name: partial(_check_table, name) for name in COLUMN_KEYS},
    **{name: partial(_check_raster, name) for name in ("rainfall", "fire")},
}
NAMES = tuple(_CHECKS)


def check_attachment(name: str, view: View, data: bytes) -> tuple[View, str]:
    """The view to show with this file, and a note on what was read."""
    if name not in _CHECKS:
        raise unknown("upload", name, _CHECKS)
    return _CHECKS[name](view, data)
