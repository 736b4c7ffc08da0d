"""Fit a model to observed vegetation, test the fit by repeated cross-validation, and say what the data support."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.fit_search import GENERATIONS, STEPS, FitSearch
from savanna_core.analysis.field.holding_out import Groups, site_groups
from savanna_core.analysis.field.sites import Sites, own_values_note
from savanna_core.analysis.field.skill import (
    ASSUMPTION,
    COMMONEST,
    CUTS,
    ORDER,
    SAME_COLUMNS,
    SHARES,
    Observed,
    Skill,
    model_scores,
    possible_tuning,
    rival_scores,
)
from savanna_core.analysis.numerics.chunks import Progress, Runner
from savanna_core.analysis.numerics.window import Span, checked_span
from savanna_core.analysis.result import Result
from savanna_core.analysis.sensitivity.ranges import usual_ranges
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.parameters import whole_number
from savanna_core.words import counted, join_words, rounded

FEWEST_SITES, FEWEST_OF_A_KIND = 20, 3
FOLDS, REPEATS = 5, 3
FITTED, UNFITTED = "The fitted model", "The starting values"
AS_GOOD = 0.01
"""A setting is equally good if it scores no more than this below the fit."""
PINNED = 0.5
"""A parameter can count as pinned down only if its equally good values span less than this share of its range."""


@dataclass(frozen=True, eq=False)
class VegetationFit(Result):
    """A fit to observed vegetation. `model` is `start` with the fitted values.

    Attributes:
        ranges: The range of each free parameter.
        equals: Settings that are as accurate as the fit, indexed [setting, free parameter].
        held_out: The cross-validated scores, averaged over the `repeats`. Each site is scored by a fit, and by
            baselines, that were made without its group.
        on_all: The in-sample scores, of the fit to all the sites.
        repeats: The scores from each repeat of the cross-validation.
        equals_any_stable: Settings that have the observed vegetation among their stable states at as many sites as
            the fit. Unlike `equals`, they do not assume that stable states are equally likely.
        parameter_columns: The column behind each parameter that the sites set for themselves. None of those is fitted.
    """

    start: Model
    model: Model
    ranges: dict[str, Span]
    equals: Floats
    held_out: Skill
    on_all: Skill
    groups: Groups
    seed: int
    repeats: tuple[Skill, ...] = ()
    equals_any_stable: Floats | None = None
    parameter_columns: dict[str, str] = field(default_factory=dict)

    @cached_property
    def values(self) -> dict[str, float]:
        """The fitted values of the parameters that moved."""
        return {name: value for name, value in self.model.values.items() if value != self.start.values[name]}

    def lead(self, rival: str, score: int = 0) -> tuple[float, float, float]:
        """Give the fit's cross-validated accuracy less another predictor's, and the ends of its 95% interval.

        `score` is 0 for the type of vegetation, or 1 for forest or not.
        """
        repeats = self.repeats or (self.held_out,)
        differences = np.array([(skill.scores[FITTED] - skill.scores[rival])[:, score] for skill in repeats])
        low, high = self.groups.interval(differences)
        return float(differences.mean()), max(low, -1.0), min(high, 1.0)

    def beats(self, rival: str) -> bool:
        """Whether the whole 95% interval of the fit's `lead` over this predictor is above zero."""
        return self.lead(rival)[1] > 0

    def skill(self) -> pd.DataFrame:
        """Give a row for each predictor.

        The two cross-validated accuracies each have the fit's `lead` over this predictor, with its 95% interval.
        Columns that end in `_on_fitted_sites` are in-sample. `may_be_in_sample` marks the rows whose other scores are
        in-sample too if the starting values were chosen with these sites.
        """
        frame = self.held_out.to_frame()
        among_stable = frame.pop("among_stable")
        for score, name in enumerate(("four_kinds", "forest_or_not")):
            leads = [self.lead(predictor, score) for predictor in frame["predictor"]]
            frame[[f"{name}_lead", f"{name}_lead_low", f"{name}_lead_high"]] = leads
        in_sample = self.on_all.to_frame().drop(columns="predictor").add_suffix("_on_fitted_sites")
        may_be_in_sample = frame["predictor"].isin([FITTED, UNFITTED]) & bool(self.held_out.caution)
        return frame.join(in_sample).assign(among_stable=among_stable, may_be_in_sample=may_be_in_sample)

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each free parameter.

        `low` to `high` holds the fit and every equally good setting found, whether or not stable states are equally
        likely. A parameter is `pinned` if that is under half of its range, and the fit beats the commonest type.
        """
        start = [self.start.values[name] for name in self.ranges]
        fitted = [self.model.values[name] for name in self.ranges]
        supported = [fitted, *self.equals]
        if self.equals_any_stable is not None:
            supported.extend(self.equals_any_stable)
        if self._start_explains_as_many_sites():
            supported.append(start)
        low, high = np.min(supported, axis=0), np.max(supported, axis=0)
        range_low, range_high = np.array(list(self.ranges.values())).T
        narrow = high - low < PINNED * (range_high - range_low)
        return pd.DataFrame(
            {
                "parameter": list(self.ranges),
                "start": start,
                "fitted": fitted,
                "low": low,
                "high": high,
                "range_low": range_low,
                "range_high": range_high,
                "pinned": narrow & self.beats(COMMONEST),
            }
        )

    def _start_explains_as_many_sites(self) -> bool:
        return self.on_all.share_among_stable(UNFITTED) >= self.on_all.share_among_stable(FITTED) - AS_GOOD

    def disagreement(self, x_name: str, x: Floats, y_name: str, y: Floats) -> Floats:
        """Give the share of the `equals` whose stable types differ from the fit's, indexed [y, x]."""
        stable_types = (SHARES > 0) @ 2 ** np.arange(len(ORDER))  # for each regime code, one bit for each type
        of_fit = stable_types[self.model.solver.classify_grid(x_name, x, y_name, y)]
        differing = np.zeros((y.size, x.size))
        for setting in self.equals:
            other = _with_setting(self.model, self.ranges, setting)
            differing += stable_types[other.solver.classify_grid(x_name, x, y_name, y)] != of_fit
        return differing / len(self.equals)

    def equals_table(self) -> pd.DataFrame:
        """A row for each equally good fit, with a column for each free parameter."""
        return pd.DataFrame(self.equals, columns=list(self.ranges))

    def _summary(self) -> list[str]:
        return [f"{self.headline()}.", *self.sentences()]

    def headline(self) -> str:
        """Give the verdict against the baselines."""
        lead, low, high = self.lead(CUTS)
        if high < 0:
            return "The fitted model does worse than rainfall alone"
        if low <= 0 and lead > 0.005:
            return "The fitted model does not clearly beat rainfall alone"
        if low <= 0:
            return "The fitted model does not beat rainfall alone"
        if not self.beats(COMMONEST):
            return f"The fitted model does not clearly beat always answering {self.on_all.seen.commonest}"
        if SAME_COLUMNS in self.held_out.scores and not self.beats(SAME_COLUMNS):
            return "The fitted model beats rainfall alone, but not thresholds on the same columns"
        if self.held_out.caution:
            return "The fitted model beats rainfall alone, but its score may be in-sample"
        return "The fitted model beats rainfall alone"

    def sentences(self) -> list[str]:
        """Describe the accuracy, what moved, what is pinned down and what is assumed, then give any `cautions`."""
        sentences = [
            self._accuracy_text(),
            self._moves_text(),
            self._pinned_text(),
            self._assumption_text(),
        ]
        if self.parameter_columns:
            sentences.append(own_values_note(self.model, self.parameter_columns))
        return [*sentences, *self.cautions()]

    def cautions(self) -> list[str]:
        """List the reasons why the cross-validated scores could mislead."""
        cautions = []
        if self.held_out.caution:
            cautions.append(self.held_out.caution)
        if self.groups.singly:
            cautions.append(
                "Neighbouring sites are alike, so leaving them out singly flatters every score and narrows every "
                "interval. Group them by a column such as country, or by their coordinates."
            )
        elif self.groups.degrees_of_freedom() < 4:
            cautions.append(
                f"The sites fall into {counted(self.groups.count, 'group')}, and the largest holds "
                f"{self.groups.sizes.max() / len(self.on_all.seen):.0%} of them, so the intervals are wide. More "
                "groups, of more even size, would give a sharper test."
            )
        return cautions

    def caption(self) -> str:
        """Describe the fit briefly, for a figure."""
        parts = [
            f"{self._test_name()}, its accuracy is {self._against_rainfall(0)}.",
            "Accuracy assumes that a site's stable vegetation types are equally likely.",
            self._moves_text(),
        ]
        if self.parameter_columns:
            parts.append(own_values_note(self.model, self.parameter_columns))
        if self.held_out.caution:
            parts.append("The starting values may have been fitted to these same sites.")
        return " ".join(parts)

    def _test_name(self) -> str:
        if self.held_out.caution:
            return f"In a cross-validation that may be in-sample (sites left out {self.groups.words})"
        return f"On sites that it did not see (left out {self.groups.words})"

    def _accuracy_text(self) -> str:
        text = (
            f"{self._test_name()}, its accuracy is {self._against_rainfall(0)}. "
            f"For forest or not, it is {self._against_rainfall(1)}."
        )
        observed = self.held_out.seen.kinds
        correct = np.bincount(observed, self.held_out.scores[FITTED][:, 0])
        mostly_missed = [
            f"{correct[kind]:.0f} of the {sites} {ORDER[kind]} sites"
            for kind, sites in enumerate(np.bincount(observed))
            if sites >= FEWEST_OF_A_KIND and correct[kind] < sites / 4
        ]
        if mostly_missed:
            text += f" It gets only {join_words(mostly_missed)}."
        return text

    def _moves_text(self) -> str:
        gain = (
            f"The unfitted model's accuracy is {self.held_out.accuracy(UNFITTED):.1%}, so the gain from fitting is "
            f"{self._lead_text(UNFITTED)}."
        )
        if not self.values and self.lead(UNFITTED) == (0, 0, 0):
            gain = "So there is no gain over the unfitted model."
        if not self.values:
            return f"Nothing moved: no change gains enough sites. {gain}"
        moves = []
        for name, value in self.values.items():
            start = self.start.values[name]
            direction = "rises" if value > start else "falls"
            move = f"{self._name(name)} {direction} from {rounded(start, 5)} to {rounded(value, 5)}"
            if value in self.ranges[name]:
                move += ", the end of its range"
            moves.append(move)
        return f"What moved: {'; '.join(moves)}. {gain}"

    def _pinned_text(self) -> str:
        if not self.beats(COMMONEST):
            return (
                "The data pin down no parameter, because the fit does not clearly beat always answering "
                f"{self.on_all.seen.commonest}: its lead is {self._lead_text(COMMONEST)}."
            )
        pinned = [self._name(name) for name in self.to_frame().query("pinned")["parameter"]]
        if not pinned:
            return "The data pin down no parameter on its own: quite different values fit equally well."
        text = f"Pinned down by the data, to under half of the range: {join_words(pinned)}."
        if len(pinned) < len(self.ranges):
            text += " The others are left open: other values fit as well."
        if fixed := self._fixed_parameters():
            text += f" This takes as known the {counted(len(fixed), 'parameter')} that the fit could not move."
        return text

    def _fixed_parameters(self) -> list[str]:
        """List the parameters that could have been free, but were held at their starting values."""
        return [
            name
            for name in usual_ranges(self.start)
            if name not in (*self.ranges, *self.parameter_columns) and not self.start.parameters[name].role
        ]

    def _assumption_text(self) -> str:
        text = (
            f"{ASSUMPTION} The observed vegetation is among the stable states at "
            f"{self.held_out.share_among_stable(FITTED):.1%} of the sites left out, against "
            f"{self.held_out.share_among_stable(UNFITTED):.1%} for the unfitted model."
        )
        if self.values and self._start_explains_as_many_sites():
            text += " So the changes rest on that assumption alone: these sites do not rule out the starting values."
        return text

    def _against_rainfall(self, score: int) -> str:
        fitted, rainfall = self.held_out.accuracy(FITTED, score), self.held_out.accuracy(CUTS, score)
        text = f"{fitted:.1%}, against {rainfall:.1%} for rainfall alone: {self._lead_text(CUTS, score)}"
        if SAME_COLUMNS in self.held_out.scores:
            rival = self.held_out.accuracy(SAME_COLUMNS, score)
            text += f", and {rival:.1%} for thresholds on the same columns: {self._lead_text(SAME_COLUMNS, score)}"
        return text

    def _lead_text(self, rival: str, score: int = 0) -> str:
        lead, low, high = (f"{100 * value:+z.1f}".replace("-", "−") for value in self.lead(rival, score))
        return f"{lead} points (95% interval {low} to {high})"

    def _name(self, name: str) -> str:
        label = self.model.parameters[name].label
        if label == name:
            return name
        if label.split()[0][1:].islower():  # an ordinary word, and not a symbol or an acronym
            label = label[0].lower() + label[1:]
        return f"{label} ({name})"


