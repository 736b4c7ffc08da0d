"""The search behind a fit to vegetation: the smallest change that scores well, and all that score as well."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from savanna_core.analysis.field.skill import SHARES, Observed
from savanna_core.analysis.numerics.window import Span
from savanna_core.arrays import Floats
from savanna_core.models import Model

POPULATION = 48
CHAINS, STEPS = 60, 400
BLUR = 0.05
"""Each site also counts with this much more and less rain, so that a boundary keeps its distance from the sites."""
BATCH_CELLS = 200_000


def generations(model: Model) -> int:
    return 160 if model.search_effort == 1 else 50


def cells_of_a_fit(model: Model, seen: Observed, folds: int) -> float:
    """About how many points a whole fit classifies."""
    return (folds * generations(model) * POPULATION * 1.6 + CHAINS * STEPS) * seen.samples[0].size


class Search:
    """A setting is a row of values for the parameters in `ranges`. Each is as in the model, or else in its range."""

    def __init__(self, model: Model, ranges: Mapping[str, Span], seen: Observed, tick: Callable[[], None]) -> None:
        self.model, self.names, self.seen, self.tick = model, list(ranges), seen, tick
        self.low, self.high = np.array(list(ranges.values())).T
        self.width, self.start = self.high - self.low, np.array([model.values[name] for name in ranges])

    @staticmethod
    def price(sites: int) -> float:
        """The share of the sites that a parameter must gain to be moved at all; twice that to cross its range."""
        return 0.6 / sites + 0.002

    @cached_property
    def _points(self) -> dict[str, Floats]:
        return self.seen.points(self.model)

    def scores(self, settings: Floats, rain: float = 1.0) -> Floats:
        site, _, weight = self.seen.samples
        rainfall, kinds = str(self.model.parameter_for("rainfall")), self.seen.kinds[site]
        points, scores = {**self._points, rainfall: rain * self._points[rainfall]}, []
        for part in np.array_split(settings, len(settings) * site.size // BATCH_CELLS + 1):
            codes = self.model.classify(points | {name: part[:, [n]] for n, name in enumerate(self.names)})
            scores.append((SHARES[codes, kinds] * weight).sum(axis=1) / len(self.seen))
        return np.concatenate(scores)

    def merits(self, settings: Floats, to_beat: Floats | None = None) -> Floats:
        """The blurred score less the price of the moves. One that is far short of `to_beat` unblurred is left so."""
        moves = np.minimum(abs(settings - self.start) / self.width, 1)
        prices = self.price(len(self.seen)) * ((moves > 0) + moves).sum(axis=1)
        scores = self.scores(settings)
        close = np.flatnonzero(scores - prices > (-np.inf if to_beat is None else to_beat - 0.002))
        if close.size:
            blurred = sum(self.scores(settings[close], 1 + side * BLUR) for side in (-1, 1))
            scores[close] = (2 * scores[close] + blurred) / 4
        return np.asarray(scores - prices)

    def smallest_change(self, random: np.random.Generator) -> Floats:
        """By differential evolution from the best single moves, in which a value can also fall back to its start."""
        count = len(self.names)
        singles = np.tile(self.start, (count, 7, 1))
        singles[np.arange(count), :, np.arange(count)] = np.linspace(self.low, self.high, 7).T
        few = random.random((4 * POPULATION, count)) < random.uniform(0.1, 0.6, (4 * POPULATION, 1))
        mixed = np.where(few, random.uniform(self.low, self.high, few.shape), self.start)
        pools = singles.reshape(-1, count), mixed
        leaders = [pool[np.argsort(-self.scores(pool), kind="stable")[: POPULATION // 2]] for pool in pools]
        population = np.concatenate([self.start[None], *leaders])
        merits = self.merits(population)
        for _ in range(generations(self.model)):
            elite = np.argsort(-merits, kind="stable")[random.integers(0, len(merits) // 4, len(merits))]
            a, b = (population[random.permutation(len(merits))] for _ in range(2))
            mutant = population[elite] + random.uniform(0.2, 0.9, (len(merits), 1)) * (a - b)
            mutant = np.where(mutant == self.start, mutant, np.clip(mutant, self.low, self.high))
            luck = random.random(population.shape) * count
            trial = np.where(random.random(population.shape) < 0.7, mutant, population)
            trial = np.where(luck < 0.3, random.uniform(self.low, self.high, luck.shape), trial)
            trial = np.where(luck > count * 0.88, self.start, trial)
            tried = self.merits(trial, merits)
            better = tried > merits
            population[better], merits[better] = trial[better], tried[better]
            self.tick()
        return self._polished(population[merits.argmax()])

    def _polished(self, best: Floats) -> Floats:
        """Each moved value in turn goes to the best of its start, its round neighbours and a scan of its range."""
        grain = 10 ** np.floor(np.log10(self.width / 100))
        for n in [*np.flatnonzero(best != self.start)] * 2:
            near = best[n] + grain[n] * np.arange(-4, 5)
            values = np.round(np.append(near, np.linspace(self.low[n], self.high[n], 21)) / grain[n]) * grain[n]
            trials = np.tile(best, (values.size + 1, 1))
            trials[:, n] = [self.start[n], *np.clip([float(f"{v:.12g}") for v in values], self.low[n], self.high[n])]
            best = trials[self.merits(trials).argmax()]
        return best

    def equally_good(self, fits: Floats, least: float, random: np.random.Generator) -> Floats:
        """Random walks that climb until they score at `least` so much, and then never score less.

        Each starts anywhere in the ranges: walks from one fit would stay near it, and make its values seem pinned down.
        Late on, one that is still short starts again from another walk, or from one of the `fits`.
        """
        count = len(self.names)
        chains = random.uniform(self.low, self.high, (CHAINS, count))
        needed = np.minimum(self.scores(chains), least)
        for step in range(STEPS):
            if step == STEPS * 4 // 5:
                good = np.concatenate([fits[self.scores(fits) >= least], chains[needed == least]])
                chains[needed < least], needed[:] = good[np.arange((needed < least).sum()) % len(good)], least
            a, b = (chains[random.permutation(CHAINS)] for _ in range(2))
            shifted = chains + random.uniform(0, 1, (CHAINS, 1)) ** 2 * (a - b)
            along = np.where(random.random(chains.shape) < random.uniform(0.1, 1.5, (CHAINS, 1)), shifted, chains)
            afresh = np.where(
                random.random(chains.shape) * count < 1.5, random.uniform(self.low, self.high, chains.shape), chains
            )
            trial = np.where(random.random((CHAINS, 1)) < 0.5, along, afresh)
            trial = np.where((self.low <= trial) & (trial <= self.high), trial, chains)
            scores = self.scores(trial)
            kept = scores >= needed
            chains[kept], needed[kept] = trial[kept], np.minimum(scores[kept], least)
            self.tick()
        return chains
