"""The plain controls from which a goal is built, so that it needs no syntax."""

from typing import Any

from dash import html

from savanna_core.analysis.goals.goal import MOST_CLAUSES, AmountLimit, StateName, subjects
from savanna_core.io.numbers import exact
from savanna_core.models import Model
from savanna_core.questions.goals.options import STATE, view_goal, view_lever
from savanna_core.views.view import View
from savanna_core.web import controls


def goal_controls(view: View) -> html.Div:
    """A row for each clause. A page that holds these is rebuilt when the goal changes."""
    model, clauses = view.dynamical, view_goal(view).clauses
    rows = []
    for place, clause in enumerate(clauses, 1):
        row = _clause_controls(model, clause, place)
        if len(clauses) > 1:
            row.append(_edit_button("×", f"goal.{place}.removed", f"Remove condition {place}"))
        if place == len(clauses) < MOST_CLAUSES:
            row.append(_edit_button("+ and", f"goal.{place + 1}.added", "Add a condition"))
        rows.append(html.Div(row, className="clause"))
    return html.Div(rows, className="goal", role="group", **controls.aria(label="The goal"))


def _clause_controls(model: Model, clause: AmountLimit | StateName, place: int) -> list[Any]:
    key, by_places = f"goal.{place}", {stock.places: stock for stock in reversed(subjects(model).values())}
    choices = {name: stock.label for name, stock in subjects(model).items() if by_places[stock.places].name == name}
    subject = by_places[clause.stock.places].name if isinstance(clause, AmountLimit) else STATE
    first = controls.select(f"{key}.of", "Goal" if place == 1 else "and", {**choices, STATE: "The state"}, subject)
    if isinstance(clause, StateName):
        relation = controls.select(
            f"{key}.is", "is", {"is": "is", "not": "is not"}, "not" if clause.is_unwanted else "is"
        )
        kinds = {str(kind): str(kind) for kind in model.naming.kinds}
        return [first, relation, controls.select(f"{key}.state", "State", kinds, clause.name)]
    relation = controls.select(f"{key}.is", "is", {"<": "under", ">": "over"}, clause.relation[0])
    return [first, relation, controls.field(f"{key}.amount", clause.stock.unit or "Amount", exact(clause.amount))]


def _edit_button(text: str, key: str, description: str) -> html.Div:
    button = html.Button(text, type="button", **controls.data(edit=key, text=""), **controls.aria(label=description))
    return html.Div([button, controls.fault_line(key)], className="control")


def lever_control(view: View) -> html.Div:
    parameters = view.dynamical.parameters
    choices = {name: parameter.label for name, parameter in parameters.items() if not parameter.choices}
    return controls.select("lever", "By changing", choices, view_lever(view.with_options(lever=None))[0])
