"""A site's biomass under each change, as bars."""

import numpy as np

from savanna_core.analysis.dynamics.what_if import WhatIf
from savanna_core.figures.bars import bar_outlines
from savanna_core.figures.chart import Area, Axis, Chart, Markers
from savanna_core.figures.colours import PAPER, role_colour
from savanna_core.words import years_text


def what_if_charts(result: WhatIf) -> list[Chart]:
    """A chart for each stock."""
    outcomes, charts = result.outcomes[::-1], []
    ticks = [f"{o.label}{' (would not reverse)' * bool(o.after_undoing)}" for o in outcomes]
    for stock in result.model.stocks:
        soon, final = (stock.of(np.array([getattr(o, when) for o in outcomes])) for when in ("soon", "final"))
        layers = [
            Area(bar_outlines(final, 0.3), role_colour(stock.role), f"{stock.label} in the long run", 0.75),
            Markers(np.stack([soon, np.arange(soon.size)], axis=1), PAPER, f"After {years_text(result.years)}", 9),
        ]
        x = Axis(stock.axis_label(), (0, 1.08 * float(np.nanmax([soon, final])) or 1))
        y = Axis("", (-0.6, len(ticks) - 0.4), ticks=ticks)
        charts.append(Chart(x, y, layers, caption=result.sentences()[0]))  # type: ignore[arg-type]
    return charts
