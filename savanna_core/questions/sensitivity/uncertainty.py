"""How sure is a view's map, when the other parameters are known only within ranges?"""

from savanna_core import limits
from savanna_core.analysis.numerics.window import Span
from savanna_core.analysis.sensitivity import costs
from savanna_core.analysis.sensitivity.uncertainty import chances, uncertainty_map
from savanna_core.errors import InputError
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.states import KINDS
from savanna_core.questions.common import GRID_OPTIONS, cell_centres, grid_size
from savanna_core.questions.sensitivity.ranges import (
    QUICK_SECONDS,
    SAMPLING_OPTIONS,
    has_own_ranges,
    held_values,
    ranges_table,
    require_affordable,
    view_ranges,
)
from savanna_core.views.calls import Call, call
from savanna_core.views.captions import axes_words
from savanna_core.views.options import Kind, Option, count, one_of
from savanna_core.views.question import Command, Figure, Question, Request, Slow
from savanna_core.views.view import View

MAP_SIZE = (200, 200)
QUICK_DRAWS, QUICK_MAP_SIZE = 20, (60, 60)


def _ranges(view: View) -> dict[str, Span]:
    if len(view.model.parameters) == 2:
        raise InputError("This model has no parameter besides the map's two axes, so its map is not in doubt.")
    return view_ranges(view, without=list(view.window.spans))


def _read_chance(key: str, text: str, model: ParameterSet) -> str:
    """Read the name of a probability. A link may name a kind of vegetation that its model lacks."""
    known = chances(model.as_dynamical())
    if text in KINDS and text not in known:
        return "likeliest"
    return str(one_of(known).read(key, text, model))


def _caption(view: View, result: object) -> str:
    return f"How uncertain parameters affect the stable {view.dynamical.naming.states_word} over {axes_words(view)}."


def _size(request: Request) -> tuple[int, int]:
    return grid_size(request, MAP_SIZE, limits.SERVED_MAP_CELLS)


def _uncertainty(request: Request, draws: int, size: tuple[int, int]) -> Call:
    view, ranges = request.view, _ranges(request.view)
    uncertainty = call(
        uncertainty_map,
        view.dynamical,
        cell_centres(view.window, size),
        ranges=ranges if has_own_ranges(view) else None,
        percent=view["percent"],
        draws=draws,
        seed=view["seed"],
    )
    return uncertainty.run_with(scheduler=request.runner.scheduler, progress=request.runner.progress)


def _seconds_per_cell(view: View) -> float:
    return costs.seconds_per_cell(view.dynamical, _ranges(view), view.window)


def _quick_look(request: Request) -> Call | None:
    width, height = QUICK_MAP_SIZE
    if QUICK_DRAWS * width * height * _seconds_per_cell(request.view) > QUICK_SECONDS:
        return None
    return _uncertainty(request, QUICK_DRAWS, QUICK_MAP_SIZE)


def _require_affordable(request: Request) -> None:
    view, (width, height) = request.view, _size(request)
    limits.require_at_most(view["draws"], limits.SERVED_DRAWS, "draws")
    seconds = _seconds_per_cell(view)
    require_affordable(
        lambda draws: costs.uncertainty_cost(draws, width * height, seconds), view["draws"], 10, "{:,} draws"
    )


def _inputs(request: Request, earlier: object) -> object:
    view, ranges = request.view, _ranges(request.view)
    settings = [view[key] for key in ("draws", "seed", "size")]
    return held_values(view, [*ranges, *view.window.spans]), ranges, list(view.window.spans.items()), settings


UNCERTAINTY = Question(
    name="uncertainty",
    command=Command("uncertainty", "the likeliest regime on the map, and its probability", usual="uncertainty"),
    what="uncertainty",
    options=[
        *GRID_OPTIONS,
        Option("draws", count(10), 500, "how many parameter sets", "--draws"),
        Option(
            "chance",
            Kind(_read_chance),
            "likeliest",
            "the probability that a figure shows: likeliest, several, or a state's name",
            "--chance",
        ),
        *SAMPLING_OPTIONS,
    ],
    call=lambda request: _uncertainty(request, request.view["draws"], _size(request)),
    figure=Figure(
        _caption,
        lambda view: {"chance": view["chance"], "window": view.window.spans},
    ),
    messages=lambda request, result: [" ".join([result.design, *result.sentences()])],
    beside=ranges_table,
    slow=Slow(_require_affordable, _inputs, display_keys=["chance"], quick_look=_quick_look),
)
