"""Predictors of vegetation that need no model: thresholds of rainfall, alone or within classes of other columns."""

import numpy as np

from savanna_core.arrays import Floats, Indices

MOST_SPLITS = 3
"""How many times the sites may be split in turn, which gives up to eight classes."""
TRIED_QUANTILES = np.arange(1, 20) / 20
FEWEST_GAINED = 3
"""A split must get this many more sites right, so that the rival does not lose by fitting noise."""


def rainfall_cuts(W: Floats, kinds: Indices) -> Floats:
    """Find the rainfall thresholds that classify the most sites correctly, with each type wetter than the last.

    The method is dynamic programming over the distinct rainfalls. Two thresholds can coincide, which skips a type.
    """
    rainfalls, rank = np.unique(W, return_inverse=True)
    # drier[kind, i] counts the sites of that kind at the i lowest rainfalls.
    drier = np.zeros((kinds.max() + 1, rainfalls.size + 1))
    np.add.at(drier, (kinds, rank + 1), 1)
    drier = drier.cumsum(axis=1)

    # most_correct[i] is the best count at the i lowest rainfalls, using only the types so far.
    most_correct = drier[0]
    gains = []
    for counts in drier[1:]:
        gains.append(most_correct - counts)
        most_correct = counts + np.maximum.accumulate(gains[-1])

    # Trace the thresholds back from the wettest, taking the middle one of any that tie.
    position = rainfalls.size
    positions: list[int] = []
    for gain in reversed(gains):
        allowed = gain[: position + 1]
        ties = np.flatnonzero(allowed == allowed.max())
        position = int(ties[ties.size // 2])
        positions.insert(0, position)
    midpoints = np.concatenate([[-np.inf], (rainfalls[1:] + rainfalls[:-1]) / 2, [np.inf]])
    return np.asarray(midpoints[positions])


def predict_by_columns(known: Floats, kinds: Indices, asked: Floats, splits: int = MOST_SPLITS) -> Indices:
    """Predict the kinds at the `asked` sites by a decision tree whose leaves each have their own `rainfall_cuts`.

    Sites are indexed [site, column], and rainfall is the first column. With no split this is rainfall alone, so on the
    `known` sites it never does worse than that.
    """
    split = _best_split(known, kinds) if splits else None
    if split is None:
        return np.searchsorted(rainfall_cuts(known[:, 0], kinds), asked[:, 0])
    column, threshold = split
    known_low, asked_low = known[:, column] <= threshold, asked[:, column] <= threshold
    predicted = np.empty(len(asked), dtype=np.int64)
    for training, test in ((known_low, asked_low), (~known_low, ~asked_low)):
        predicted[test] = predict_by_columns(known[training], kinds[training], asked[test], splits - 1)
    return predicted


def _best_split(known: Floats, kinds: Indices) -> tuple[int, float] | None:
    """Find the column and the threshold that get the most sites right, if any gains enough."""
    rainfall = known[:, 0]
    best, to_beat = None, _count_correct(rainfall, kinds) + FEWEST_GAINED - 1
    for column in range(1, known.shape[1]):
        values = known[:, column]
        for value in np.unique(np.quantile(values, TRIED_QUANTILES, method="lower")):
            low = values <= value
            if low.all():
                continue
            correct = _count_correct(rainfall[low], kinds[low]) + _count_correct(rainfall[~low], kinds[~low])
            if correct > to_beat:
                best, to_beat = (column, float(value + values[~low].min()) / 2), correct
    return best


def _count_correct(rainfall: Floats, kinds: Indices) -> int:
    return int(np.count_nonzero(np.searchsorted(rainfall_cuts(rainfall, kinds), rainfall) == kinds))
