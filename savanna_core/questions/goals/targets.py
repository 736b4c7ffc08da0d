"""What would it take for a view's chosen point to meet its goal, and where on the map is that goal met?"""

from collections.abc import Callable
from typing import Any

from savanna_core.analysis.goals.outline import outline_goal
from savanna_core.analysis.goals.spread import TargetSpread, compare_targets
from savanna_core.analysis.goals.target import find_target
from savanna_core.questions.common import GRID_OPTIONS
from savanna_core.questions.dynamics import point
from savanna_core.questions.dynamics.what_if import STATE_OPTIONS, held_state
from savanna_core.questions.goals.options import goal_options, lever_options, view_goal, view_lever, with_goal
from savanna_core.questions.maps import regimes
from savanna_core.views.calls import Call, call
from savanna_core.views.captions import parameter_words
from savanna_core.views.options import Option, one_of
from savanna_core.views.question import Figure, Question, Request
from savanna_core.views.view import View


def settle_goal(request: Request) -> Request:
    return request.with_view(with_goal(request.view))


def _asking(function: Callable[..., Any]) -> Callable[[Request], Call]:
    def ask(request: Request) -> Call:
        view, (lever, span) = request.view, view_lever(request.view)
        return call(function, view.dynamical, view["goal"], vary=lever, state=held_state(view), span=span)

    return ask


def _values_words(view: View) -> str:
    return f"values of {parameter_words(view.model, view_lever(view)[0])} that bring {view_goal(view).words}"


def _spread_messages(request: Request, spread: TargetSpread) -> list[str]:
    return [*spread.own.sentences(), spread.sentence()]


TARGET = Question(
    name="target",
    command=point.COMMAND,
    what="target",
    options=[
        Option("ask", one_of(("if", "target")), "if", "which question the page answers beside the map"),
        *goal_options(implies="target"),
        *lever_options(),
        *STATE_OPTIONS,
    ],
    call=_asking(find_target),
    figure=Figure(lambda view, target: f"The long-run outcome, and the {_values_words(view)}."),
    messages=lambda request, target: target.sentences(),
    settle=settle_goal,
)
SPREAD = Question(
    name="spread",
    command=point.COMMAND,
    what="spread",
    options=TARGET.options,
    call=_asking(compare_targets),
    figure=Figure(lambda view, spread: f"In each version of the model, the {_values_words(view)}."),
    messages=_spread_messages,
    settle=settle_goal,
)
OUTLINE = Question(
    name="outline",
    command=regimes.COMMAND,
    what="outline",
    options=[*GRID_OPTIONS, *goal_options(implies="")],
    call=lambda request: call(outline_goal, request.view.dynamical, request.view["goal"], **request.view.window.spans),
    settle=settle_goal,
)
