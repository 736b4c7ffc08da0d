"""Where a line in parameter space crosses from one regime to another, and by which bifurcation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from savanna_core.arrays import Flags, Floats, Indices
from savanna_core.models import Model
from savanna_core.models.states import KINDS, StateTable

Labeller = Callable[[Floats], np.ndarray]
"""Gives an integer label to each row of positions."""

SAVANNA = KINDS.index("savanna")
BIFURCATIONS = ("transcritical", "fold", "hopf", "flip")
EDGE_STATES = 0b111
"""The bits of a regime code for desert, forest and grassland."""


@dataclass(frozen=True)
class Crossings:
    """Pairs of positions, indexed [crossing, axis], a hair apart and with different labels.

    `source` is the number of the given pair on which each was found. They are in order along each.
    """

    before: Floats
    after: Floats
    label_before: Indices
    label_after: Indices
    source: Indices

    @property
    def position(self) -> Floats:
        return 0.5 * (self.before + self.after)

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(*(values[chosen] for values in vars(self).values()))

    def merged(self, apart: Flags) -> "Crossings":
        """With neighbours joined unless they are `apart`. What lay between them was rounding error."""
        first, last = (np.flatnonzero(flags[: len(self)]) for flags in (np.append(True, apart), np.append(apart, True)))
        joined = Crossings(
            self.before[first], self.after[last], self.label_before[first], self.label_after[last], self.source[first]
        )
        return joined[joined.label_before != joined.label_after]


def find_crossings(label: Labeller, starts: Floats, ends: Floats, halvings: int) -> Crossings:
    """Bisect each pair whose ends differ. A third label met on the way is followed on both its sides."""
    found = Crossings(
        starts, ends, label(starts).astype(np.int64), label(ends).astype(np.int64), np.arange(len(starts))
    )
    found = found[found.label_before != found.label_after]
    offset = np.zeros(len(found))
    for halving in range(1, halvings + 1):
        middle = found.position
        at_middle = label(middle).astype(np.int64)
        left, right = np.flatnonzero(at_middle != found.label_before), np.flatnonzero(at_middle != found.label_after)
        found = Crossings(
            np.concatenate([found.before[left], middle[right]]),
            np.concatenate([middle[left], found.after[right]]),
            np.concatenate([found.label_before[left], at_middle[right]]),
            np.concatenate([at_middle[left], found.label_after[right]]),
            np.concatenate([found.source[left], found.source[right]]),
        )
        offset = np.concatenate([offset[left], offset[right] + 0.5**halving])
    order = np.lexsort((offset, found.source))
    return found[order].merged((np.diff(found.source[order]) != 0) | (np.diff(offset[order]) > 1.5 * 0.5**halvings))


def along_line(label: Labeller, positions: Floats, labels: np.ndarray, halvings: int) -> Crossings:
    """The crossings between neighbours in an ordered list of positions whose labels are known."""
    changes = np.flatnonzero(labels[:-1] != labels[1:])
    return find_crossings(label, positions[changes], positions[changes + 1], halvings)


@dataclass(frozen=True)
class Bifurcations:
    """For each crossing: its place in `BIFURCATIONS`, a number shared along one curve, and the biomass there."""

    kind: Indices
    curve: Indices
    biomass: Floats


def identify(model: Model, before: StateTable, after: StateTable) -> Bifurcations:
    """Name each change of regime from the states a hair to either side of it."""
    rows = np.arange(len(before.codes))
    edge_change = (before.codes ^ after.codes) & EDGE_STATES
    counts = [(table.kinds == SAVANNA).sum(axis=1) for table in (before, after)]
    fuller = counts[0] >= counts[1]
    kinds, stable = (
        np.where(fuller[:, None], a, b) for a, b in ((before.kinds, after.kinds), (before.stable, after.stable))
    )
    biomass = np.where(fuller[:, None, None], before.biomass, after.biomass)

    # At a fold the two closest savannas meet. The kernels list savannas in order, so they are neighbours.
    trees = np.where(kinds == SAVANNA, model.total(biomass, "trees"), np.nan)
    pair = np.nan_to_num(abs(np.diff(trees, axis=1)), nan=np.inf).argmin(axis=1)
    swinging = (before.stable != after.stable).argmax(axis=1)
    # Where an edge state gains or loses stability, desert comes first, since the others branch off it.
    edge_kind = np.where(edge_change & 1, 0, np.where(edge_change & 2, 1, 2))
    edge_state = (kinds == edge_kind[:, None]).argmax(axis=1)

    is_edge, is_fold = edge_change != 0, counts[0] != counts[1]
    flips = before.flips[rows, swinging] & after.flips[rows, swinging]
    kind = np.select([is_edge, is_fold, flips], [0, 1, 3], 2)
    state = np.select([is_edge, is_fold], [edge_state, pair], swinging)
    variety = np.select([is_edge, is_fold], [edge_kind, stable[rows, pair]], 0)
    return Bifurcations(kind, 4 * kind + variety, biomass[rows, state])