def free_ranges(
    model: Model, free: Iterable[str] | Mapping[str, Span] | None = None, from_columns: Iterable[str] = ()
) -> dict[str, Span]:
    """Give the checked range of each parameter to fit.

    By default these are all but rainfall, fire and those that are set `from_columns`.
    """
    model.require("sites")
    set_by_sites = [name for name, parameter in model.parameters.items() if parameter.role]
    set_by_sites += from_columns
    if free is None:
        free = usual_ranges(model, without=set_by_sites)
    elif isinstance(free, str):
        free = {free: model.plausible_range(free)}
    elif not isinstance(free, Mapping):
        free = {name: model.plausible_range(name) for name in free}
    for name in free:
        if name in set_by_sites:
            raise InputError(f"Each site has its own {name}, so that cannot be fitted.")
    if not free:
        raise InputError("Choose at least one parameter to fit.")
    return {name: checked_span(model, name, span) for name, span in free.items()}


def fittable(sites: Sites) -> Observed:
    """Give the sites that a fit would use, or refuse them if they are too few or too alike."""
    seen = Observed.of(sites)
    if len(seen) < FEWEST_SITES:
        raise InputError(
            f"Too few sites: a fit needs {FEWEST_SITES} with rainfall, fire and a known vegetation, not {len(seen)}."
        )
    limits.require_at_most(len(seen), limits.FIT_POINTS, "sites to fit")
    if (np.bincount(seen.kinds) >= FEWEST_OF_A_KIND).sum() < 2:
        raise InputError(
            f"The sites have only one kind of vegetation, or nearly so: {seen.commonest}. "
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
    repeats: int = REPEATS,
    progress: Progress | None = None,
) -> VegetationFit:
    """Fit a model to the observed vegetation by few and small moves, and test it by repeated cross-validation.

    Args:
        model: A model with a parameter for rainfall, at the values to start from. Every fold starts from them, so if
            they were fitted to these sites before, the scores are in-sample. `cautions()` says when they may be.
        sites: From `read_sites`, with a column of observed vegetation.
        seed: The seed of the random numbers. The same seed gives the same fit.
        free: The names that may move, or a range for each in its own unit. By default, all within their plausible
            ranges. A parameter that a column sets is never fitted.
        groups: The column whose groups are left out whole, or "blocks" or "sites". By default, a column such as
            country, or else blocks of latitude and longitude.
        folds: The number of folds. Each group is kept within one.
        repeats: How many times to cross-validate, each with a new random split into folds. One repeat takes about half
            the time, and gives the same fitted values with a less steady score.
        progress: A function that is told the share done.

    Returns:
        The fitted `model`, its `skill()` beside the baselines, and in `to_frame()` what the data say of each parameter.
        `skill()` gives each predictor's cross-validated accuracy (`four_kinds`, `forest_or_not`), the fit's lead over
        it with a 95% interval, `among_stable` and `may_be_in_sample`. `lead("The starting values")` gives the gain over
        the unfitted model, and the ends of its interval. `cautions()` says why the scores could mislead, and
        `sentences()` ends with these.

    Columns:
        - `parameter`: Each free parameter. The numbers are in its own unit.
        - `start`, `fitted`: Its value before and after the fit.
        - `low`, `high`: The span of the values that fit equally well.
        - `range_low`, `range_high`: The range that was searched.
        - `pinned`: Whether the data fix it to under half of that range.

    Examples:
        >>> import savanna_core as sv
        >>> sites = sv.read_sites(sv.example_sites())
        >>> result = sv.fit_vegetation(sv.RainfallFire(), sites, free=["delta_T"], folds=2, repeats=1)
        >>> result.to_frame()[["parameter", "start"]]
          parameter  start
        0   delta_T    0.1
    """
    model.require("states")
    ranges = free_ranges(model, free, sites.parameters)
    seen = fittable(sites)
    grouping = site_groups(sites, seen.rows, groups)
    random = np.random.default_rng(whole_number("seed", seed))
    folds = min(whole_number("folds", folds, 2, 20), grouping.count)
    repeats = whole_number("repeats", repeats, 1, 20)

    total_ticks = (folds * repeats + 1) * GENERATIONS + 2 * STEPS
    ticks, runner = count(1), Runner(progress=progress)

    def tick() -> None:
        runner.report(next(ticks) / total_ticks)

    first_repeat, fold_settings = _cross_validate(model, ranges, seen, grouping.folds(folds, random), random, tick)

    search = FitSearch(model, ranges, seen, tick)
    best = search.smallest_change(random)
    fitted = _with_setting(model, ranges, best)
    on_all = _score(model, fitted, training=seen, test=seen)

    found = np.array([*fold_settings, best])
    equals = search.equally_good(found, on_all.accuracy(FITTED) - AS_GOOD, random)
    lenient_search = FitSearch(model, ranges, seen, tick, any_stable=True)
    equals_any_stable = lenient_search.equally_good(found, on_all.share_among_stable(FITTED) - AS_GOOD, random)

    # The other repeats come last, so that their number has no effect on the fitted values.
    results = [first_repeat]
    for _ in range(repeats - 1):
        results.append(_cross_validate(model, ranges, seen, grouping.folds(folds, random), random, tick)[0])
    held_out = Skill.mean_of(results, _in_sample_caution(model, fitted))
    on_all = replace(on_all, caution="These scores are in-sample: the model was fitted to these same sites.")
    return VegetationFit(
        model,
        fitted,
        ranges,
        equals,
        held_out,
        on_all,
        grouping,
        seed,
        tuple(results),
        equals_any_stable,
        sites.parameter_columns,
    )


