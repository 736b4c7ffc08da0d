"""Changing a typed model: its equations, or one detail of a name. Each gives a new definition."""

import math
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.errors import InputError, unknown
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.classes import TYPED, typed_model
from savanna_core.models.typed.definition import Definition, Details, usual_range
from savanna_core.models.typed.model import TypedModel
from savanna_core.models.typed.syntax import Equation, Tree, read_equations, read_expression
from savanna_core.words import join_words, rounded

NEW_PARAMETER, NEW_MAX = {"value": 1.0}, 100.0
HELPER = "helper"
"""As a variable's role, it takes a plain equation out of the variables."""
MOST_UNUSED = 30


def editable_copy(model: ParameterSet) -> TypedModel:
    """A typed model with the same equations and values, under a title that no longer claims to be a paper's."""
    if isinstance(model, TypedModel) and model.name == TYPED:
        return model
    source = f"Edited from {model.citation}"
    copy = replace(model.as_definition(), title=f"{model.title}, edited", source=source, description="", citation={})
    return typed_model(copy.to_toml())()


def redefined(model: TypedModel, definition: Definition) -> TypedModel:
    """A model of the new definition, with the values that the sliders had."""
    model_class = typed_model(definition.to_toml())
    return model_class(**{name: value for name, value in model.changes().items() if name in definition.parameters})


def with_equations(model: TypedModel, text: str) -> tuple[Definition, list[str]]:
    """The model's definition with new equations, and notes that say what was assumed.

    A new name becomes a parameter, and a new rate a variable.
    """
    old, equations = model.definition, read_equations(text)
    notes: list[str] = []
    by_name = {equation.name: equation for equation in equations}
    variables = {name: entry for name, entry in old.variables.items() if name in by_name}
    for equation in equations:
        name = equation.name
        if equation.is_rate and name not in variables:
            variables[name] = old.unused_variables.get(name) or _new_variable(name, variables, notes)

    used = [name for equation in equations for name in equation.tree.names()]
    kinds = {}
    for kind, condition in old.kinds.items():
        names = list(read_expression(condition, kind, condition=True).names())
        if lost := [name for name in names if name not in {*by_name, *old.parameters, *used}]:
            notes.append(f"The condition for {kind} used {lost[0]}, and is removed.")
        else:
            kinds[kind] = condition
            used += names

    known = {*by_name, *old.parameters, *old.unused}
    for name, entry in variables.items():
        names = list(read_expression(str(entry.get("max", 1)), name).names())
        if all(each in known and not _varies(each, by_name, variables) for each in names):
            used += names
        else:
            upper_bound = _widest_max(model, name)
            variables[name] = {**entry, "max": upper_bound}
            notes.append(f"The max of {name} is now the number {rounded(upper_bound)}.")

    needed = [name for name in dict.fromkeys(used) if name not in by_name]
    parameters = _parameters_for(needed, old, equations, notes)
    edited = replace(
        old,
        equations=text,
        variables=variables,
        parameters=parameters,
        kinds=kinds,
        axes=old.axes if set(old.axes) <= set(parameters) else (),
        unused=_set_aside({**old.unused, **model.as_definition().parameters}, parameters),
        unused_variables=_set_aside({**old.unused_variables, **old.variables}, variables),
    )
    return _without_stale_keys(edited), notes


def _parameters_for(
    needed: list[str], old: Definition, equations: list[Equation], notes: list[str]
) -> dict[str, Details]:
    """An entry for each parameter that is `needed`. Those that are new or have gone are added to `notes`."""
    limits.require_at_most(len(needed), limits.MODEL_PARAMETERS, "parameters")
    kept = {name: entry for name, entry in old.parameters.items() if name in needed}
    constants = _constants(equations)
    added = {name: old.unused.get(name, constants.get(name, NEW_PARAMETER)) for name in needed if name not in kept}
    with_roles = {name: entry for name, entry in kept.items() if entry.get("role")}
    parameters = with_roles | added | kept  # new sliders come near the top, where they are seen

    never_seen = [name for name in needed if name not in {*old.parameters, *old.unused}]
    notes += [f"{name} is taken to be {constants[name]['value']:.5f}." for name in never_seen if name in constants]
    if new := [name for name in never_seen if name not in constants]:
        sliders = "sliders" if len(new) > 1 else "slider"
        notes.append(f"New {sliders}, set to 1: {join_words(new)}.")
        known = [*old.parameters, *(equation.name for equation in equations)]
        if similar := get_close_matches(new[0], known, n=1, cutoff=0.8):
            notes.append(f"Or did you mean {similar[0]}?")
    if gone := [name for name in old.parameters if name not in parameters]:
        notes.append(f"No longer used: {join_words(gone)}.")
    return parameters


