"""One number for each of a few named rows."""

from collections.abc import Sequence

import numpy as np

from savanna_core.analysis.numerics.contours import join_pieces
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Area, Axis, Chart
from savanna_core.words import percent


def bar_outlines(values: Sequence[float] | Floats, half_height: float, first_row: int = 0) -> Floats:
    corners = np.array([(0, -1), (1, -1), (1, 1), (0, 1), (0, -1)])
    return join_pieces([corners * (value, half_height) + (0, row) for row, value in enumerate(values, first_row)])


def share_chart(rows: Sequence[tuple[str, float, str]], label: str, title: str = "") -> Chart:
    """Each row is a name, a share from 0 to 1 and a colour. The first is at the top."""
    rows = rows[::-1]
    bars = [Area(bar_outlines([100 * share], 0.35, n), colour, "", 1.0) for n, (_, share, colour) in enumerate(rows)]
    names = Axis("", (-0.6, len(rows) - 0.4), ticks=[f"{name}: {percent(share)}" for name, share, _ in rows])
    return Chart(Axis(f"{label} (%)", (0, 100)), names, bars, title=title)
