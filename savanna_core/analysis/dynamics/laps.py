"""Reading a run's laps: do they repeat, grow ever longer, or neither?"""

from collections.abc import Sequence

import numpy as np

from savanna_core.arrays import Flags, Floats

LONGEST_PATTERN = 16
NEAR_REPEAT = 0.02
MOST_GUESSES = 3
ALL_BUT_GONE = 1e-90
"""Runs keep a variable from falling much below this, which would give an ever slower run a false period."""


class Laps:
    """A lap ends each time that the variable which swings most widely rises through the middle of its range.

    `records` are at even times, indexed [time, variable]. `moments` and `lengths` are counted in records.
    """

    def __init__(self, records: Floats, scale: Floats) -> None:
        self.records, self.scale = records, scale.clip(1e-300)
        self.spread = np.ptp(records, axis=0)
        widest = records[:, (self.spread / self.scale).argmax()]
        above = widest - (widest.min() + widest.max()) / 2
        rises = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
        shares = above[rises] / (above[rises] - above[rises + 1])
        self.moments = rises + shares
        self.ends = records[rises] + shares[:, None] * (records[rises + 1] - records[rises])
        self.lengths = np.diff(self.moments)
        self.count = self.lengths.size

    @property
    def dying(self) -> Flags:
        """Which variables stay negligible through the second half of the run."""
        return np.asarray(self.records[len(self.records) // 2 :].max(axis=0) < 1e-9 * self.scale)

    def near_repeats(self) -> list[tuple[Floats, float]]:
        """Guess at cycles, shortest first: where the last laps nearly repeat, give a start and a length in records."""
        guesses = []
        for laps in range(1, min(LONGEST_PATTERN, self.count // 2) + 1):
            gaps = abs(self.ends[-laps - 1 :] - self.ends[-2 * laps - 1 : -laps])
            if (gaps <= NEAR_REPEAT * self.spread)[:, ~self.dying].all():
                guesses.append((self.ends[-1], float(self.lengths[-laps:].sum())))
        return guesses[:MOST_GUESSES]

    def are_regular(self) -> bool:
        """Say whether the laps only drift, as they do on the slow way to a state or a cycle, or on a neutral orbit."""
        for laps in range(1, min(LONGEST_PATTERN, self.count // 2) + 1):
            gaps = abs(self.ends[laps:] - self.ends[:-laps])[self.count // 2 :]
            if (gaps <= 0.25 * NEAR_REPEAT * self.spread)[:, ~self.dying].all():
                return True
        return False

    def slow_down(self, saddles: Sequence[Floats]) -> bool:
        """Say whether the run passes from saddle to saddle, and stays longer each time: a heteroclinic cycle."""
        if self.count < 1 or not saddles:
            return False
        last_lap = self.records[int(self.moments[-2]) : int(self.moments[-1]) + 1]
        beside = np.array([(abs(last_lap - saddle) < 1e-3 * self.scale).all(axis=1) for saddle in saddles])
        if beside.any(axis=1).sum() < 2 or beside.any(axis=0).mean() < 0.5:
            return False
        if (last_lap.min(axis=0) < ALL_BUT_GONE)[~self.dying].any():
            return True
        growth = np.diff(self.lengths[-8:])
        return bool(growth.size >= 4 and growth[0] > 1 and (np.diff(growth) > 0).all())


def retraces_itself(records: Floats) -> bool:
    """Say whether a run that comes close to an earlier point stays close to its earlier course. Chaos does not."""
    recent = records[-2000:]
    spread = np.ptp(recent, axis=0).clip(1e-300)
    half = len(recent) // 2
    gaps = (abs(recent[-1] - recent[half:-1]) / spread).max(axis=1)
    lag = gaps.size - int(gaps.argmin())
    return bool((abs(recent[half:] - recent[half - lag : -lag]) <= 0.1 * spread).all())
