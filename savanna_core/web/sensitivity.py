"""The controls with which a user picks the parameters to vary, and their ranges."""

from dash import html

from savanna_core.analysis.sensitivity.ranges import range_of, scope_words, usual_ranges
from savanna_core.views.view import View
from savanna_core.web import controls

USUAL_PERCENT = 20


def scope_choice(view: View) -> list[html.Div]:
    """Over the parameters' ranges, or around the sidebar's values: a link says which by having `percent`."""
    around = view["percent"] is not None
    choices = (
        ("plausible", scope_words(view.dynamical, usual_ranges(view.dynamical)), "", not around),
        ("around", "around my values", view.texts.get("percent", USUAL_PERCENT), around),
    )
    buttons = [
        html.Button(
            label, type="button", id=f"scope-{name}",
            **controls.data(set=f"percent={percent}"), **controls.aria(pressed=str(chosen).lower()),
        )
        for name, label, percent, chosen in choices
    ]  # fmt: skip
    group = html.Div(
        [html.Span("Vary the parameters"), html.Div(buttons)],
        className="control scope", role="group", **controls.aria(label="Vary the parameters"),
    )  # fmt: skip
    return [group, controls.field("percent", "By ± %")] if around else [group]


def ranges_menu(view: View, without: tuple[str, ...] = (), prefix: str = "") -> html.Details:
    """With a `prefix` to its keys, it is for a fit."""
    model, percent = view.dynamical, None if prefix else view["percent"]
    usual = usual_ranges(model, percent)
    names = [name for name, parameter in model.parameters.items() if not parameter.choices and name not in without]
    rows = []
    for name in names:
        label = f"{model.parameters[name].label} {model.parameters[name].symbol}"
        if model.parameters[name].guessed and not percent:
            label += " (guessed range)"
        hints = (f"−{percent:g}%", f"+{percent:g}%") if percent else [f"{end:g}" for end in range_of(model, name)]
        boxes = [
            [
                controls.text_box(f"{prefix}{end}.{name}", "", f"{end} end of {name}", hint),
                controls.fault_line(f"{prefix}{end}.{name}"),
            ]
            for end, hint in zip(("low", "high"), hints, strict=True)
        ]
        rows.append([controls.switch(f"{prefix}vary.{name}", label, on=name in usual), *boxes])
    buttons = [
        controls.setter(
            "The usual ones", "&".join(f"{prefix}{key}.{name}=" for name in names for key in ("vary", "low", "high"))
        ),
        controls.setter("None", "&".join(f"{prefix}vary.{name}=0" for name in names)),
    ]
    table = html.Div(controls.table(["Free" if prefix else "Vary", "from", "to"], rows), className="scrolling")
    return controls.menu(
        "Free parameters" if prefix else "Parameters and ranges", html.Div(buttons, className="buttons"), table
    )
