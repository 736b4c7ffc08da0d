"""From a model file's text to the class of its models."""

import re
from dataclasses import replace
from functools import lru_cache

from savanna_core.errors import InputError, quoted, unknown
from savanna_core.models.parameters import ANY, NON_NEGATIVE, Citation, Limits, Parameter, Preset, declare
from savanna_core.models.typed.definition import Definition, Entry, usual_range
from savanna_core.models.typed.latex import equation_latex, symbol_of
from savanna_core.models.typed.model import TypedModel
from savanna_core.models.typed.system import System
from savanna_core.models.variables import Variable

TYPED = "typed"
"""The name of every model that comes with its own text."""
_SPARE = {"value": 1.0, "label": "Not in the equations", "fixed": True}
_A_YEAR = r"\W*(per |a |par )?(y|yr|year|a|an)(\W*1|⁻¹)?"
_ROLE_UNITS = {"rainfall": ("mm/yr", rf"mm({_A_YEAR})?"), "fire": ("per year", rf"(1|fires?|feux)?{_A_YEAR}")}


@lru_cache(maxsize=64)
def typed_model(text: str, name: str = TYPED) -> type[TypedModel]:
    """The class of the model in a file's text. Only the latest few are kept, and none has compiled code of its own."""
    definition = Definition.from_toml(text)
    # A map needs two axes.
    spare = [
        n
        for n in ("unused", "unused_2", "unused_3")
        if n not in definition.parameters and n not in definition.equations
    ]
    entries = {**definition.parameters, **dict.fromkeys(spare[: max(2 - len(definition.parameters), 0)], _SPARE)}
    system = System(replace(definition, parameters=entries))
    parameters = declare(*(_parameter(key, entry) for key, entry in entries.items()))
    roles = [p.role for p in parameters.values() if p.role]
    if len(set(roles)) < len(roles):
        raise InputError("Only one parameter can be the rainfall, and only one the fire frequency.")
    for axis in definition.axes:
        if axis not in parameters:
            raise unknown("axis", axis, parameters)
    if (definition.axes and len(set(definition.axes)) != 2) or len(definition.axes) > 2:
        raise InputError('axes must name two different parameters, as in axes = ["W", "f"].')
    by_role = sorted(parameters, key=lambda key: ("rainfall", "fire", "").index(parameters[key].role))
    variables = tuple(
        Variable(
            key, entry.get("label") or key, entry.get("role", "other"), entry.get("unit", ""), place in system.derived
        )
        for place, (key, entry) in enumerate(definition.variables.items())
    )
    cited = definition.citation
    year = int(cited["year"]) if str(cited.get("year", "")).isdecimal() else 0
    texts = (cited.get(key, "") for key in ("title", "journal", "doi"))
    attributes = {
        "name": name,
        "title": definition.title[:80] or "My equations",
        "summary": definition.description,
        "citation": Citation(cited.get("authors", definition.source), year, *texts),
        "equations": tuple((equation.comment, equation_latex(equation)) for equation in system.equations),
        "parameters": parameters,
        "presets": {"default": Preset("As in the file")},
        "variables": variables,
        "default_axes": definition.axes or tuple(by_role[:2]),
        "draft_cells": {1: 90_000, 2: 40_000}.get(len(variables), 4_000),
        "search_effort": 0.25 if len(variables) <= 2 else 0.1,
        "definition": definition,
        "source_text": text,
        "system": system,
    }
    kind: type[TypedModel] = type("TypedModel", (TypedModel,), attributes)
    _ = kind().stocks  # checks the values and the units
    return kind


def _parameter(name: str, entry: Entry) -> Parameter:
    role = entry.get("role", "")
    allowed = Limits(*entry["limits"]) if "limits" in entry else NON_NEGATIVE if role else ANY
    for value in (entry["value"], *entry.get("range", ())):
        allowed.check(name, value)
    low, high = usual_range(entry)
    usual_unit, spellings = _ROLE_UNITS.get(role, ("", ".*"))
    if not re.fullmatch(spellings, unit := entry.get("unit") or usual_unit, re.IGNORECASE):
        raise InputError(
            f"As the {role}, {name} must be in {usual_unit}, not {quoted(unit)}, because sites and rasters give it so. "
            "Convert it in the equations, as in: P = W / 365"
        )
    return Parameter(
        name, symbol_of(name), entry.get("label") or name, unit,
        entry["value"], (max(low, allowed.low), min(high, allowed.high)), allowed,
        "Site" if role else entry.get("group", "Parameters"), primary=entry.get("primary", True),
        fixed=entry.get("fixed", False), role=role,
    )  # fmt: skip
