"""At which values of one parameter does the regime change?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.numerics.crossings import Crossings, Labeller, along_line
from savanna_core.analysis.numerics.window import Span, checked_span
from savanna_core.analysis.result import Result
from savanna_core.analysis.tipping.bifurcations import identify
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.states import UNDECIDED, Regime

SAMPLES = 65_536
PRECISION, HAIR = 1e-12, 1e-6


@dataclass(frozen=True)
class TippingPoint:
    """`before` and `after` are the regimes below and above `value`; `biomass` is where the change happens."""

    value: float
    kind: str
    before: Regime
    after: Regime
    biomass: dict[str, float]


@dataclass(frozen=True, eq=False)
class TippingPoints(Result):
    """`sides` holds a value a hair below and a hair above each point."""

    name: str
    span: Span
    points: list[TippingPoint]
    sides: list[Span]
    model: Model

    def to_frame(self) -> pd.DataFrame:
        rows = [(p.value, p.kind, str(p.before), str(p.after)) for p in self.points]
        return pd.DataFrame(rows, columns=[self.name, "kind", "before", "after"])


def tipping_points(model: Model, /, **span: Span) -> TippingPoints:
    """Every change of regime along one parameter, such as `tipping_points(model, f=(0.8, 1.2))`.

    Over 65,000 values are classified and each change is bisected. Only a regime that is narrower than
    their spacing, and has the same regime on both sides, can be missed.

    Args:
        model: The model, with the values of all other parameters.
        **span: The lowest and highest value of one parameter, in its own unit. By default, the map's second axis.

    Returns:
        Each point's value and type, and the regimes below and above it.
    """
    model.require("states")
    return sampled_tipping_points(model, span, SAMPLES)


def draft_samples(model: Model) -> int:
    """Give the number of values that a draft on screen can afford to classify."""
    return min(max(model.solver.draft_cells // 8, 512), SAMPLES)


def sampled_tipping_points(model: Model, span: dict[str, Span], samples: int) -> TippingPoints:
    """Find the tipping points from so many evenly spaced values."""
    name, ends = one_span(model, span)
    values = np.linspace(*ends, samples + 1)
    other = next(axis for axis in model.default_axes if axis != name)
    codes = model.solver.classify_grid(other, np.array([model.values[other]]), name, values)[:, 0]
    found = changes_along(lambda at: model.solver.classify({name: at[:, 0]}), values, codes)
    found = _without_undecided_slivers(found, ends)
    named = identify(model, {name: found.before[:, 0]}, {name: found.after[:, 0]})
    points = [
        TippingPoint(
            float(value),
            kind,
            model.naming.regime(before),
            model.naming.regime(after),
            dict(zip(model.variable_names, biomass, strict=True)),
        )
        for value, kind, before, after, biomass in zip(
            found.position[:, 0], named.kinds, found.label_before.tolist(), found.label_after.tolist(),
            named.biomass.tolist(), strict=True,
        )
    ]  # fmt: skip
    return TippingPoints(name, ends, points, list(zip(found.before[:, 0], found.after[:, 0], strict=True)), model)


def _without_undecided_slivers(found: Crossings, ends: Span) -> Crossings:
    """Merge each very narrow band of undecided values into its tipping point, on which nothing can be proved."""
    hair = HAIR * max(map(abs, ends))
    found = found.merged((found.label_after[:-1] != UNDECIDED) | (np.diff(found.position[:, 0]) > hair))
    below, above = (abs(found.position[:, 0] - end) < hair for end in ends)
    return found[~(below & (found.label_before == UNDECIDED) | above & (found.label_after == UNDECIDED))]


def changes_along(label: Labeller, values: np.ndarray, labels: np.ndarray) -> Crossings:
    """Changes of label along rising `values`. Those within rounding error of each other count as one."""
    scale = abs(values).max()
    halvings = max(int(np.ceil(np.log2(np.diff(values).max() / (PRECISION * scale)))), 1)
    found = along_line(label, values[:, None], labels, halvings)
    return found.merged(np.diff(found.position[:, 0]) > 20 * PRECISION * scale)


def one_span(model: Model, spans: dict[str, Span]) -> tuple[str, Span]:
    """The one parameter to vary: by default the model's driver or its map's second axis, over its usual range."""
    if len(spans) > 1:
        raise InputError(f"Give one parameter to vary, not {', '.join(spans)}.")
    name = next(iter(spans), model.driver or model.default_axes[1])
    return name, checked_span(model, name, spans[name] if spans else model.usual_range(name))
