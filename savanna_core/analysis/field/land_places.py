"""What holds at each place on a map of land: its biomass, its margin of rainfall, and whether a goal is met."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.site_margins import margins
from savanna_core.analysis.field.sites import site_axes, site_points
from savanna_core.analysis.goals.goal import Goal
from savanna_core.analysis.goals.outcomes import judge_states
from savanna_core.arrays import Floats, Indices
from savanna_core.models import Model

NOT_MET, MET_BY_SOME, MET_BY_ALL, NO_STABLE_STATE = range(4)
POINTS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Places:
    """The rainfall (mm a year) and fires a year on a map's preview, indexed [y, x], and NaN where nothing is mapped."""

    rainfall: Floats
    fire: Floats

    @cached_property
    def _distinct(self) -> tuple[Floats, Floats, Indices]:
        """The different pairs of rainfall and fire, and the number among them of each mapped place."""
        mapped = ~np.isnan(self.rainfall)
        pairs = np.stack([self.rainfall[mapped], self.fire[mapped]], axis=1).astype(np.float32)
        distinct, numbers = np.unique(pairs.view(np.uint64).ravel(), return_inverse=True)
        rainfall, fire = distinct.view(np.float32).reshape(-1, 2).T.astype(float)
        return rainfall, fire, numbers

    def _mapped(self, model: Model, measure: Callable[[dict[str, Floats]], Floats]) -> Floats:
        """Measure each different point once, and lay the values out on the map."""
        rainfall, fire, numbers = self._distinct
        parts = []
        for start in range(0, max(rainfall.size, 1), POINTS_AT_ONCE):
            limits.stop_if_late()
            rows = slice(start, start + POINTS_AT_ONCE)
            parts.append(measure(site_points(model, rainfall[rows], fire[rows])))
        values = np.concatenate(parts)
        laid_out = np.full((*self.rainfall.shape, *values.shape[1:]), np.nan, dtype=np.float32)
        laid_out[~np.isnan(self.rainfall)] = values[numbers]
        return laid_out

    def biomass(self, model: Model) -> Floats:
        """The stable biomass, indexed [y, x, measure] in the order of `BIOMASS_MEASURES`."""
        return self._mapped(model, lambda points: model.solver.stable_biomass(points)[1])

    def tipping_change(self, model: Model) -> Floats:
        """The least change of rainfall (%, signed) that gives another regime, or NaN if none in its range does."""
        rain = site_axes(model)[0]

        def measure(points: dict[str, Floats]) -> Floats:
            margin, _ = margins(model, points, model.solver.classify(points))[rain]
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.asarray(100 * margin / points[rain])

        return self._mapped(model, measure)

    def goal_verdicts(self, model: Model, goal: Goal) -> Floats:
        """`MET_BY_ALL` or `MET_BY_SOME` of the stable states, `NOT_MET`, or `NO_STABLE_STATE`."""

        def measure(points: dict[str, Floats]) -> Floats:
            judged = judge_states(model, goal, points)
            cases = [judged.all_meet, judged.some_meet, judged.table.stable.any(axis=1)]
            return np.select(cases, [MET_BY_ALL, MET_BY_SOME, NOT_MET], NO_STABLE_STATE).astype(float)

        return self._mapped(model, measure)
