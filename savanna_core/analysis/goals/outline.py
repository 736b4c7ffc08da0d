"""Where on a map is a goal met?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.goals.goal import Goal, read_goal
from savanna_core.analysis.goals.outcomes import judge_states
from savanna_core.analysis.numerics.contours import piece_numbers, zero_contour
from savanna_core.analysis.numerics.window import Span, Window
from savanna_core.analysis.result import Result
from savanna_core.arrays import Floats
from savanna_core.lazy import pd
from savanna_core.models import Model

NODES, HALVINGS = 150, 8
EXTENTS = ("every", "some")
"""The goal is met by every stable state, or by some, so that a site's history decides."""


@dataclass(frozen=True, eq=False)
class GoalOutline(Result):
    """The `curves` around the places where "every" stable state meets the goal, and where "some" does.

    `inside` are points of a coarse grid, by the same keys, that show which side of a curve is which.
    """

    model: Model
    goal: Goal
    window: Window
    curves: dict[str, Floats]
    inside: dict[str, Floats]

    def to_frame(self) -> pd.DataFrame:
        """The points of each curve. `states` is "every" or "some", and `piece` numbers its separate parts."""
        frames = [
            pd.DataFrame({"states": extent, "piece": piece_numbers(points)})
            .join(pd.DataFrame(points, columns=list(self.window.spans)))
            .dropna()
            for extent, points in self.curves.items()
        ]
        return pd.concat(frames, ignore_index=True)


def outline_goal(model: Model, goal: str, /, **spans: Span) -> GoalOutline:
    """Trace the edge of the part of a map in which the stable states meet a goal.

    Args:
        model: The model, with the values of all other parameters.
        goal: A condition such as "trees < 20", in the variables' units, as for `find_target`.
        **spans: The lowest and highest value of two parameters, each in its own unit. By default, the usual map.

    Returns:
        The curves around where every stable state meets the goal, and around where some does.

    Columns:
        - `states`: "every" or "some", for which stable states meet the goal inside the curve.
        - `piece`: A number for each unbroken part of the curve.
        - `<parameter>`: The value on each of the two axes, in its own unit.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.outline_goal(sv.RainfallFire(W=650, f=0.25), "trees < 20", W=(400, 800), f=(0, 1))
        >>> result.to_frame().groupby("states")["f"].max().round(2).to_dict()
        {'every': 0.81, 'some': 0.81}
    """
    model.require("states")
    return trace_outline(model, read_goal(model, goal), Window.of(model, **spans), NODES)


def trace_outline(model: Model, goal: Goal, window: Window, nodes: int) -> GoalOutline:
    """Find the outline on a square of so many nodes to a side, and bisect each of its points between its two nodes."""

    def meets(places: Floats) -> dict[str, np.ndarray]:
        """For places that are counted in nodes, across and up."""
        judged = judge_states(model, goal, window.at(*(places / (nodes - 1)).T))
        return {"every": judged.all_meet, "some": judged.some_meet}

    def in_window(places: Floats) -> Floats:
        return np.stack(list(window.at(*(places / (nodes - 1)).T).values()), axis=1)

    steps = np.arange(nodes, dtype=float)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    on_grid, curves = meets(grid), {}
    for extent in EXTENTS:
        curve = zero_contour(steps, steps, on_grid[extent].reshape(nodes, nodes) - 0.5)
        drawn = ~np.isnan(curve[:, 0])
        near, far = np.floor(curve[drawn]), np.ceil(curve[drawn])
        at_near = on_grid[extent][(near @ [1, nodes]).astype(int)]
        for _ in range(HALVINGS if drawn.any() else 0):
            middle = (near + far) / 2
            is_like_near = (meets(middle)[extent] == at_near)[:, None]
            near, far = np.where(is_like_near, middle, near), np.where(is_like_near, far, middle)
        curve[drawn] = in_window((near + far) / 2)
        curves[extent] = curve

    spacing = max(nodes // 25, 1)
    is_coarse = (grid % spacing == spacing // 2).all(axis=1)
    inside = {"every": on_grid["every"], "some": on_grid["some"] & ~on_grid["every"]}
    return GoalOutline(model, goal, window, curves, {k: in_window(grid[is_coarse & v]) for k, v in inside.items()})
