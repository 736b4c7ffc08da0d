"""Which small change of parameters best predicts the vegetation that was seen, and how good is that on other sites?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.fit_search import STEPS, Search, generations
from savanna_core.analysis.field.holding_out import Groups, site_groups
from savanna_core.analysis.field.sites import Sites
from savanna_core.analysis.field.skill import CUTS, ORDER, SHARES, Observed, Skill, model_scores, rival_scores
from savanna_core.analysis.numerics.chunks import Progress, Runner
from savanna_core.analysis.numerics.window import Span, checked_span
from savanna_core.analysis.result import Result
from savanna_core.analysis.sensitivity.ranges import usual_ranges
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.parameters import whole_number
from savanna_core.words import join_words, rounded

FEWEST_SITES, FEWEST_OF_A_KIND, FOLDS = 20, 3, 5
FITTED, UNFITTED = "The fitted model", "The starting values"
AS_GOOD = 0.01
"""A fit is equally good if it scores no more than this below the chosen one."""
PINNED = 0.5
"""The data pin a parameter down if nine in ten equally good fits lie within this share of its range."""


@dataclass(frozen=True, eq=False)
class VegetationFit(Result):
    """`model` is `start` with the fitted values. `equals` are equally good settings, indexed [fit, free parameter].

    In `held_out`, each site is scored by a fit, and by rivals, that never saw its group.
    """

    start: Model
    model: Model
    ranges: dict[str, Span]
    equals: Floats
    held_out: Skill
    on_all: Skill
    groups: Groups
    seed: int

    @cached_property
    def values(self) -> dict[str, float]:
        """Of the parameters that moved."""
        return {name: value for name, value in self.model.values.items() if value != self.start.values[name]}

    def lead(self, rival: str, score: int = 0) -> tuple[float, float, float]:
        """The held-out score less a rival's, with its 95% interval."""
        differences = (self.held_out.scores[FITTED] - self.held_out.scores[rival])[:, score]
        return float(differences.mean()), *self.groups.interval(differences)

    def skill(self) -> pd.DataFrame:
        """A row for each predictor. The two scores are on sites left out, each with the fitted model's `lead` over
        this predictor and its 95% interval. The last two columns are on the sites that were fitted."""
        frame = self.held_out.to_frame()
        for score, name in enumerate(("four_kinds", "forest_or_not")):
            frame[[f"{name}_lead", f"{name}_lead_low", f"{name}_lead_high"]] = [
                self.lead(p, score) for p in frame["predictor"]
            ]
        return frame.join(self.on_all.to_frame().drop(columns="predictor").add_suffix("_on_fitted_sites"))

    def to_frame(self) -> pd.DataFrame:
        """A row for each free parameter. The fit, and nine in ten equally good ones, lie from `low` to `high`."""
        (low, high), (least, most) = (
            np.quantile(self.equals, [0.05, 0.95], axis=0),
            np.array(list(self.ranges.values())).T,
        )
        fitted = [self.model.values[name] for name in self.ranges]
        low, high = np.minimum(low, fitted), np.maximum(high, fitted)
        return pd.DataFrame(
            {
                "parameter": list(self.ranges),
                "start": [self.start.values[name] for name in self.ranges],
                "fitted": fitted,
                "low": low, "high": high, "range_low": least, "range_high": most,
                "pinned": high - low < PINNED * (most - least),
            }
        )  # fmt: skip

    def disagreement(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Floats:
        """The share of the equally good fits whose stable kinds differ from the chosen fit's, indexed [y, x]."""
        kinds = (SHARES > 0) @ 2 ** np.arange(len(ORDER))
        chosen, differing = kinds[self.model.classify_grid(x_name, x, y_name, y)], np.zeros((y.size, x.size))
        for setting in self.equals.tolist():
            other = self.model.replace(**dict(zip(self.ranges, setting, strict=True)))
            differing += kinds[other.classify_grid(x_name, x, y_name, y)] != chosen
        return differing / len(self.equals)

    def headline(self) -> str:
        lead, low, high = self.lead(CUTS)
        if low > 0:
            return "The fitted model beats rainfall alone"
        if high < 0:
            return "The fitted model does worse than rainfall alone"
        return f"The fitted model does not {'clearly ' * (lead > 0.005)}beat rainfall alone"

    def sentences(self) -> list[str]:
        """On the skill, the moves, and what the data leave open."""
        lines = [
            f"On sites that it did not see (left out {self.groups.words}), it is right at {self._against_rainfall(0)}. "
            f"For forest or not, it is right at {self._against_rainfall(1)}."
        ]
        seen = self.held_out.seen.kinds
        right = np.bincount(seen, self.held_out.scores[FITTED][:, 0])
        missed = [
            f"{right[kind]:.0f} of the {count} {ORDER[kind]} sites"
            for kind, count in enumerate(np.bincount(seen))
            if count >= FEWEST_OF_A_KIND and right[kind] < count / 4
        ]
        lines[0] += f" It gets only {join_words(missed)}." * bool(missed)
        moves = [
            f"{self._name(name)} {'rises' if value > self.start.values[name] else 'falls'} from "
            f"{rounded(self.start.values[name], 5)} to {rounded(value, 5)}"
            + ", the end of its range"
            * (value in self.ranges[name])
            for name, value in self.values.items()
        ]
        lines.append(f"What moved: {'; '.join(moves)}." if moves else "Nothing moved: no change gains enough sites.")
        pinned = [self._name(name) for name in self.to_frame().query("pinned")["parameter"]]
        others = " The others are left open: other values fit as well." * (len(pinned) < len(self.ranges))
        lines.append(
            f"Pinned down by the data, to under half of the range: {join_words(pinned)}.{others}"
            if pinned
            else "The data pin down no parameter on its own: quite different values fit equally well."
        )
        if self.groups.singly:
            lines.append(
                "Neighbouring sites are alike, so leaving them out singly flatters every score. Add their places."
            )
        return lines

    def _against_rainfall(self, score: int) -> str:
        ours, cuts = (self.held_out.scores[name][:, score].mean() for name in (FITTED, CUTS))
        lead, low, high = (f"{100 * value:+.1f}".replace("-", "−") for value in self.lead(CUTS, score))
        return f"{ours:.1%}, and rainfall alone at {cuts:.1%}: {lead} points (95% interval {low} to {high})"

    def _name(self, name: str) -> str:
        label = self.model.parameters[name].label
        return name if label == name else f"{label[0].lower()}{label[1:]} ({name})"


def free_ranges(model: Model, free: Iterable[str] | Mapping[str, Span] | None = None) -> dict[str, Span]:
    model.require("sites")
    of_sites = [name for name, parameter in model.parameters.items() if parameter.role]
    if free is None:
        free = usual_ranges(model, without=of_sites)
    elif not isinstance(free, Mapping):
        free = {name: model.plausible_range(name) for name in ([free] if isinstance(free, str) else free)}
    if taken := [name for name in free if name in of_sites]:
        raise InputError(f"Each site has its own {taken[0]}, so that cannot be fitted.")
    if not free:
        raise InputError("Choose at least one parameter to fit.")
    return {name: checked_span(model, name, span) for name, span in free.items()}


def fittable(sites: Sites) -> Observed:
    seen = Observed.of(sites)
    if len(seen) < FEWEST_SITES:
        raise InputError(
            f"Too few sites: a fit needs {FEWEST_SITES} with rainfall, fire and a known vegetation, not {len(seen)}."
        )
    limits.require_at_most(len(seen), limits.FIT_POINTS, "sites to fit")
    if (np.bincount(seen.kinds) >= FEWEST_OF_A_KIND).sum() < 2:
        raise InputError(
            f"The sites have only one kind of vegetation, or nearly so: {ORDER[np.bincount(seen.kinds).argmax()]}. "
            f"A fit needs at least {FEWEST_OF_A_KIND} sites each of two kinds."
        )
    return seen


def fit_vegetation(
    model: Model,
    sites: Sites,
    seed: int = 0,
    *,
    free: Iterable[str] | Mapping[str, Span] | None = None,
    groups: str | None = None,
    folds: int = FOLDS,
    progress: Progress | None = None,
) -> VegetationFit:
    """Fit a model to the observed vegetation by few and small moves, and score it on sites that it did not see.

    Args:
        model: A model with a parameter for rainfall, at the values to start from.
        sites: From `read_sites`, with a column of observed vegetation.
        seed: The same seed gives the same fit.
        free: The names that may move, or a range for each. By default, all within their plausible ranges.
        groups: The column whose groups are left out whole, or "blocks" or "sites". By default, a column such as
            country, or else blocks of latitude and longitude.
        folds: Into how many parts the groups are dealt.
        progress: A function that is told the share done.

    Returns:
        The fitted `model`, its `skill()` beside its rivals, and in `to_frame()` what the data say of each parameter.
    """
    ranges, seen = free_ranges(model, free), fittable(sites)
    grouping, random = site_groups(sites, seen.rows, groups), np.random.default_rng(whole_number("seed", seed))
    fold = grouping.folds(whole_number("folds", folds, 2, 20), random)
    rounds, ticks, runner = (fold.max() + 2) * generations(model) + STEPS, count(1), Runner(progress=progress)

    def tick() -> None:
        runner.report(next(ticks) / rounds)

    def skill(fitted: Model, known: Observed, asked: Observed) -> Skill:
        shares, scores = model_scores(fitted, asked)
        return Skill(
            asked, shares, {FITTED: scores, UNFITTED: model_scores(model, asked)[1], **rival_scores(known, asked)}
        )

    fits, parts = [], []
    for left_out in (*(fold == number for number in range(fold.max() + 1)), None):
        known, asked = (seen, seen) if left_out is None else (seen[~left_out], seen[left_out])
        search = Search(model, ranges, known, tick)
        fits.append(search.smallest_change(random))
        fitted = model.replace(**dict(zip(ranges, fits[-1].tolist(), strict=True)))
        parts.append(skill(fitted, known, asked))
    on_all, order = parts.pop(), np.argsort(np.argsort(fold, kind="stable"))
    scores = {name: np.concatenate([part.scores[name] for part in parts])[order] for name in on_all.scores}
    held_out = Skill(seen, np.concatenate([part.shares for part in parts])[order], scores)
    equals = search.equally_good(np.array(fits), on_all.scores[FITTED][:, 0].mean() - AS_GOOD, random)
    return VegetationFit(model, fitted, ranges, equals, held_out, on_all, grouping, seed)
