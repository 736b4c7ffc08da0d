"""The optimiser behind a fit to vegetation. It finds the best small change, and samples the equally good settings.

A setting is a row of values, one for each free parameter.
"""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from savanna_core.analysis.field.skill import SHARES, Observed
from savanna_core.analysis.numerics.window import Span
from savanna_core.arrays import Floats
from savanna_core.models import Model

POPULATION, GENERATIONS = 48, 160
CHAINS, STEPS = 60, 400
"""The number and the length of the random walks that sample equally good settings."""
BLUR = 0.05
"""Each site also counts with this much more and less rain, so that a boundary keeps its distance from the sites."""
BATCH_CELLS = 200_000


def cells_of_a_fit(seen: Observed, folds: int) -> float:
    """Estimate how many points a whole fit classifies. `folds` counts those of every repeat."""
    return (folds * GENERATIONS * POPULATION * 1.6 + 2 * CHAINS * STEPS) * seen.samples[0].size


class FitSearch:
    """A search of the parameters in `ranges` for settings that predict the sites `seen`.

    Each value either stays as it is in `model`, or lies within its range. `tick` is called after each generation or
    step. With `any_stable`, a site scores in full whenever its vegetation is stable, however many other types are.
    """

    def __init__(
        self,
        model: Model,
        ranges: Mapping[str, Span],
        seen: Observed,
        tick: Callable[[], None],
        any_stable: bool = False,
    ) -> None:
        self.model = model
        self.names = list(ranges)
        self.seen = seen
        self.tick = tick
        self.any_stable = any_stable
        self.low, self.high = np.array(list(ranges.values())).T
        self.width = self.high - self.low
        self.start = np.array([model.values[name] for name in ranges])
        self._known_scores: dict[tuple[bytes, float], float] = {}

    @staticmethod
    def price(sites: int) -> float:
        """Give the penalty, in accuracy, for moving a parameter at all. A move across its whole range costs double."""
        return 0.6 / sites + 0.002

    @cached_property
    def _points(self) -> dict[str, Floats]:
        return self.seen.points(self.model)

    def scores(self, settings: Floats, rain: float = 1.0) -> Floats:
        """Give each setting's accuracy, with every site's rainfall multiplied by `rain`.

        A search proposes many settings more than once, so their scores are remembered.
        """
        keys = [(setting.tobytes(), rain) for setting in settings]
        new = {key: row for row, key in enumerate(keys) if key not in self._known_scores}
        if new:
            self._known_scores.update(zip(new, self._accuracies(settings[list(new.values())], rain), strict=True))
        return np.array([self._known_scores[key] for key in keys])

    def _accuracies(self, settings: Floats, rain: float) -> Floats:
        site, _, weight = self.seen.samples
        rainfall = str(self.model.parameter_for("rainfall"))
        points = {**self._points, rainfall: rain * self._points[rainfall]}
        totals = []
        for batch in np.array_split(settings, len(settings) * site.size // BATCH_CELLS + 1):
            values = {name: batch[:, [column]] for column, name in enumerate(self.names)}
            credit = SHARES[self.model.solver.classify(points | values), self.seen.kinds[site]]
            if self.any_stable:
                first_points = np.searchsorted(site, np.arange(len(self.seen)))
                totals.append(np.logical_or.reduceat(credit > 0, first_points, axis=1).sum(axis=1))
            else:
                totals.append((credit * weight).sum(axis=1))
        return np.asarray(np.concatenate(totals) / len(self.seen))

    def merits(self, settings: Floats, to_beat: Floats | None = None) -> Floats:
        """Give the objective: each setting's accuracy, blurred over rainfall, less the penalty for its moves.

        To save time, a setting that is clearly short of its value in `to_beat` is not blurred.
        """
        moves = np.minimum(abs(settings - self.start) / self.width, 1)
        penalties = self.price(len(self.seen)) * ((moves > 0) + moves).sum(axis=1)
        scores = self.scores(settings)
        threshold = -np.inf if to_beat is None else to_beat - 0.002
        contenders = np.flatnonzero(scores - penalties > threshold)
        drier = self.scores(settings[contenders], 1 - BLUR)
        wetter = self.scores(settings[contenders], 1 + BLUR)
        scores[contenders] = (2 * scores[contenders] + (drier + wetter)) / 4
        return np.asarray(scores - penalties)

    def smallest_change(self, random: np.random.Generator) -> Floats:
        """Find the setting with the best `merits`, by differential evolution."""
        population = self._first_population(random)
        merits = self.merits(population)
        for _ in range(GENERATIONS):
            trials = self._offspring(population, merits, random)
            trial_merits = self.merits(trials, merits)
            better = trial_merits > merits
            population[better] = trials[better]
            merits[better] = trial_merits[better]
            self.tick()
        return self._polished(population[merits.argmax()])

    def _first_population(self, random: np.random.Generator) -> Floats:
        """Take the start, the best moves of one parameter, and the best random moves of several."""
        count = len(self.names)
        single_moves = np.tile(self.start, (count, 7, 1))
        single_moves[np.arange(count), :, np.arange(count)] = np.linspace(self.low, self.high, 7).T
        moved = random.random((4 * POPULATION, count)) < random.uniform(0.1, 0.6, (4 * POPULATION, 1))
        several_moves = np.where(moved, self._anywhere(len(moved), random), self.start)
        population = [self.start[None]]
        for candidates in (single_moves.reshape(-1, count), several_moves):
            best_first = np.argsort(-self.scores(candidates), kind="stable")
            population.append(candidates[best_first[: POPULATION // 2]])
        return np.concatenate(population)

    def _offspring(self, population: Floats, merits: Floats, random: np.random.Generator) -> Floats:
        """Make one trial for each member, by crossing it with a mutant of one of the best quarter."""
        size, count = population.shape
        elite = np.argsort(-merits, kind="stable")[random.integers(0, size // 4, size)]
        difference = population[random.permutation(size)] - population[random.permutation(size)]
        mutants = population[elite] + random.uniform(0.2, 0.9, (size, 1)) * difference
        mutants = np.where(mutants == self.start, mutants, np.clip(mutants, self.low, self.high))
        chance = random.random(population.shape)
        trials = np.where(random.random(population.shape) < 0.7, mutants, population)
        # A few values are drawn afresh, to explore. A few return to their start, to drop moves that gain nothing.
        trials = np.where(chance < 0.3 / count, self._anywhere(size, random), trials)
        return np.where(chance > 0.88, self.start, trials)

    def _anywhere(self, size: int, random: np.random.Generator) -> Floats:
        return random.uniform(self.low, self.high, (size, len(self.names)))

    def _polished(self, best: Floats) -> Floats:
        """Set each moved value in turn to the best of its start, the round numbers near it, and a scan of its range."""
        moved = np.flatnonzero(best != self.start)
        for column in np.tile(moved, 2):
            low, high = self.low[column], self.high[column]
            step = 10 ** np.floor(np.log10((high - low) / 100))
            values = np.append(best[column] + step * np.arange(-4, 5), np.linspace(low, high, 21))
            round_values = [float(f"{value:.12g}") for value in np.round(values / step) * step]
            trials = np.tile(best, (values.size + 1, 1))
            trials[:, column] = [self.start[column], *np.clip(round_values, low, high)]
            best = trials[self.merits(trials).argmax()]
        return best

    def equally_good(self, fits: Floats, least: float, random: np.random.Generator) -> Floats:
        """Sample settings that score `least` or more, by random walks that climb to that score and then stay above it.

        Each starts anywhere in the ranges: walks from one fit would stay near it, and make its values seem pinned down.
        Late on, a walk that is still short starts again from a successful walk, or from one of the `fits`.
        """
        walks = self._anywhere(CHAINS, random)
        needed = np.minimum(self.scores(walks), least)
        for step in range(STEPS):
            if step == STEPS * 4 // 5:
                short = needed < least
                good = np.concatenate([fits[self.scores(fits) >= least], walks[~short]])
                walks[short] = good[np.arange(short.sum()) % len(good)]
                needed[short] = least
            proposals = self._proposals(walks, random)
            scores = self.scores(proposals)
            accepted = scores >= needed
            walks[accepted] = proposals[accepted]
            needed[accepted] = np.minimum(scores[accepted], least)
            self.tick()
        return walks

    def _proposals(self, walks: Floats, random: np.random.Generator) -> Floats:
        """Propose each walk's next step: along the difference between two other walks, or with a few fresh values."""
        size, count = walks.shape
        difference = walks[random.permutation(size)] - walks[random.permutation(size)]
        shifted = walks + random.uniform(0, 1, (size, 1)) ** 2 * difference
        along = np.where(random.random(walks.shape) < random.uniform(0.1, 1.5, (size, 1)), shifted, walks)
        afresh = np.where(random.random(walks.shape) < 1.5 / count, self._anywhere(size, random), walks)
        proposals = np.where(random.random((size, 1)) < 0.5, along, afresh)
        return np.where((self.low <= proposals) & (proposals <= self.high), proposals, walks)
