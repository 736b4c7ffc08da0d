"""The boxes for the diffusion coefficients."""

from typing import Any

from savanna_core.analysis.space.diffusion import DEFAULT_COEFFICIENT
from savanna_core.io.numbers import exact
from savanna_core.questions.space.options import PREFIX
from savanna_core.views.view import View
from savanna_core.web import controls


def diffusion_controls(view: View) -> list[Any]:
    """Give a box for each variable that has a rate."""
    model = view.dynamical
    usual = {**model.default_diffusion, **(view["diffusion"] or {})}
    names = [model.variable_names[place] for place in model.moving]
    return [
        controls.field(PREFIX + name, f"Diffusion of {name}", exact(usual.get(name, DEFAULT_COEFFICIENT)))
        for name in names
    ]
