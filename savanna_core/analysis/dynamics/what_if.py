"""What becomes of one site if its rainfall, its fires or anything else changes at once?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.dynamics.fates import Attractor, Fates
from savanna_core.analysis.dynamics.point import state_name
from savanna_core.analysis.result import Result
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.parameters import POSITIVE, Limits, whole_number
from savanna_core.words import join_words, rounded, years_text

PERCENT_CHANGE = Limits(-100, 10_000)
USUAL_YEARS = 50.0
Change = tuple[str, float]
"""A parameter, and the percentage by which it changes. For years between fires, it is the fires that do."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """`soon` and `final` are biomass, as means if it swings. `end` is None if the long run could not be decided.

    `after_undoing` is where the site then goes under its first parameters, if that is not back to where it began.
    """

    label: str
    model: Model
    soon: Floats
    final: Floats
    end: Attractor | None
    after_undoing: Attractor | None = None

    @property
    def name(self) -> str:
        if self.end is None:
            return "undecided"
        return state_name(self.model, self.end.state) if self.end.state else "lasting cycle"


@dataclass(frozen=True, eq=False)
class WhatIf(Result):
    """The first of the `outcomes` is with no change. The site holds the one of its `choices` that is `chosen`."""

    model: Model
    years: float
    choices: list[Attractor]
    chosen: int
    outcomes: list[Outcome]

    def sentences(self) -> list[str]:
        lead, lines = self.model.stocks[0], [f"The site starts as {self.choices[self.chosen].description}."]
        for outcome in self.outcomes[1:]:
            end = outcome.end.description if outcome.end else "a state that could not be decided"
            soon = f"{lead.with_unit(rounded(float(lead.of(outcome.soon))))} of {lead.words}"
            lines.append(f"{outcome.label}: {soon} after {years_text(self.years)}, and in the long run {end}.")
        return lines + self.cautions()

    def cautions(self) -> list[str]:
        stuck: dict[str, list[str]] = {}
        for outcome in self.outcomes:
            if outcome.after_undoing:
                stuck.setdefault(outcome.after_undoing.description, []).append(outcome.label.lower())
        return [
            f"{join_words(labels).capitalize()} would not reverse: undone, the change leaves {left}."
            for left, labels in stuck.items()
        ]

    def to_frame(self) -> pd.DataFrame:
        """A row for each change: the parameters that change, each stock after `years` and in the long run, the
        `long_run` kind, and whether undoing the change `reverses` it."""
        changing = [name for name in self.model.values if len({o.model.values[name] for o in self.outcomes}) > 1]
        return pd.DataFrame(
            {
                "change": outcome.label,
                **{name: outcome.model.values[name] for name in changing},
                "years": self.years,
                **{f"{s.name}_after_years": float(s.of(outcome.soon)) for s in self.model.stocks},
                **{f"{s.name}_long_run": float(s.of(outcome.final)) for s in self.model.stocks},
                "long_run": outcome.end.kind if outcome.end else "undecided",
                "reverses": outcome.after_undoing is None if outcome.end else None,
            }
            for outcome in self.outcomes
        )


def what_if(
    model: Model, changes: Sequence[Change] | None = None, *, state: int | None = None, years: float = USUAL_YEARS
) -> WhatIf:
    """Follow a site through each of several sudden changes, one at a time.

    Args:
        model: The site, with its present rainfall and fire.
        changes: Pairs of a parameter and a percentage, such as `[("W", -15)]`. By default: no fire, twice the fire,
            and 15% less rain.
        state: Which stable state the site holds, from 1 for the fewest trees. By default, that with the most.
        years: The time for the near outcome (years).

    Returns:
        The outcomes after `years` and in the long run, and whether each would reverse. An absent plant is let in
        from a seed bank.
    """
    years, here = POSITIVE.check("years", years), Fates(model)
    if not here.attractors:
        raise InputError("No stable state or cycle was found here, so there is nothing to start from.")
    states = sum(attractor.state is not None for attractor in here.attractors)
    chosen = max(states, 1) - 1 if state is None else whole_number("The state", state, 1, len(here.attractors)) - 1
    start = here.attractors[chosen]
    now = _mean_biomass(model, start)
    outcomes = [Outcome("Now", model, now, now, start)]
    for name, percent in usual_changes(model) if changes is None else changes:
        changed = changed_by(model, name, percent)
        fates, seeded = Fates(changed), _seeded(model, start)
        soon, end = changed.final_biomass({}, seeded, years), _reached(fates, seeded)
        back = end and _reached(here, _seeded(model, end))
        final = _mean_biomass(changed, end) if end else np.full_like(soon, np.nan)
        outcomes.append(
            Outcome(change_label(model, name, percent), changed, soon, final, end, None if back is start else back)
        )
    return WhatIf(model, years, here.attractors, chosen, outcomes)


def usual_changes(model: Model) -> list[Change]:
    """For a model with no fire or no rainfall, the axes of its map stand in."""
    across, up = model.default_axes
    fire, rain = model.parameter_for("fire", "fire interval"), model.parameter_for("rainfall")
    other = fire or (across if up == rain else up)
    return [(other, -100 if fire else -50), (other, 100), (rain or (up if across == other else across), -15)]


def changed_by(model: Model, name: str, percent: float) -> Model:
    parameter, factor = model.parameter(name), 1 + PERCENT_CHANGE.check("The change", percent) / 100
    value = float(model.checked_values(name, model.values[name]))
    if parameter.role == "fire interval":
        factor = 1 / factor if factor else math.inf
    return model.replace(
        **{name: min(max(float(f"{value * factor:.14g}"), parameter.limits.low), parameter.limits.high)}
    )


def change_label(model: Model, name: str, percent: float) -> str:
    parameter = model.parameters[name]
    if not parameter.role:
        return f"{parameter.label} {percent:+g}%".replace(" -", " −")
    noun = "rain" if parameter.role == "rainfall" else "fire"
    usual = {-100: f"No {noun}", -50: f"Half the {noun}", 0: f"The same {noun}", 100: f"Twice the {noun}"}
    return usual.get(percent, f"{abs(percent):g}% {'more' if percent > 0 else 'less'} {noun}")  # type: ignore[call-overload]


def _seeded(model: Model, attractor: Attractor) -> Floats:
    point = attractor.state.point if attractor.state else attractor.cycle.landmarks[0]  # type: ignore[union-attr]
    return model.completed(np.where(point > 1e-100, point, model.least_amount()))


def _reached(fates: Fates, start: Floats) -> Attractor | None:
    fate = 0 if len(fates.attractors) == 1 and not fates.model.bounded else int(fates(start[None])[0])
    return None if fate < 0 else fates.attractors[fate]


def _mean_biomass(model: Model, attractor: Attractor) -> Floats:
    if attractor.cycle:
        return np.asarray(attractor.cycle.path.mean(axis=0))
    assert attractor.state
    point, interval = attractor.state.point, model.fire_interval
    return point if math.isinf(interval) else model.final_biomass({}, point, interval)
