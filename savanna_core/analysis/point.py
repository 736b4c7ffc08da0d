"""What can grow at one point, in words and in numbers?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.models import Model
from savanna_core.models.states import COUNT_WORDS, Layer, Regime, State, join_words


@dataclass(frozen=True)
class PointReport:
    model: Model
    regime: Regime
    states: list[State]
    thresholds: dict[str, float]
    case: str | None

    @property
    def sentence(self) -> str:
        stable = [describe_state(self.model, state) for state in self.states if state.stable]
        if not stable:
            return "No state is stable here: grass and trees rise and fall in a lasting cycle."
        if self.regime == "desert":
            return "Neither grass nor trees can live here: the ground stays bare."
        if len(stable) == 1:
            return f"The one stable state here is {stable[0]}."
        return (
            f"{COUNT_WORDS[len(stable)].capitalize()} states are stable here, and the site's history decides "
            f"which it holds: {join_words(stable, 'or')}."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each state. The regime, the case and the thresholds repeat on every row."""
        shared = {"regime": str(self.regime), "case": self.case or "", **self.thresholds}
        return pd.DataFrame(
            {"kind": s.kind, "stable": s.stable, **s.biomass, **_orbit_columns(s), **shared, **s.thresholds}
            for s in self.states
        )


def _orbit_columns(state: State) -> dict[str, float]:
    if not state.multipliers:
        return {}
    ranges = {
        f"{name}_{end}": value
        for name, ends in state.range.items()
        for end, value in zip(("min", "max"), ends, strict=True)
    }
    return ranges | {f"multiplier_{n}_modulus": abs(value) for n, value in enumerate(state.multipliers, 1)}


def point_report(model: Model) -> PointReport:
    return PointReport(model, model.regime(), model.states(), model.thresholds(), model.case())


def describe_state(model: Model, state: State) -> str:
    """Such as "a savanna with 26 t/ha of trees"."""
    if state.kind == "desert":
        return "bare ground"
    layer: Layer = "grass" if state.kind == "grassland" else "trees"
    low, high = (rounded(float(end)) for end in model.total(np.array(list(state.range.values())).T, layer))
    return f"a {state.kind} with {low if low == high else f'{low} to {high}'} t/ha of {layer}"


def rounded(value: float, digits: int = 3) -> str:
    """A number as people write it: so many significant digits, and no exponent unless it is extreme."""
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"
