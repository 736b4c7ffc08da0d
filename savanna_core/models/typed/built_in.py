"""A built-in model as a definition, for a user to edit."""

from collections.abc import Mapping
from typing import Any

from savanna_core.models.parameters import ANY, ParameterSet
from savanna_core.models.typed.definition import Definition


def definition_of(model: ParameterSet, equations: str, tops: Mapping[str, str], axes: tuple[str, str]) -> Definition:
    """`tops` gives each variable's max."""
    parameters = {}
    for name, p in model.parameters.items():
        if not p.choices:
            entry: dict[str, Any] = {
                "value": model.values[name],
                "range": list(model.usual_range(name)),
                "label": p.label,
            }
            entry |= {key: value for key in ("unit", "role", "fixed") if (value := getattr(p, key))}
            entry |= {"group": p.group} | ({} if p.primary else {"primary": False})
            parameters[name] = entry | ({} if p.limits == ANY else {"limits": [p.limits.low, p.limits.high]})
    variables = {
        v.name: {"role": v.role, "max": tops[v.name], "label": v.label, "unit": v.unit} for v in model.variables
    }
    source = f"The equations of {model.citation}"
    return Definition(equations, variables, parameters, axes=axes, title=model.title, source=source)
