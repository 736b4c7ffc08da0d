"""What can grow at one point, in words and in numbers?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.analysis.cycles import limit_cycles
from savanna_core.analysis.swings import Cycle
from savanna_core.models import Model
from savanna_core.models.states import Layer, Regime, State
from savanna_core.words import count_word, join_words, rounded, years_text


@dataclass(frozen=True)
class PointReport:
    """`cycles` are the stable ones, which the `regime` does not count."""

    model: Model
    regime: Regime
    states: list[State]
    thresholds: dict[str, float]
    case: str | None
    cycles: list[Cycle]

    @property
    def headline(self) -> str:
        return f"{self.regime.label}, or a lasting cycle" if self.cycles and self.regime.kinds else self.regime.label

    @property
    def sentence(self) -> str:
        stable = [describe_state(self.model, state) for state in self.states if state.stable]
        cycles = [describe_cycle(self.model, cycle) for cycle in self.cycles]
        if not stable:
            return f"No state is stable here: the site follows {join_words(cycles, 'or') or 'a lasting cycle'}."
        if cycles:
            return (
                f"The site's history decides whether it settles as {join_words(stable, 'or')}, "
                f"or follows {join_words(cycles, 'or')}."
            )
        if self.regime == "desert":
            return "Neither grass nor trees can last here: the ground stays bare."
        if len(stable) == 1:
            return f"The one stable state here is {stable[0]}."
        return (
            f"{count_word(len(stable)).capitalize()} states are stable here, and the site's history decides "
            f"which it holds: {join_words(stable, 'or')}."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each state. The regime, the case, the thresholds and any stable cycle repeat on every row."""
        shared = {"regime": str(self.regime), "case": self.case or "", **self.thresholds}
        cycle = {"stable_cycle_period": self.cycles[0].period} if self.cycles else {}
        return pd.DataFrame(
            {"kind": s.kind, "stable": s.stable, **s.biomass, **_orbit_columns(s), **shared, **s.thresholds}
            for s in self.states
        ).assign(**cycle)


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
    cycles = [cycle for cycle in limit_cycles(model).cycles if cycle.stable]
    return PointReport(model, model.regime(), model.states(), model.thresholds(), model.case(), cycles)


def describe_state(model: Model, state: State) -> str:
    """Such as "a savanna with 26 t/ha of trees"."""
    if state.kind == "desert":
        return "bare ground"
    layer: Layer = "grass" if state.kind == "grassland" else "trees"
    low, high = (rounded(float(end)) for end in model.total(np.array(list(state.range.values())).T, layer))
    return f"a {state.kind} with {low if low == high else f'{low} to {high}'} t/ha of {layer}"


def describe_cycle(model: Model, cycle: Cycle) -> str:
    trees = model.total(cycle.path, "trees")
    layer: Layer = "trees" if trees.any() else "grass"
    amounts = model.total(cycle.path, layer)
    low = "almost none" if amounts.min() < 1e-4 * amounts.max() else rounded(amounts.min())
    return (
        f"a cycle of {years_text(cycle.period, 4)}, with {layer} swinging from {low} to {rounded(amounts.max())} t/ha"
    )
