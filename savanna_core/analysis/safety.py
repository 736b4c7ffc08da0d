"""How safe is each stable state?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.analysis.basins import fate_grid
from savanna_core.analysis.fates import UNDECIDED, Fates
from savanna_core.analysis.point import rounded
from savanna_core.analysis.portrait import plane_extent
from savanna_core.analysis.tipping import TippingPoints, tipping_points
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.states import State

TRACE = 1e-3
"""The share of its capacity at which an absent plant is let in, since it cannot invade from nothing."""
BASIN_CELLS = 100


@dataclass(frozen=True)
class Limit:
    """Where a state ends as one parameter moves. `value` is None if it lasts as far as `searched_to`."""

    name: str
    rising: bool
    searched_to: float
    value: float | None = None
    into: str = ""
    abrupt: bool = False


@dataclass(frozen=True)
class Push:
    """The smallest change of tree biomass (t/ha) that tips a state, and where it then goes."""

    amount: float
    into: str


@dataclass(frozen=True, eq=False)
class StateSafety:
    """`return_time` is the years in which a small disturbance shrinks by the factor e."""

    state: State
    description: str
    basin_share: float
    return_time: float
    loss: Push | None
    gain: Push | None
    limits: list[Limit]


@dataclass(frozen=True, eq=False)
class Safety:
    """Basin shares are of the `box` from no biomass to that much grass and trees."""

    model: Model
    box: Floats
    states: list[StateSafety]

    def sentences(self, safety: StateSafety) -> list[str]:
        lines = [self._limit_sentence(limit) for limit in safety.limits if limit.value is not None]
        lasting = {limit.name for limit in safety.limits} - {v.name for v in safety.limits if v.value is not None}
        for name in sorted(lasting):
            low, high = (rounded(limit.searched_to) for limit in safety.limits if limit.name == name)
            parameter = self.model.parameters[name]
            lines.append(
                f"It holds at any {parameter.label.lower()} from {low} to {high} {parameter.unit}".strip() + "."
            )
        for verb, push in (("Losing", safety.loss), ("Gaining", safety.gain)):
            if push:
                lines.append(f"{verb} {rounded(push.amount)} t/ha of trees tips it into {_noun(push.into)}.")
        if not (safety.loss or safety.gain):
            lines.append("No loss or gain of trees tips it, so long as a trace of trees and grass remains.")
        lines.append(f"{rounded(100 * safety.basin_share, 2)}% of starting biomasses end in this state.")
        lines.append(f"A small disturbance fades with a return time of {rounded(safety.return_time, 2)} years.")
        return lines

    def _limit_sentence(self, limit: Limit) -> str:
        assert limit.value is not None
        parameter, now = self.model.parameters[limit.name], self.model.values[limit.name]
        # Enough digits to tell the limit from the present value.
        digits = next(
            (
                n
                for n in range(3, 9)
                if abs(float(rounded(limit.value, n)) - limit.value) < 0.1 * abs(limit.value - now)
            ),
            9,
        )
        move = "rises above" if limit.rising else "falls below"
        place = f"{rounded(limit.value, digits)} {parameter.unit}".strip()
        change = "becomes" if limit.abrupt else "shades into"
        return f"Lost if {parameter.label.lower()} {move} {place}; the site then {change} {_noun(limit.into)}."

    def to_frame(self) -> pd.DataFrame:
        rows = []
        for s in self.states:
            row = {"kind": s.state.kind, **s.state.biomass, "basin_share": s.basin_share}
            row |= {"box_grass": self.box[0], "box_trees": self.box[1], "return_time": s.return_time}
            for name, push in (("tree_loss", s.loss), ("tree_gain", s.gain)):
                row |= {name: push and push.amount, f"{name}_into": push and push.into}
            for limit in s.limits:
                name = f"{limit.name}_{'upper' if limit.rising else 'lower'}"
                row |= {name: limit.value, f"{name}_into": limit.into or None}
            rows.append(row)
        return pd.DataFrame(rows, columns=None if rows else ["kind"])


def assess_safety(model: Model, parameters: Sequence[str] | None = None, *, steps: float = math.inf) -> Safety:
    """Measure each stable state. `parameters` move over their usual ranges; by default, the map's two axes."""
    fates = Fates(model)
    box = plane_extent(model, fates.states)
    grid = fate_grid(fates, box, BASIN_CELLS, steps)[1]
    scans = []
    for name in parameters or model.default_axes:
        low, high = model.usual_range(name)
        scans.append(tipping_points(model, **{name: (min(low, model.values[name]), max(high, model.values[name]))}))
    states = [
        StateSafety(
            state,
            attractor.description,
            float((grid == number).mean()),
            1 / max(-state.eigenvalues[0].real, 1e-300),
            _push(fates, number, state, 0.0),
            _push(fates, number, state, max(box[1], float(model.total(fates.scale, "trees")))),
            [_limit(model, number, scan, rising) for scan in scans for rising in (False, True)],
        )
        for number, attractor in enumerate(fates.attractors)
        if (state := attractor.state)
    ]
    return Safety(model, box, states)


