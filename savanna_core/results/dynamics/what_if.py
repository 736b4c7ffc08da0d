"""What becomes of a view's chosen point under each of its changes."""

from savanna_core.analysis.dynamics.fates import Fates
from savanna_core.analysis.dynamics.what_if import WhatIf, usual_changes, what_if
from savanna_core.figures.chart import Chart
from savanna_core.figures.dynamics.what_if import what_if_charts
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.results.products import Product, Request


def view_what_if(view: View, lenient: bool = False) -> WhatIf:
    """If `lenient`, a state that was chosen at another point gives way to the nearest that this one has."""
    model, usual, changes = view.dynamical, usual_changes(view.dynamical), []
    for number in range(1, view["ifs"] + 1):
        name, percent = usual[min(number, len(usual)) - 1]
        changes.append(
            (view[f"if.{number}"] or name, percent if view[f"by.{number}"] is None else view[f"by.{number}"])
        )
    state = view["holds"]
    if lenient and state:
        state = min(state, len(Fates(model).attractors) or 1)
    return what_if(model, changes, state=state, years=view["after"])


def _charts(request: Request) -> list[Chart]:
    first, *others = what_if_charts(view_what_if(request.view, request.served))
    return [titled(first, request.view.model, always=list(request.view.window.spans)), *others]


PRODUCTS = (Product("what-if", "point --what changes", lambda r: view_what_if(r.view, r.served).to_frame(), _charts),)
