"""Does a state at a view's chosen point break into bands?"""

from savanna_core.analysis.space.diffusion import coefficient_words
from savanna_core.analysis.space.patterns import find_patterns
from savanna_core.questions.space.options import DIFFUSION_OPTIONS, view_diffusion
from savanna_core.views.calls import call
from savanna_core.views.captions import point_words
from savanna_core.views.question import Command, Figure, Question

COMMAND = Command("space", "fronts between states, bands, and a transect through time", usual="fronts")
PATTERNS = Question(
    name="patterns",
    command=COMMAND,
    what="patterns",
    options=DIFFUSION_OPTIONS,
    call=lambda request: call(find_patterns, request.view.dynamical, diffusion=view_diffusion(request.view)),
    figure=Figure(
        lambda view, result: (
            f"The growth of small waves on each stable state at {point_words(view)}. "
            f"{coefficient_words(result.model, result.spread)}"
        )
    ),
    messages=lambda request, result: result.sentences() or ["No stable state breaks into bands."],
)
