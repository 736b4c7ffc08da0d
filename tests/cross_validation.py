"""Simulated studies with a known answer, for measuring the coverage of the vegetation fit's interval."""

import numpy as np
from scipy.special import ndtr

from savanna_core.analysis.field.holding_out import Groups
from savanna_core.analysis.field.skill import rainfall_cuts

GROUP_SIZES = {
    "5 uneven groups": np.array([150, 60, 25, 15, 8]),
    "5 equal groups": np.full(5, 52),
    "40 uneven groups": np.ceil(31 * 0.875 ** np.arange(40)).astype(int),
}


def _groups(sizes):
    return Groups(np.repeat(np.arange(len(sizes)), sizes), "")


def coverage_of_a_mean(sizes, trials, group_spread=1.0):
    """The share of intervals that hold the true mean, 0, of values with a random effect for each group."""
    random, groups = np.random.default_rng(0), _groups(sizes)
    covered = 0
    for _ in range(trials):
        effects = group_spread * random.normal(size=groups.count)
        low, high = groups.interval(effects[groups.numbers] + random.normal(size=groups.numbers.size))
        covered += low <= 0 <= high
    return covered / trials


def coverage_of_a_lead(sizes, trials, repeats=3):
    """The share of intervals that hold the true lead of a cross-validated classifier over a fixed one.

    Each group has its own climate, and its own rainfall at which forest takes over. A fitted threshold of rainfall
    stands in for the slow fit of a model. The truth is the lead, in new groups, of the threshold fitted to all sites.
    """
    random, groups = np.random.default_rng(0), _groups(sizes)
    fixed_threshold, group_spread, site_spread = 0.8, 0.5, 0.4
    rainfalls = np.linspace(-5, 5, 2001)
    density = np.exp(-(rainfalls**2) / 2)
    chance_of_forest = ndtr(rainfalls / np.hypot(group_spread, site_spread))

    def true_accuracy(threshold):
        return np.average(np.where(rainfalls > threshold, chance_of_forest, 1 - chance_of_forest), weights=density)

    def draw(between_groups, within_groups):
        effects = between_groups * random.normal(size=groups.count)
        return effects[groups.numbers] + within_groups * random.normal(size=groups.numbers.size)

    def fitted_threshold(rain, forest):
        return rainfall_cuts(rain, forest.astype(int))[0] if forest.any() else np.inf

    covered = 0
    for _ in range(trials):
        rain = draw(0.6, 0.8)
        forest = rain > draw(group_spread, site_spread)
        correct = np.empty((repeats, rain.size))
        for repeat in range(repeats):
            folds = groups.folds(5, random)
            for fold in range(5):
                test = folds == fold
                correct[repeat, test] = (rain[test] > fitted_threshold(rain[~test], forest[~test])) == forest[test]
        low, high = groups.interval(correct - ((rain > fixed_threshold) == forest))
        covered += low <= true_accuracy(fitted_threshold(rain, forest)) - true_accuracy(fixed_threshold) <= high
    return covered / trials
