"""A site's biomass under each change, as bars."""

import numpy as np

from savanna_core.analysis.dynamics.what_if import Outcome, WhatIf
from savanna_core.figures.bars import bar_outlines
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Area, Axis, Chart, Markers
from savanna_core.figures.colours import PAPER, role_colour
from savanna_core.figures.titles import titled_at_point


@draws(WhatIf)
def what_if_charts(result: WhatIf, canvas: Canvas) -> list[Chart]:
    """A chart for each stock."""
    outcomes, charts = result.outcomes[::-1], []
    ticks = [_tick(outcome) for outcome in outcomes]
    caption = " ".join(dict.fromkeys([result.sentences()[0], *(o.caution for o in result.outcomes if o.caution)]))
    near = f"After {result.model.time_unit.text(result.years)}"
    for stock in result.model.stocks:
        soon, final = (stock.of(np.array([getattr(o, when) for o in outcomes])) for when in ("soon", "final"))
        layers = [
            Area(bar_outlines(final, 0.3), role_colour(stock.role), f"{stock.label} in the long run", 0.75),
            Markers(np.stack([soon, np.arange(soon.size)], axis=1), PAPER, near, 9),
        ]
        x = Axis(stock.axis_label(), (0, 1.08 * float(np.nanmax([soon, final])) or 1))
        y = Axis("", (-0.6, len(ticks) - 0.4), ticks=ticks)
        charts.append(Chart(x, y, layers, caption=caption))  # type: ignore[arg-type]
    return titled_at_point(charts, result.model)


def _tick(outcome: Outcome) -> str:
    if outcome.end is None:
        return f"{outcome.label} (undecided)"
    if outcome.is_slow_to_return:
        return f"{outcome.label} ({outcome.return_text} to reverse)"
    remarks = {True: "", False: " (would not reverse)", None: " (may not reverse)"}
    return outcome.label + remarks[outcome.reverses]
