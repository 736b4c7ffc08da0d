"""Fronts and bands as layers of the map."""

from __future__ import annotations

from typing import Any

from savanna_core.analysis.space.fronts import front_coefficients
from savanna_core.errors import InputError
from savanna_core.questions.space.options import DIFFUSION_OPTIONS, view_diffusion
from savanna_core.views.options import SWITCH, Option
from savanna_core.views.view import View

SPACE_LAYER_OPTIONS = (
    Option("fronts", SWITCH, False, "shade which of two stable states advances, and draw where it stalls", "--fronts"),
    Option("bands", SWITCH, False, "shade where a stable state breaks into bands", "--bands"),
    *DIFFUSION_OPTIONS,
)


def space_plot_options(view: View) -> dict[str, Any]:
    """The arguments of a map's `plot` for the layers that are on."""
    layers = view.changed("fronts", "bands")
    return {**layers, "diffusion": view_diffusion(view)} if layers else {}


def space_layer_fault(view: View) -> str:
    """Why the layers that are on cannot be drawn, or else nothing."""
    try:
        if options := space_plot_options(view):
            front_coefficients(view.dynamical, options["diffusion"])
    except InputError as error:
        return str(error)
    return ""
