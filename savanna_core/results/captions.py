"""A caption for an exported figure, ready for a paper."""

from collections.abc import Sequence

from savanna_core.figures.chart import Chart, Markers
from savanna_core.figures.maps.map import CHANGES
from savanna_core.figures.sheet import shared
from savanna_core.io.links import View
from savanna_core.io.numbers import exact
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.states import Regime
from savanna_core.version import __version__
from savanna_core.words import join_words

_COMPARED = "Stable vegetation over {axes}, before and after a change"
_CHANGES = "Where the two differ, in the colour of the new regime; grey is unchanged"
_STATES = "at {point}. Filled marks are stable states, and hollow ones unstable"
_BRANCHES = "Stable (solid) and unstable (dashed) states against {along}, and their tipping points, at {rest}"
_SHOWS = {
    "map": "Stable vegetation over {axes}",
    "difference": _COMPARED,
    "comparison": _COMPARED,
    "point": f"Phase portrait {_STATES}",
    "portrait": f"Phase portrait and trajectories {_STATES}",
    "trajectories": "Trajectories over time at {point}",
    "what-if": "What becomes of a site at {point} under each change",
    "branches": _BRANCHES,
    "tipping": _BRANCHES,
    "scenario": "A site under change over time, from {point}",
    "sensitivity": "How strongly each parameter acts on the final biomass, with the range of each in brackets",
    "uncertainty": "How uncertain parameters affect the stable vegetation over {axes}",
    "sites": "Field sites, and the vegetation that is stable in the model",
    "fit": "Carrying capacity against rainfall, fitted by quantile regression",
    "vegetation": "The model fitted to observed vegetation, and where equally good fits disagree",
    "landscape": "The vegetation that is stable in the model, given each cell's rainfall and fire",
    "viability": "The states from which goals for grass and timber can both be kept",
    "frontier": "The goals for grass and timber that can both last",
    "fires": "Grass, trees, harvest and profit after fires",
}


def caption(product: str, view: View, charts: Sequence[Chart]) -> str:
    model, axes, along = view.model, [], ""
    if not model.lacks("states"):
        axes, along = list(view.window.spans), view.branch_span[0]
    shows = _SHOWS[product].format(
        axes=join_words([_named(model, name) for name in axes]),
        point=_values(model, axes),
        along=along and _named(model, along),
        rest=_values(model, [name for name in axes if name != along]) if not view["overlay"] else "several values",
    )
    panels = [f"{c.title.replace(CHANGES, _CHANGES)}." for c in charts if len(c.title) > len("(a)")]
    sentences = [
        shared(charts, "warning"),
        f"{shows}.",
        *panels,
        shared(charts, "caption").replace("this window", "the plot"),
        *_keys(view, charts),
        _model_words(view, axes),
    ]
    if product == "sensitivity":  # a narrow figure has room only for the symbols
        names = dict.fromkeys(name.rpartition(" (")[0] for name in charts[0].y.ticks[::-1])
        sentences.insert(-1, f"The parameters are: {'; '.join(names)}.")
    sources = dict.fromkeys(str(each.citation) for each in (model, *_earlier(view)) if str(each.citation))
    return (
        " ".join(filter(None, [*sentences, f"Computed with Savanna {__version__}."]))
        + "".join(f"\n\n{s}" for s in sources)
        + "\n"
    )


def _keys(view: View, charts: Sequence[Chart]) -> list[str]:
    keys = [key for chart in charts if chart.raster and not chart.raster.shades for key in chart.raster.keys]
    marks = [layer.label for layer in charts[0].layers if isinstance(layer, Markers) and layer.role == "point"]
    lines = [f"The circle marks {mark}." for mark in marks if mark]
    if any(key.hatch and key.label != Regime("cycle").label for key in keys):
        lines.append("Hatching marks alternative stable states, among which a site's history decides.")
    if view.model.published and any(key.label == "Forest" for key in keys):
        lines.append("Forest means trees without grass, however sparse, and savanna means both.")
    return lines


def _earlier(view: View) -> list[ParameterSet]:
    return [view.baseline] if not view.model.lacks("states") and view.baseline else []


def _model_words(view: View, axes: Sequence[str]) -> str:
    def described(model: ParameterSet) -> str:
        paper, source = model.citation.short, model.preset_source
        words = f"“{model.title}”" + f" ({paper})" * bool(paper)
        own = source.removeprefix(f"{paper}, ")
        words += (f", with its parameters ({own})" if own != source else f", with the parameters of {source}") * (
            source not in ("", paper)
        )
        changed = [name for name in model.changes() if name not in axes]
        return words + (f", except {_values(model, changed)}" if changed else "")

    def alike(model: ParameterSet) -> bool:
        return (type(model), model.preset_name) == (type(view.model), view.model.preset_name)

    def baseline(model: ParameterSet) -> str:
        unchanged = alike(model) and model.changes().keys() <= set(axes)
        return "the same, with no changes" if unchanged else described(model)

    edited = " Its equations were edited, and are in model.toml." * bool(view["origin"])
    return f"The model is {described(view.model)}.{edited}" + "".join(
        f" The baseline is {baseline(m)}." for m in _earlier(view)
    )


def _named(model: ParameterSet, name: str) -> str:
    parameter = model.parameters[name]
    return parameter.symbol if parameter.label == name else f"{parameter.words} {parameter.symbol}"


def _values(model: ParameterSet, names: Sequence[str]) -> str:
    return join_words(
        [f"{_named(model, n)} = {exact(model.values[n])} {model.parameters[n].unit}".strip() for n in names]
    )