def _noun(kind: str) -> str:
    return {"cycle": "a lasting cycle", "undecided": "a state that could not be decided"}.get(kind, kind)


def _with_traces(model: Model, biomass: Floats) -> Floats:
    return np.where(biomass > 1e-100, biomass, TRACE * np.array(list(model.capacities().values())))


def _push(fates: Fates, number: int, state: State, farthest: float) -> Push | None:
    """Move the trees toward `farthest` and close in on the first start that goes elsewhere."""
    model = fates.model
    trees = float(model.total(state.point, "trees"))
    grass = float(model.total(_with_traces(model, state.point), "grass"))
    if len(fates.attractors) < 2 or trees == farthest:
        return None
    near, far, into = trees, max(farthest, 1e-3 * TRACE * trees), None
    for count in (48, 12, 12, 12, 12):
        levels = np.linspace(near, far, count + 1)
        found = fates(model.from_totals(np.stack([np.full(count, grass), levels[1:]], axis=1)))
        elsewhere = np.flatnonzero((found != number) & (found != UNDECIDED))
        if not elsewhere.size:
            break
        near, far, into = levels[elsewhere[0]], levels[elsewhere[0] + 1], fates.attractors[found[elsewhere[0]]]
    return into and Push(float(abs(far - trees)), _other(into.kind, state.kind))


def _other(kind: str, own: str) -> str:
    return "another savanna" if kind == own == "savanna" else kind


def _limit(model: Model, rank: int, scan: TippingPoints, rising: bool) -> Limit:
    """Follow the stable state of this rank, by tree biomass, through each tipping point on one side."""
    name, edge = scan.name, scan.span[rising]
    ahead = [
        (p, sides) for p, sides in zip(scan.points, scan.sides, strict=True) if (p.value > model.values[name]) == rising
    ]
    ahead = ahead if rising else [(point, sides[::-1]) for point, sides in reversed(ahead)]
    for place, (point, (near, far)) in enumerate(ahead):
        stable, beyond = ([s for s in model.replace(**{name: v}).states() if s.stable] for v in (near, far))
        own = stable[min(rank, len(stable) - 1)]
        scale = np.maximum(list(model.replace(**{name: far}).capacities().values()), 1e-9)
        gaps = [np.linalg.norm((state.point - own.point) / scale) for state in beyond]
        if gaps and min(gaps) < 1e-6:
            rank = int(np.argmin(gaps))
            if beyond[rank].kind == own.kind:
                continue
            return Limit(name, rising, edge, point.value, beyond[rank].kind)
        following = ahead[place + 1][0].value if place + 1 < len(ahead) else edge
        past = model.replace(
            **{name: far + np.sign(edge - near) * min(1e-3 * np.ptp(scan.span), abs(following - far) / 2)}
        )
        fates = Fates(past)
        fate = int(fates(_with_traces(past, own.point * 1.0001)[None])[0])
        into = "undecided" if fate == UNDECIDED else _other(fates.attractors[fate].kind, own.kind)
        return Limit(name, rising, edge, point.value, into, abrupt=True)
    return Limit(name, rising, edge)
