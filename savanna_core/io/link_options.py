"""The settings, beside the parameters, that a link can hold."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from savanna_core import limits
from savanna_core.analysis.regime_map import BIOMASS_MEASURES
from savanna_core.analysis.trajectories import checked_starts
from savanna_core.errors import InputError, quoted, unknown
from savanna_core.models import Model
from savanna_core.models.parameters import ANY, POSITIVE, Limits


@dataclass(frozen=True)
class Option:
    """`read(name, text, model)` gives the checked value. People may type a `numeric` one in any spelling."""

    read: Callable[[str, str, Any], Any]
    default: Any = None
    numeric: bool = False


def link_number(name: str, text: str) -> float:
    try:
        if text.isascii() and "_" not in text:
            return float(text.replace("e ", "e+"))  # in an address, "+" stands for a space
    except ValueError:
        pass
    raise InputError(f"{name} is {quoted(text)}, which is not a number.")


def number(allowed: Limits, default: float | None = None) -> Option:
    return Option(lambda name, text, _: allowed.check(name, link_number(name, text)), default, numeric=True)


def one_of(choices: Collection[str]) -> Option:
    def read(name: str, text: str, _: object) -> str:
        if text not in choices:
            raise unknown(name, text, choices)
        return text

    return Option(read, next(iter(choices)))


SWITCH = Option(lambda name, text, model: one_of(("0", "1")).read(name, text, model) == "1", False)


def _axis(name: str, text: str, model: Model) -> str:
    if model.parameter(text).choices:
        raise InputError(f"{text} is a choice, not a number, so it cannot be an axis.")
    return text


def _starts(name: str, text: str, model: Model) -> list[dict[str, float]]:
    """ "1,1;5,20": a biomass for each variable, for each start. "none" is no start at all."""
    groups = [] if text == "none" else [group.split(",") for group in text.split(";")]
    limits.require_at_most(len(groups), limits.SERVED_STARTS, "starts")
    if any(len(group) != len(model.variables) for group in groups):
        raise InputError(f"Each of the starts must give {', '.join(model.variable_names)}.")
    starts = [
        {variable: link_number(name, value) for variable, value in zip(model.variable_names, group, strict=True)}
        for group in groups
    ]
    if starts:
        checked_starts(model, starts)
    return starts


OPTIONS: dict[str, Option] = {
    "x": Option(_axis),
    "y": Option(_axis),
    "xmin": number(ANY),
    "xmax": number(ANY),
    "ymin": number(ANY),
    "ymax": number(ANY),
    "colour": one_of(("regime", *BIOMASS_MEASURES)),
    "curves": SWITCH,
    "compare": SWITCH,
    "flat": SWITCH,
    "starts": Option(_starts),
    "years": number(POSITIVE, 100.0),
    "step": number(POSITIVE),
}
