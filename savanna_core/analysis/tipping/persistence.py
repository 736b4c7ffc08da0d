"""What becomes of one stable state while a parameter moves slowly one way?"""

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.dynamics.fates import Fates
from savanna_core.analysis.tipping.hopf import is_supercritical
from savanna_core.analysis.tipping.points import TippingPoint, TippingPoints
from savanna_core.arrays import Floats
from savanna_core.models import Model
from savanna_core.models.naming import OwnKind
from savanna_core.models.states import State

TRACE = 1e-3
"""The share of its capacity at which an absent plant is let in, since it cannot invade from nothing."""


@dataclass(frozen=True, eq=False)
class Change:
    """At `value` the site turns `into` another kind or state. `after` is its biomass then, unless it cycles."""

    value: float
    into: str
    abrupt: bool
    before: Floats
    after: Floats | None


@dataclass(frozen=True)
class Limit:
    """The `changes` on the way to `searched_to`: any gradual ones, then at most one that is abrupt.

    `value`, `into` and `abrupt` describe the first of them; `value` is None if there is none.
    """

    name: str
    rising: bool
    searched_to: float
    changes: tuple[Change, ...] = ()

    @property
    def jump(self) -> Change | None:
        return next((change for change in self.changes if change.abrupt), None)

    @property
    def value(self) -> float | None:
        return self.changes[0].value if self.changes else None

    @property
    def into(self) -> str:
        return self.changes[0].into if self.changes else ""

    @property
    def abrupt(self) -> bool:
        return bool(self.changes) and self.changes[0].abrupt


def follow_state(model: Model, rank: int, scan: TippingPoints, rising: bool) -> Limit:
    """Follow the stable state of this rank, by tree biomass, through each tipping point on one side."""
    name, edge = scan.name, scan.span[1] if rising else scan.span[0]
    ahead = [
        (p, sides) for p, sides in zip(scan.points, scan.sides, strict=True) if (p.value > model.values[name]) == rising
    ]
    ahead = ahead if rising else [(point, sides[::-1]) for point, sides in reversed(ahead)]
    changes = []
    for place, (point, (near, far)) in enumerate(ahead):
        stable, beyond = ([s for s in model.replace(**{name: v}).states() if s.stable] for v in (near, far))
        if not stable:  # the model's own value is on the tipping point, to within rounding
            break
        own = stable[min(rank, len(stable) - 1)]
        capacities = model.replace(**{name: far}).inner_start(1.0)
        scale = np.where(capacities > 0, capacities, 1e-9)
        gaps = [np.linalg.norm((state.point - own.point) / scale) for state in beyond]
        # The sides are further apart where proofs fail, and a state that goes on then moves more between them.
        longest_move = min(max(1e-6, 1e3 * abs(far - near) / np.ptp(scan.span)), 1e-2)
        if not gaps or min(gaps) >= longest_move:
            if _is_hopf_of(point, own, scale) and is_supercritical(model.replace(**{name: near}), own):
                changes.append(Change(point.value, "cycle", False, own.point, None))
                break
            following = ahead[place + 1][0].value if place + 1 < len(ahead) else edge
            past = far + np.sign(edge - near) * min(1e-3 * np.ptp(scan.span), abs(following - far) / 2)
            changes.append(_jump(model.replace(**{name: past}), own, point.value))
            break
        rank = int(np.argmin(gaps))
        # A name that holds only on the range's very end, as "no P" does with no supply at all, is no change.
        is_at_edge = abs(point.value - edge) < 1e-9 * np.ptp(scan.span)
        if not is_at_edge and model.naming.number(beyond[rank].kind) != model.naming.number(own.kind):
            changes.append(Change(point.value, beyond[rank].kind, False, own.point, beyond[rank].point))
    return Limit(name, rising, edge, tuple(changes))


def _is_hopf_of(point: TippingPoint, state: State, scale: Floats) -> bool:
    """Say whether the tipping point is a Hopf bifurcation of this state, and not of another one."""
    gap = np.linalg.norm((np.array(list(point.biomass.values())) - state.point) / scale)
    return point.kind == "hopf" and bool(gap < 1e-2)


def _jump(past: Model, own: State, value: float) -> Change:
    """Find where a site in the state `own` goes, under the model just `past` a tipping point."""
    fates = Fates(past)
    fate = int(fates(with_traces(past, own.point * 1.0001)[None])[0])
    if fate < 0:
        return Change(value, "undecided", True, own.point, None)
    reached = fates.attractors[fate]
    after = reached.state.point if reached.state else None
    kind = past.naming.seen_from(own, reached.state) if reached.state else reached.kind
    return Change(value, other_kind(kind, own.kind), True, own.point, after)


def with_traces(model: Model, biomass: Floats) -> Floats:
    """Let in a trace of each variable that is absent."""
    return model.completed(np.where(biomass > 1e-100, biomass, model.inner_start(TRACE)))


def other_kind(kind: str, own: str) -> str:
    if kind != own:
        return kind
    return f"another state of {kind}" if isinstance(kind, OwnKind) else f"another {kind}"
