"""Editing the equations of a view. The link keeps the `origin`: the model as it was before.

Equations that are typed afresh have no origin to be compared with. Their link keeps the model that they `replaced`.
"""

from contextlib import suppress

from savanna_core.errors import InputError
from savanna_core.io.numbers import is_number, parse_number
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.classes import TYPED, typed_model
from savanna_core.models.typed.editing import (
    editable_copy,
    is_replaced_by,
    new_model,
    redefined,
    with_detail,
    with_equations,
)
from savanna_core.views.shared_options import WINDOW_KEYS
from savanna_core.views.view import View

EQUATIONS, DETAIL = "equations", "def."
"""The keys of edits. Neither is kept in a link, which holds the edited model instead."""
_OF_THE_OLD_MODEL = ("compare", "curves")


def new_view() -> View:
    """The editor, open on a new model."""
    return View(new_model(), {"tab": "edit"})


def opened(view: View) -> View:
    """With a typed copy in the place of its model."""
    if view["origin"] or view["replaced"] or view.model == new_model():
        return view
    copy = _carried(view, editable_copy(view.model))
    with suppress(InputError):  # a very long model does without its origin
        return copy.with_options(origin=View.link_to(view.model)).within_limit()
    return copy


def closed(view: View) -> View:
    """Equations that were only looked at give way to their origin again, with its thresholds and presets."""
    with suppress(InputError):
        first = View.from_link(f"?{view['origin']}").model if view["origin"] else None
        if first and editable_copy(first).source_text == getattr(view.model, "source_text", None):
            return undone(view)
    return view


def holds_own_work(view: View) -> bool:
    """Whether the model would be lost by choosing another: it was typed or loaded, and not merely looked at."""
    return closed(view).model.name == TYPED and view.model != new_model()


def undone(view: View) -> View:
    if view["replaced"]:
        return View.from_link(f"?{view['replaced']}").with_options(tab=view.texts.get("tab"))
    if view.model.name == TYPED and not view["origin"]:
        return view
    plain = view.with_options(origin=None, baseline=None if view["baseline"] == "origin" else view["baseline"])
    return _carried(plain, view.origin)


def edited_model(view: View, key: str, text: str) -> tuple[View, str]:
    """The view after an edit of the equations or of one detail, and a note of what was assumed."""
    view = opened(view)
    model, notes = editable_copy(view.model), list[str]()
    if key == EQUATIONS and is_replaced_by(model, text):
        return _afresh(view, text)
    if key == EQUATIONS:
        definition, notes = with_equations(model, text)
    else:
        numeric = key.endswith((".low", ".high")) or (key.endswith(".max") and is_number(text))
        numeric = numeric and not key.startswith(f"{DETAIL}kinds.")  # a state may be called "low" or "high"
        value = parse_number(text, "That") if numeric and text.strip() else text.strip()
        definition = with_detail(model.definition, key.removeprefix(DETAIL), value)
    edited = _carried(view, redefined(model, definition))
    if view["replaced"] and not view.texts.keys() & {"x", "y", *WINDOW_KEYS}:
        edited = edited.with_options(x=None, y=None)  # or the map would keep the first names that were half typed
    elif (axes := tuple(edited.window.spans)) != tuple(view.window.spans):
        edited = edited.with_options(x=axes[0], y=axes[1])
    return edited.within_limit(), " ".join(notes)


def _afresh(view: View, text: str) -> tuple[View, str]:
    """The view of equations that inherit nothing, and a note of what was assumed."""
    definition, notes = with_equations(None, text)
    texts = {key: setting for key, setting in view.texts.items() if key == "tab"}
    fresh = View(typed_model(definition.to_toml())(), texts).within_limit()
    if view.model != new_model():
        notes.insert(0, "This is a new model, which keeps no value, label or citation of the last. Back restores that.")
    with suppress(InputError):  # a very long model does without
        earlier = view["replaced"] or view["origin"] or View.link_to(view.model)
        fresh = fresh.with_options(replaced=earlier).within_limit()
    return fresh, " ".join(notes)


def _carried(view: View, model: ParameterSet) -> View:
    """Another model, with each of the view's options that still makes sense."""
    texts = {key: text for key, text in view.texts.items() if key not in _OF_THE_OLD_MODEL}
    for axis, name, usual in zip("xy", view.window.spans, model.as_dynamical().default_axes, strict=True):
        if name not in model.parameters:
            texts = {key: text for key, text in texts.items() if key not in (axis, f"{axis}min", f"{axis}max")}
        elif name != usual:
            texts[axis] = name
    bare = View(model, {})
    with suppress(InputError):
        return bare.with_options(**texts)
    for key, text in texts.items():
        with suppress(InputError):
            bare = bare.with_options(**{key: text})
    return bare
