"""Where two states of a view's chosen point meet, which one advances?"""

from savanna_core.analysis.space.fronts import find_fronts
from savanna_core.questions.space.options import DIFFUSION_OPTIONS, view_diffusion
from savanna_core.questions.space.patterns import COMMAND
from savanna_core.views.calls import call
from savanna_core.views.question import Question

FRONTS = Question(
    name="fronts",
    command=COMMAND,
    what="fronts",
    options=DIFFUSION_OPTIONS,
    call=lambda request: call(find_fronts, request.view.dynamical, diffusion=view_diffusion(request.view)),
    messages=lambda request, result: result.sentences() or ["Fewer than two states are stable, so there is no front."],
)
