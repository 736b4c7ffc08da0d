"""How finely a map is computed for the screen, by how costly its model is."""

from savanna_core.analysis.maps.frames import Sampling, within
from savanna_core.models import Model
from savanna_core.questions.maps.comparison import compared_models
from savanna_core.views.view import View

SHARP_FRAMES = 12
"""An exact map that the user waits for may take as long as this many drafts."""


def _models(view: View) -> list[Model]:
    return list(compared_models(view)) if view["compare"] or view["baseline"] else [view.dynamical]


def draft_cells(view: View) -> int:
    """How many cells this view's map can have between two frames of a dragged slider."""
    models = _models(view)
    cells = min(model.solver.draft_cells for model in models)
    return cells if view["colour"] == "regime" or len(models) > 1 else min(cells // 2, 50_000)


def screen_sampling(view: View, size: tuple[int, int], sharp: bool) -> Sampling:
    """Every pixel, with smooth boundaries. A draft has fewer, and no smoothing, if points near them are costly."""
    effort, cells = min(model.solver.search_effort for model in _models(view)), draft_cells(view)
    lattice = cells if view["colour"] == "regime" else cells // 3
    if effort >= 1:
        return Sampling(size, min(8 * lattice if sharp else lattice, size[0] * size[1]), smooth=True)
    if not sharp:
        return Sampling(within(size, lattice))
    return Sampling(within(size, 150 * cells), 8 * lattice, smooth=effort > 0.1)
