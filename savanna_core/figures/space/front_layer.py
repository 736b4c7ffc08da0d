"""The layer of a map that shows which of two stable states advances, and where their edge stalls."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from savanna_core.analysis.numerics.window import Window
from savanna_core.analysis.space.front_map import NO_PAIR, PINNED, STALLED, FrontMap, draft_front_map, front_map
from savanna_core.analysis.space.fronts import distinct_names
from savanna_core.arrays import Codes, Floats
from savanna_core.figures.canvas import Canvas
from savanna_core.figures.chart import Layer, Line
from savanna_core.figures.colours import darkened, regime_colour, regime_hatch, tint
from savanna_core.figures.maps.map import outlined
from savanna_core.figures.space.shading import Shading
from savanna_core.models import Model
from savanna_core.models.naming import OwnKind
from savanna_core.models.states import Regime

STALL_LABEL, STALL_COLOUR = "The edge stalls (Maxwell curve)", "#e8490f"
NO_FRONT_LABEL, NO_FRONT_COLOUR = "No single steady front found", "#8f8f8f"
PINNED_LABEL, PINNED_COLOUR = "The edge is pinned", "#5c3a1e"
_BY_WOODINESS = ("desert", "grassland", "savanna", "forest")


def fronts_for(model: Model, window: Window, canvas: Canvas, diffusion: Mapping[str, float] | None) -> FrontMap:
    """Solve for the window's fronts. On screen, a costly model gets fewer of them."""
    if canvas.on_screen:
        return _screen_fronts(model, window, tuple((diffusion or {}).items()))
    return front_map(model, diffusion, **window.spans)


@lru_cache(maxsize=4)
def _screen_fronts(model: Model, window: Window, diffusion: tuple[tuple[str, float], ...]) -> FrontMap:
    """These are kept because a page asks again whenever its map changes size, as it does when the legend grows."""
    solve = draft_front_map if model.solver.search_effort <= 0.1 else front_map
    return solve(model, dict(diffusion), **window.spans)


def stall_lines(curve: Floats) -> list[Layer]:
    return outlined(Line(curve, STALL_COLOUR, STALL_LABEL, 2.4, hover=STALL_LABEL)) if curve.size else []


def front_shadings(
    fronts: FrontMap, points: Mapping[str, Floats], codes: Codes, regimes: Sequence[Regime]
) -> Iterator[Shading]:
    """Shade each regime with two stable states: darker where the higher state advances, and paler where the lower does.

    `points` holds the two parameters' values for the cells whose regimes have the `codes`.
    """
    x, y = (np.broadcast_to(points[name], codes.shape) for name in (fronts.x_name, fronts.y_name))
    pairs = [regime for regime in regimes if len(regime.kinds) == 2]
    without_winner = np.isin(codes, [regime.code for regime in pairs])
    verdicts = np.full(codes.shape, NO_PAIR, dtype=np.int8)
    verdicts[without_winner] = fronts.codes_at(x[without_winner], y[without_winner])
    for regime in pairs:
        lower, higher = distinct_names(sorted(regime.kinds, key=_height))
        colour = regime_colour(regime)
        for winner, loser, shade in ((higher, lower, darkened(colour, 0.25)), (lower, higher, tint(colour, 0.45))):
            if winner in fronts.winners:
                cells = (codes == regime.code) & (verdicts == fronts.winners.index(winner))
                without_winner &= ~cells
                label = fronts.model.naming.capitalised(f"{winner} advances into {loser}")
                yield Shading(cells, label, shade, regime_hatch(regime), is_winner=True)
    yield Shading(without_winner, NO_FRONT_LABEL, NO_FRONT_COLOUR, "xxxx")
    yield Shading(verdicts == PINNED, PINNED_LABEL, PINNED_COLOUR, "++")
    yield Shading(verdicts == STALLED, STALL_LABEL, STALL_COLOUR)


def _height(kind: str) -> tuple[int, float]:
    if isinstance(kind, OwnKind):
        return kind.number, kind.height or 0
    return _BY_WOODINESS.index(kind), 0


def front_notes(regimes: Sequence[Regime]) -> list[str]:
    """Say what the layer leaves unshaded."""
    counts = {len(regime.kinds) for regime in regimes}
    notes = []
    if 2 not in counts:
        notes.append("Nowhere on this map are exactly two states stable, so no front is shown.")
    if max(counts, default=0) > 2:
        notes.append("Fronts are not shown where three or more states are stable.")
    return notes
