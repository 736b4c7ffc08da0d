"""Uploaded tables stay in the browser, which sends them with each request that needs them.

Before it keeps one, it has the server check it here, so that a bad file never replaces a good one.
"""

from collections.abc import Callable

from savanna_core.errors import unknown
from savanna_core.io.course_files import read_course
from savanna_core.io.links import View


def _check_course(view: View, data: bytes) -> tuple[View, str]:
    course = read_course(data, view.dynamical)
    return view.with_options(scenario="table"), f"{course.times.size - 1} rows of {' and '.join(course.values)}."


_CHECKS: dict[str, Callable[[View, bytes], tuple[View, str]]] = {"course": _check_course}
NAMES = tuple(_CHECKS)


def check_attachment(name: str, view: View, data: bytes) -> tuple[View, str]:
    """The view to show with this file, and a note on what was read."""
    if name not in _CHECKS:
        raise unknown("upload", name, _CHECKS)
    return _CHECKS[name](view, data)
