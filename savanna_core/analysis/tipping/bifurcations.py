"""By which bifurcation does one regime give way to another?

States are grouped by which of their variables are present. Across a fold, two states of one group meet and vanish.
Across a transcritical point, one leaves its group, as a variable reaches zero. If no group changes its size, a state
has lost stability where it stands, and its leading eigenvalue says how.

A typed model has two more changes that are no bifurcation. A state can take another name while it meets no other
("gradual"), as it passes a condition or gains a variable at a kink. Or it can leave the variables' ranges ("edge").
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.models import Model
from savanna_core.models.states import CYCLE, UNDECIDED, StateTable

BIFURCATIONS = ("transcritical", "fold", "hopf", "flip", "gradual", "edge")
_BY_INSTABILITY = {"drift": "transcritical", "swing": "hopf", "flip": "flip"}
UNUSED = -1
STEPS_BACK, LONGEST_STEP_BACK = 7, 1e-4
"""How often the sides of a change are moved apart in search of a proof, and by what share of their values at most."""


@dataclass(frozen=True)
class Bifurcations:
    """For each crossing: its `kind`, a `variety` that is the same along one curve, and the biomass there.

    `before` and `after` are the parameters on its two sides at which the states were compared.
    """

    kinds: np.ndarray
    varieties: Indices
    biomass: Floats
    before: Mapping[str, Floats]
    after: Mapping[str, Floats]


def identify(model: Model, before: Mapping[str, Floats], after: Mapping[str, Floats]) -> Bifurcations:
    """Name each change of regime, from the parameters a hair to either side of it."""
    (before, table_before), (after, table_after) = (
        _proved_side(model, before, after),
        _proved_side(model, after, before),
    )
    tables = table_before, table_after
    rows, groups = np.arange(len(tables[0].codes)), [groups_of(table) for table in tables]
    scale = np.max([model.inner_start(1.0), *(t.biomass.max(axis=(0, 1), initial=1e-300) for t in tables)], axis=0)
    sizes = [(group[..., None] == np.arange(2 ** len(model.variables))).sum(axis=1) for group in groups]
    fuller = sizes[0].sum(axis=1) >= sizes[1].sum(axis=1)
    group, stable, biomass = (
        _choose(fuller, *pair) for pair in (groups, [t.stable for t in tables], [t.biomass for t in tables])
    )
    change = abs(sizes[0] - sizes[1])
    leaving, folding = (change % 2).any(axis=1), change.any(axis=1)
    resized = np.take_along_axis(change, group.clip(0), axis=1) > 0
    first, second = _closest_pair(biomass / scale, group, resized, same_group=np.zeros_like(leaving))
    # Exactly on a fold its two states are one, which is near no other.
    leaving &= (abs(biomass[rows, first] - biomass[rows, second]) < 0.01 * model.inner_start(1.0)).all(axis=1)
    first, second = _closest_pair(biomass / scale, group, resized, same_group=folding & ~leaving)

    def lesser(amounts: Floats) -> Indices:
        return np.where(amounts[rows, first] <= amounts[rows, second], first, second)

    has_trees = model.total(biomass[rows, first], "trees") > 0
    lower = lesser(np.where(has_trees[:, None], model.total(biomass, "trees"), (biomass / scale).sum(axis=-1)))
    turning = (tables[0].stable != tables[1].stable).argmax(axis=1)
    renamed = ~folding & (tables[0].stable == tables[1].stable).all(axis=1)
    turning = np.where(renamed, (tables[0].kinds != tables[1].kinds).argmax(axis=1), turning)
    state = np.select([leaving, folding], [lesser((biomass > 0).sum(axis=-1)), lower], turning)

    kinds = np.where(leaving, "transcritical", "fold").astype(object)
    ways = model.solver.instabilities({name: values[~folding] for name, values in before.items()}, turning[~folding])
    kinds[~folding] = [_BY_INSTABILITY[way] for way in ways]
    kinds[renamed] = "gradual"
    if model.solver.bounded and (lone := ~leaving & (change.sum(axis=1) == 1)).any():
        emptier = _choose(~fuller, *(table.biomass for table in tables))
        apart = _gaps(biomass / scale, emptier / scale).min(axis=-1)
        kinds[lone], state[lone] = "edge", apart.argmax(axis=1)[lone]
    if model.solver.bounded:
        # A collapsed state and the threshold above it vanish together, as at a fold.
        fuller_side = {name: np.where(fuller, before[name], after[name]) for name in before}
        has_collapsed = model.solver.collapsed(fuller_side, biomass[rows, state]).any(axis=1)
        kinds[leaving & has_collapsed & (abs((sizes[0] - sizes[1]).sum(axis=1)) == 2)] = "fold"
        emptier_group = _choose(~fuller, *groups)
        emptier = _choose(~fuller, *(table.biomass for table in tables))
        kinked = stable & _changes_group_alone(biomass / scale, group, emptier / scale, emptier_group)
        at_kink = kinked.any(axis=1) & (tables[0].stable.sum(axis=1) == tables[1].stable.sum(axis=1))
        kinds[at_kink], state[at_kink] = "gradual", kinked.argmax(axis=1)[at_kink]
        for side, table in zip((before, after), tables, strict=True):
            # A state that only becomes too small to find, beside a singular point, would pass for an invasion.
            suspects = np.flatnonzero((kinds == "transcritical") & (table.codes == CYCLE))
            regimes = model.solver.classify({name: values[suspects] for name, values in side.items()})
            kinds[suspects[regimes == UNDECIDED]] = "undecided"
    kinds[(tables[0].codes == UNDECIDED) | (tables[1].codes == UNDECIDED)] = "undecided"
    # The two folds of a cusp differ in whether their lower state is the stable one.
    varieties = 2 * group[rows, state] + ((kinds == "fold") & stable[rows, state])
    return Bifurcations(kinds, varieties, biomass[rows, state], before, after)


def _proved_side(
    model: Model, side: Mapping[str, Floats], other: Mapping[str, Floats]
) -> tuple[Mapping[str, Floats], StateTable]:
    """Survey one side of each change. Where the states that meet are too close to be told apart, step back from it."""
    table = model.solver.survey_of_states_alone(side)
    waiting = np.flatnonzero(table.codes == UNDECIDED)
    if not waiting.size:
        return side, table
    codes = model.solver.classify({name: values[waiting] for name, values in side.items()})
    # A side with no regime may merely have no stable state. A failed proof is costly, so it gets one long step.
    has_regime = codes != UNDECIDED
    moved = {name: values.copy() for name, values in side.items()}
    for attempt in range(1, STEPS_BACK + 1):
        if not waiting.size:
            break
        trial = {}
        for name, values in side.items():
            allowed, longest = model.parameters[name].limits, LONGEST_STEP_BACK * abs(values[waiting])
            stretch = 20.0 ** np.where(has_regime, attempt, STEPS_BACK)
            step = np.clip((values - other[name])[waiting] * stretch, -longest, longest)
            trial[name] = np.clip(values[waiting] + step, allowed.low, allowed.high)
        found = model.solver.survey_of_states_alone(trial)
        proved = found.codes == np.where(has_regime, codes, CYCLE)
        for name in side:
            moved[name][waiting[proved]] = trial[name][proved]
        for column, entries in vars(found).items():
            getattr(table, column)[waiting[proved]] = entries[proved]
        again = has_regime & ~proved
        waiting, codes, has_regime = waiting[again], codes[again], has_regime[again]
    return moved, table


def _changes_group_alone(biomass: Floats, group: Indices, other_biomass: Floats, other_group: Indices) -> Flags:
    """Say which states go on into another group on the other side, with no second state near them on either side."""
    slots = np.arange(group.shape[1])
    across = np.where(other_group[:, None] == UNUSED, np.inf, _gaps(biomass, other_biomass))
    beside = np.where(group[:, None] == UNUSED, np.inf, _gaps(biomass, biomass))
    beside[:, slots, slots] = np.inf
    move, second_nearest = np.moveaxis(np.sort(across, axis=-1)[..., :2], -1, 0)
    is_alone = np.minimum(second_nearest, beside.min(axis=-1)) > 100 * move + 1e-6
    return (np.take_along_axis(other_group, across.argmin(axis=-1), axis=1) != group) & (move < 1e-4) & is_alone


def _gaps(first: Floats, second: Floats) -> Floats:
    """The distance from each state of one table to each of another, indexed [point, first state, second state]."""
    return np.asarray(abs(first[:, :, None] - second[:, None]).max(axis=-1))


def groups_of(table: StateTable) -> Indices:
    """For each state, a number for the set of its variables that are present."""
    present = table.biomass > 0
    return np.where(table.kinds < 0, UNUSED, present @ 2 ** np.arange(present.shape[-1])[::-1])


def _choose(firsts: Flags, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(firsts.reshape(-1, *[1] * (first.ndim - 1)), first, second)


def _closest_pair(biomass: Floats, group: Indices, resized: Flags, same_group: Flags) -> tuple[Indices, ...]:
    """The two states that meet: one is of a `resized` group, and the other of the same group or of another.

    `biomass` is given as shares of each variable's scale.
    """
    scaled = biomass / np.maximum(biomass.max(axis=1, keepdims=True), 1e-3)
    gaps = _gaps(scaled, scaled)
    used, slots = group != UNUSED, group.shape[1]
    gaps[:, np.arange(slots), np.arange(slots)] = 1e9  # a state is its own partner only if it has no other
    possible = (resized & used)[:, :, None] & used[:, None]
    possible &= (group[:, :, None] == group[:, None]) == same_group[:, None, None]
    return np.divmod(np.where(possible, gaps, np.inf).reshape(len(group), slots**2).argmin(axis=1), slots)
