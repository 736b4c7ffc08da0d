"""The diffusion coefficients of a view.

`diffusion=G=1,T=1` gives several at once, as the flag does. A box on a page sets one, as `diffusion.G=1`, which
takes precedence.
"""

import re

from savanna_core.analysis.space.diffusion import checked_coefficient, coefficients
from savanna_core.errors import InputError, quoted
from savanna_core.io.numbers import exact, parse_number
from savanna_core.models import Model
from savanna_core.views.options import Kind, Option, link_number
from savanna_core.views.view import View

PREFIX = "diffusion."


def _split(text: str) -> dict[str, str]:
    """Split "G=1,T=1". A comma separates variables only where a name follows, so "G=0,5,T=1" works."""
    given: dict[str, str] = {}
    for part in re.split(r"[,; ]+(?=\w+\s*=)", text.strip()):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"The diffusion needs names and values, such as G=1,T=1, not {quoted(text)}.")
        if name in given:
            raise InputError(f"The diffusion of {quoted(name)} is given twice.")
        given[name] = value
    return given


def _read_one(key: str, text: str, model: Model) -> float:
    name = key.removeprefix(PREFIX)
    return checked_coefficient(model.as_dynamical(), name, link_number(f"The diffusion of {quoted(name)}", text))


def _tidy_one(key: str, typed: str) -> str:
    return exact(parse_number(typed, f"The diffusion of {quoted(key.removeprefix(PREFIX))}"))


def _read_all(key: str, text: str, model: Model) -> dict[str, float]:
    return {name: _read_one(name, value, model) for name, value in _split(text).items()}


def _tidy_all(key: str, typed: str) -> str:
    return ",".join(f"{name}={_tidy_one(name, value)}" for name, value in _split(typed).items())


def _replace_all(view: View, key: str, text: str) -> View:
    return view.without(PREFIX).with_typed(key, text)


DIFFUSION = Option(
    "diffusion",
    Kind(_read_all, _tidy_all),
    None,
    "each variable's diffusion coefficient (default: the model file's, or 1)",
    "--diffusion",
    "G=1,T=1",
    edit=_replace_all,
)
DIFFUSION_OPTIONS = (DIFFUSION, Option(f"{PREFIX}*", Kind(_read_one, _tidy_one), None, "one variable's diffusion"))


def view_diffusion(view: View) -> dict[str, float]:
    """Give the coefficient of every variable that has a rate, so that a script states them all."""
    model = view.dynamical
    given = {**(view["diffusion"] or {}), **{name: view[PREFIX + name] for name in view.under(PREFIX)}}
    names = [model.variable_names[place] for place in model.moving]
    return dict(zip(names, coefficients(model, given).tolist(), strict=True))
