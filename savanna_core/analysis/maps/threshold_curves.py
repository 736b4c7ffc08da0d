"""Where does each of the paper's thresholds equal 1?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.numerics.contours import piece_numbers, zero_contour
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.result import Result
from savanna_core.arrays import Floats
from savanna_core.lazy import pd
from savanna_core.models import Model

NODES = 320


@dataclass(frozen=True, eq=False)
class ThresholdCurves(Result):
    """For each threshold that reaches 1 in the window, its points, with NaN between pieces."""

    window: Window
    curves: dict[str, Floats]
    model: Model

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (name, int(piece), *point)
            for name, points in self.curves.items()
            for piece, point in zip(piece_numbers(points), points, strict=True)
            if not np.isnan(point[0])
        ]
        return pd.DataFrame(rows, columns=["threshold", "piece", *self.window.spans])


def threshold_curves(model: Model, /, **spans: Span) -> ThresholdCurves:
    """Trace where each of the paper's thresholds equals 1.

    Args:
        model: The model, with the values of all other parameters.
        **spans: The lowest and highest values of two parameters, each in its own unit.

    Returns:
        The points of each curve.

    Columns:
        - `threshold`: The threshold's name.
        - `piece`: A number for each unbroken part of the curve.
        - `<parameter>`: The value on each of the two axes, in its own unit.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.threshold_curves(sv.RainfallFire(), W=(400, 800), f=(0, 1))
        >>> result.to_frame()["threshold"].unique().tolist()
        ['R_G']
    """
    model.require("states")
    window = Window.of(model, **spans)
    x, y = window.nodes(NODES, NODES).values()
    values = model.threshold_values(model.values_at({window.x_name: x, window.y_name: y[:, None]}))
    # The arctangent keeps an infinite ratio on the right side of the curve.
    curves = {name: zero_contour(x, y, np.arctan(value - 1)) for name, value in values.items()}
    return ThresholdCurves(window, {name: points for name, points in curves.items() if points.size}, model)
