"""Where a line in parameter space crosses from one regime to another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from savanna_core.arrays import Flags, Floats, Indices

Labeller = Callable[[Floats], np.ndarray]
"""Gives an integer label to each row of positions."""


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

    def joined(self, other: "Crossings") -> "Crossings":
        """Both sets of crossings of one line, in order along its first axis."""
        both = Crossings(
            *(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )
        return both[np.argsort(both.position[:, 0], kind="stable")]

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
