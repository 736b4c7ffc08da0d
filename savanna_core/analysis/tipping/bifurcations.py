"""By which bifurcation does one regime give way to another?

States are grouped by which of their variables are present. Across a fold, two states of one group meet and vanish.
Across a transcritical point, one leaves its group, as a variable reaches zero. If no group changes its size, a state
has lost stability where it stands, and its leading eigenvalue says how.

A typed model has two more changes that are no bifurcation: a state can pass a condition that gives it another name
("gradual"), or leave the variables' ranges ("edge").
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.models import Model
from savanna_core.models.states import UNDECIDED, StateTable

BIFURCATIONS = ("transcritical", "fold", "hopf", "flip", "gradual", "edge")
_BY_INSTABILITY = {"drift": "transcritical", "swing": "hopf", "flip": "flip"}
UNUSED = -1


@dataclass(frozen=True)
class Bifurcations:
    """For each crossing: its `kind`, a `variety` that is the same along one curve, and the biomass there."""

    kinds: np.ndarray
    varieties: Indices
    biomass: Floats


def identify(model: Model, before: Mapping[str, Floats], after: Mapping[str, Floats]) -> Bifurcations:
    """Name each change of regime, from the parameters a hair to either side of it."""
    tables = model.solver.survey(before), model.solver.survey(after)
    rows, groups = np.arange(len(tables[0].codes)), [_groups(table) for table in tables]
    sizes = [(group[..., None] == np.arange(2 ** len(model.variables))).sum(axis=1) for group in groups]
    fuller = sizes[0].sum(axis=1) >= sizes[1].sum(axis=1)
    group, stable, biomass = (
        _choose(fuller, *pair) for pair in (groups, [t.stable for t in tables], [t.biomass for t in tables])
    )
    change = abs(sizes[0] - sizes[1])
    leaving, folding = (change % 2).any(axis=1), change.any(axis=1)
    resized = np.take_along_axis(change, group.clip(0), axis=1) > 0
    first, second = _closest_pair(biomass, group, resized, same_group=np.zeros_like(leaving))
    # Exactly on a fold its two states are one, which is near no other.
    leaving &= (abs(biomass[rows, first] - biomass[rows, second]) < 0.01 * model.inner_start(1.0)).all(axis=1)
    first, second = _closest_pair(biomass, group, resized, same_group=folding & ~leaving)

    def lesser(amounts: Floats) -> Indices:
        return np.where(amounts[rows, first] <= amounts[rows, second], first, second)

    has_trees = model.total(biomass[rows, first], "trees") > 0
    lower = lesser(np.where(has_trees[:, None], model.total(biomass, "trees"), biomass.sum(axis=-1)))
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
        apart = abs(biomass[:, :, None] - emptier[:, None]).max(axis=-1).min(axis=-1)
        kinds[lone], state[lone] = "edge", apart.argmax(axis=1)[lone]
    kinds[(tables[0].codes == UNDECIDED) | (tables[1].codes == UNDECIDED)] = "undecided"
    # The two folds of a cusp differ in whether their lower state is the stable one.
    varieties = 2 * group[rows, state] + ((kinds == "fold") & stable[rows, state])
    return Bifurcations(kinds, varieties, biomass[rows, state])


def _groups(table: StateTable) -> Indices:
    """For each state, a number for the set of its variables that are present."""
    present = table.biomass > 0
    return np.where(table.kinds < 0, UNUSED, present @ 2 ** np.arange(present.shape[-1])[::-1])


def _choose(firsts: Flags, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(firsts.reshape(-1, *[1] * (first.ndim - 1)), first, second)


def _closest_pair(biomass: Floats, group: Indices, resized: Flags, same_group: Flags) -> tuple[Indices, ...]:
    """The two states that meet: one is of a `resized` group, and the other of the same group or of another."""
    scaled = biomass / np.maximum(biomass.max(axis=1, keepdims=True), 1e-3 * biomass.max(initial=1e-9))
    gaps = abs(scaled[:, :, None] - scaled[:, None]).max(axis=-1)
    used, slots = group != UNUSED, group.shape[1]
    gaps[:, np.arange(slots), np.arange(slots)] = 1e9  # a state is its own partner only if it has no other
    possible = (resized & used)[:, :, None] & used[:, None]
    possible &= (group[:, :, None] == group[:, None]) == same_group[:, None, None]
    return np.divmod(np.where(possible, gaps, np.inf).reshape(len(group), slots**2).argmin(axis=1), slots)
