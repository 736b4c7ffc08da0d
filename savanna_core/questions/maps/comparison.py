"""How does a view's map differ from its baseline's?"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from savanna_core.analysis.maps.comparison import (
    SHARES_SIZE,
    MapComparison,
    compare_fire,
    compare_maps,
    fire_pair,
    require_same_axes,
)
from savanna_core.analysis.maps.frames import within
from savanna_core.io.model_files import read_model_or_parameters
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.models import MODELS, Model, fire_variants
from savanna_core.models.parameters import ParameterSet
from savanna_core.questions.common import GRID_OPTIONS, cell_centres
from savanna_core.questions.maps.regimes import COMMAND, table_axes, window_notes
from savanna_core.views.calls import Call, Named, call
from savanna_core.views.captions import axes_words
from savanna_core.views.options import SWITCH, TEXT, Option
from savanna_core.views.question import Figure, Flag, Question, Request
from savanna_core.views.view import View

PRINT_SIZE = (600, 720)


def baseline(view: View) -> Model | None:
    """What the map is compared with: the preset, the model before it was edited, another model, or that of a link."""
    text = view["baseline"]
    if not text:
        return None
    if text == "preset":
        return view.dynamical.preset(view.model.preset_name)
    if text == "origin":
        other = view.origin
    elif text in MODELS:
        other = view.model.as_model(MODELS[text])
    else:
        other = View.from_link(f"?{text}").model
    require_same_axes(other, view.model, view.window.spans)
    return other.as_dynamical()


def with_baseline(view: View, model: ParameterSet) -> View:
    require_same_axes(model, view.model, view.window.spans)
    return view.with_options(baseline=View.link_to(model), compare=None)


def compared_models(view: View) -> tuple[Model, Model]:
    """The model before and the model after."""
    model = view.dynamical
    if before := baseline(view):
        return before, model
    if view["compare"] and fire_variants(model):
        return fire_pair(model)
    return model.preset(model.preset_name), model


def _apply_baseline(request: Request, name: str) -> Request:
    model = request.view.model
    if Path(name).exists() or not (name in model.presets or name in MODELS):
        other = read_model_or_parameters(name, model)[0]
    else:
        other = model.as_model(MODELS[name]) if name in MODELS else model.preset(name)
    return request.with_view(with_baseline(request.view, other))


def _compare(request: Request) -> Call:
    before, after = compared_models(request.view)
    return call(compare_maps, Named("baseline", before), after, **table_axes(request))


def _measure(request: Request) -> Call:
    """On a grid that is fine enough for the shares that we print, whatever the size of the map."""
    before, after = compared_models(request.view)
    size = SHARES_SIZE
    if request.on_screen:
        size = within(size, 4 * min(before.solver.draft_cells, after.solver.draft_cells))
    return call(compare_maps, Named("baseline", before), after, **cell_centres(request.view.window, size))


def _messages(request: Request, comparison: MapComparison) -> list[str]:
    return [*window_notes(request, comparison), SHARES.answer(request).sentence()]


def _caption(view: View, comparison: MapComparison) -> str:
    return (
        f"Stable {view.dynamical.naming.states_word} over {axes_words(view)}, before and after a change. "
        "In the last panel, each place that "
        "changes has the colour of its new regime, and grey is unchanged."
    )


def _plot_options(view: View) -> dict[str, Any]:
    return {"point": view["fig.point"], "pixels": view["size"] or PRINT_SIZE}


def _beside(request: Request, comparison: MapComparison) -> dict[str, pd.DataFrame]:
    return {"shares": SHARES.answer(request).share_table(), "baseline": parameter_table(comparison.before.model)}


DIFFERENCE = Question(
    name="difference",
    command=COMMAND,
    what="difference",
    options=[
        *GRID_OPTIONS,
        Option("compare", SWITCH, False, "compare continuous with pulsed fire"),
        Option("baseline", TEXT, None, '"preset", "origin", a model\'s name, or the link of a model'),
        Flag(
            "--baseline",
            "compare with this parameter or model file, preset or model",
            _apply_baseline,
            "FILE",
            implies="difference",
            upload="baseline",
        ),
    ],
    call=_compare,
    figure=Figure(_caption, _plot_options, baseline=baseline),
    messages=_messages,
    beside=_beside,
)
SHARES = Question(
    name="shares",
    command=COMMAND,
    what="shares",
    options=DIFFERENCE.options,
    call=_measure,
    table=lambda comparison, view: comparison.method("share_table"),
    messages=window_notes,
)
FIRE_COMPARISON = Question(
    name="comparison",
    command=COMMAND,
    what="comparison",
    options=GRID_OPTIONS,
    call=lambda request: call(compare_fire, request.view.dynamical, **table_axes(request)),
    figure=Figure(_caption, _plot_options),
    messages=window_notes,
)