def _with_setting(model: Model, names: Iterable[str], setting: Floats) -> Model:
    return model.replace(**dict(zip(names, setting.tolist(), strict=True)))


def _score(start: Model, fitted: Model, training: Observed, test: Observed) -> Skill:
    """Score the fitted and unfitted models on the `test` sites, beside baselines made from the `training` sites."""
    shares, scores = model_scores(fitted, test)
    _, unfitted_scores = model_scores(start, test)
    return Skill.of(test, shares, {FITTED: scores, UNFITTED: unfitted_scores, **rival_scores(training, test)})


def _cross_validate(
    start: Model,
    ranges: Mapping[str, Span],
    seen: Observed,
    fold_of_site: Indices,
    random: np.random.Generator,
    tick: Callable[[], None],
) -> tuple[Skill, list[Floats]]:
    """Score each fold by a fit to the other folds. Give the scores of all the sites, and each fold's fitted setting."""
    shares = np.empty((len(seen), len(ORDER)))
    scores: dict[str, Floats] = {}
    settings = []
    for fold in np.unique(fold_of_site):
        in_fold = fold_of_site == fold
        training, test = seen[~in_fold], seen[in_fold]
        settings.append(FitSearch(start, ranges, training, tick).smallest_change(random))
        skill = _score(start, _with_setting(start, ranges, settings[-1]), training, test)
        shares[in_fold] = skill.shares
        for name, of_fold in skill.scores.items():
            scores.setdefault(name, np.empty((len(seen), 2)))[in_fold] = of_fold
    return Skill.of(seen, shares, scores), settings


def _in_sample_caution(start: Model, fitted: Model) -> str:
    """Warn if the starting values, which every fold shares, may already have been fitted to the sites left out."""
    tuning = possible_tuning(start)
    if not tuning:
        return ""
    if fitted == start:
        return (
            f"The starting values {tuning}, and already fit these sites best, as they would after an earlier fit. "
            "Treat the model's scores as in-sample, unless those values were chosen without these sites. For a fair "
            "test, start from published values."
        )
    return (
        f"The starting values {tuning}. If these sites helped to choose them, the model's scores are in-sample, and "
        "overstate its accuracy at new sites."
    )