def _without_stale_keys(definition: Definition) -> Definition:
    """Drop each capacity and start that an edit has left without meaning. The editor does not show them."""
    if not definition.start and not any("capacity" in entry for entry in definition.variables.values()):
        return definition
    by_name = {equation.name: equation for equation in read_equations(definition.equations)}
    known = {*by_name, *definition.parameters}
    variables = {name: dict(entry) for name, entry in definition.variables.items()}
    stocks, derived = set(), set()
    for name, entry in variables.items():
        used = read_expression(str(entry.get("capacity", 1)), name).names()
        if any(other not in known or _varies(other, by_name, variables) for other in used):
            del entry["capacity"]
        role = entry.get("role", "other")
        stock = name if role == "other" else role
        stocks.add(stock)
        if name not in by_name or not by_name[name].is_rate:
            derived.add(stock)
    start = {stock: amount for stock, amount in definition.start.items() if stock in stocks - derived}
    return replace(definition, variables=variables, start=start)


def _constants(equations: list[Equation]) -> dict[str, Details]:
    """Parameter entries for π, and for e if it is raised to a power. Elsewhere, e is as often an efficiency."""

    def raises_e(tree: Tree) -> bool:
        return (tree.kind == "power" and tree.parts[0] == Tree("name", "e")) or any(map(raises_e, tree.parts))

    values = {"pi": math.pi}
    if any(raises_e(equation.tree) for equation in equations):
        values["e"] = math.e
    return {name: {"value": value, "fixed": True} for name, value in values.items()}


def _new_variable(name: str, others: Mapping[str, Details], notes: list[str]) -> Details:
    """The entry for a new variable, with a role guessed from its name. The guess is added to `notes`."""
    role = {"G": "grass", "T": "trees"}.get(name, "other")
    if any(entry.get("role") == role for entry in others.values()):
        role = "other"
    notes.append(f"New variable {name}, from 0 to {NEW_MAX:g}, with the role {role}. Check both under Names.")
    return {"role": role, "max": NEW_MAX}


def _varies(name: str, by_name: Mapping[str, Equation], variables: Mapping[str, Details]) -> bool:
    """Whether a name is a variable, or depends on one through the equations."""
    seen, waiting = set(), [name]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            if name in by_name:
                waiting += by_name[name].tree.names()
    return bool(seen & variables.keys())


def _widest_max(model: TypedModel, name: str) -> float:
    """A round number above what the variable's max was anywhere on the map."""
    if name not in model.variable_names:
        return NEW_MAX
    across, up = model.default_axes
    places = [(x, y) for x in np.linspace(*model.usual_range(across), 7) for y in model.usual_range(up)]
    index = model.variable_names.index(name)
    upper_bounds = [model.replace(**{across: float(x), up: y}).upper_bounds[index] for x, y in places]
    widest = max((bound for bound in upper_bounds if 0 < bound < 1e8), default=NEW_MAX)
    return float(rounded(1.5 * widest, 2))


def _set_aside(entries: Mapping[str, Details], kept: Mapping[str, Details]) -> dict[str, Details]:
    """The latest entries that are no longer used, to restore if their names come back.

    A parameter that was never changed is left out, as it is probably a name that was only half typed.
    """
    worth = [(name, e) for name, e in entries.items() if name not in kept and e != NEW_PARAMETER]
    return dict(worth[-MOST_UNUSED:])


def with_detail(definition: Definition, key: str, value: Any) -> Definition:
    """The definition with one detail changed. A `value` of "" removes the detail.

    `key` is "title", "show", "kinds.KIND", "variables.NAME.PART" or "parameters.NAME.PART". The key "kind" takes
    a state's name and its condition together, as in "turbid: P > 1".
    """
    table, name, part = [*key.split("."), "", ""][:3]
    if table == "title":
        return replace(definition, title=value)
    if table == "show":
        return replace(definition, variables={**definition.variables, value: {"role": "other"}})
    if table == "kind":
        name, _, condition = (text.strip() for text in value.partition(":"))
        if value and not (name and condition):
            raise InputError("Give a name, a colon and a condition, as in: turbid: P > 1")
        return with_detail(definition, f"kinds.{name}", condition)
    if table == "kinds":
        name = key.removeprefix("kinds.")
        return replace(definition, kinds={k: text for k, text in {**definition.kinds, name: value}.items() if text})
    if table not in ("variables", "parameters") or name not in getattr(definition, table):
        raise unknown("name", name, [*definition.variables, *definition.parameters], list_all=False)
    entries = {each: dict(entry) for each, entry in getattr(definition, table).items()}
    if part in ("low", "high") and table == "parameters":
        if value == "":
            raise InputError("A slider needs both its ends.")
        low, high = usual_range(entries[name])
        entries[name].pop("plausible", None)
        value = [value, high] if part == "low" else [low, value]
        part = "range"
    if table == "parameters" and part == "role":
        for entry in entries.values():
            if entry.get("role") == value:  # the parameter that had this role gives it up
                del entry["role"]
    if table == "variables" and part == "max":
        entries[name].pop("capacity", None)
    if table == "variables" and part == "unit":  # these amounts were in the old unit
        definition = replace(definition, start={}, seed_floor=None)
    entries[name] = {k: v for k, v in {**entries[name], part: value}.items() if v != ""}
    if (part, value) == ("role", HELPER):
        del entries[name]
    changes: dict[str, Any] = {table: entries}
    return _without_stale_keys(replace(definition, **changes))
