"""The menu in which a user picks the parameters to vary, and their ranges."""

from dash import html

from savanna_core.analysis.ranges import range_of, usual_ranges
from savanna_core.io.links import View
from savanna_core.web import controls


def ranges_menu(view: View, without: tuple[str, ...] = ()) -> html.Details:
    model, percent = view.dynamical, view["percent"]
    usual = usual_ranges(model, percent)
    names = [name for name, parameter in model.parameters.items() if not parameter.choices and name not in without]
    rows = []
    for name in names:
        label = f"{model.parameters[name].label} {model.parameters[name].symbol}"
        hints = (f"−{percent:g}%", f"+{percent:g}%") if percent else [f"{end:g}" for end in range_of(model, name)]
        boxes = [
            [controls.text_box(f"{end}.{name}", "", f"{end} end of {name}", hint), controls.fault_line(f"{end}.{name}")]
            for end, hint in zip(("low", "high"), hints, strict=True)
        ]
        rows.append([controls.switch(f"vary.{name}", label, on=name in usual), *boxes])
    buttons = [
        controls.setter(
            "The usual ones", "&".join(f"{key}.{name}=" for name in names for key in ("vary", "low", "high"))
        ),
        controls.setter("None", "&".join(f"vary.{name}=0" for name in names)),
    ]
    table = html.Div(controls.table(["Vary", "from", "to"], rows), className="scrolling")
    return controls.menu("Parameters and ranges", html.Div(buttons, className="buttons"), table)
