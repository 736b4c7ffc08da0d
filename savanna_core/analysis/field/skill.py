"""How well does a model predict the vegetation that was seen, beside rules that need no model?

A prediction gives each site a share for each of the `ORDER` of kinds: 1/k to each of the k kinds that are stable there.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from savanna_core.analysis.result import Result
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.states import KINDS, STABLE_COUNTS

if TYPE_CHECKING:
    from savanna_core.analysis.field.sites import Sites

ORDER = ("desert", "grassland", "savanna", "forest")
FOREST = ORDER.index("forest")
RANGE_POINTS = 5
CUTS, COMMONEST = "Rainfall alone", "The commonest kind"
_STABLE = STABLE_COUNTS[:, [KINDS.index(kind) for kind in ORDER]] > 0
SHARES = _STABLE / np.maximum(_STABLE.sum(axis=1, keepdims=True), 1)
"""Indexed [regime code, kind]."""


@dataclass(frozen=True, eq=False)
class Observed:
    """The usable sites whose vegetation is known. `rows` are their places in the table, and `kinds` in `ORDER`."""

    rows: Indices
    W: Floats
    f: Floats
    f_other: Floats
    kinds: Indices

    @classmethod
    def of(cls, sites: Sites) -> Self:
        if sites.observation is None or sites.observation.role != "biome":
            raise InputError("The table has no column of observed vegetation. Say which holds it (--observed).")
        rows = np.flatnonzero(sites.usable & (sites.observation.values != ""))
        kinds = np.array([ORDER.index(kind) for kind in sites.observation.values[rows]], dtype=np.int64)
        return cls(rows, sites.W[rows], sites.f[rows], sites.f_other[rows], kinds)

    def __len__(self) -> int:
        return self.rows.size

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(self.rows[chosen], self.W[chosen], self.f[chosen], self.f_other[chosen], self.kinds[chosen])

    @cached_property
    def samples(self) -> tuple[Indices, Floats, Floats]:
        """Each point's site, fire frequency and weight. A site whose fire is a range is spread evenly over it."""
        counts = np.where(self.f == self.f_other, 1, RANGE_POINTS)
        site = np.repeat(np.arange(len(self)), counts)
        along = (np.arange(site.size) - np.searchsorted(site, site) + 0.5) / counts[site]
        return site, self.f[site] + along * (self.f_other - self.f)[site], 1 / counts[site]

    def points(self, model: Model) -> dict[str, Floats]:
        model.require("sites")
        (site, f, _), fire = self.samples, model.parameter_for("fire")
        return {str(model.parameter_for("rainfall")): self.W[site]} | ({fire: f} if fire else {})


def model_scores(model: Model, seen: Observed) -> tuple[Floats, Floats]:
    """The shares, and each site's two scores: for four kinds, and for forest or not."""
    (site, _, weight), shares = seen.samples, np.zeros((len(seen), len(ORDER)))
    np.add.at(shares, site, weight[:, None] * SHARES[model.classify(seen.points(model))])
    forest = np.where(seen.kinds == FOREST, shares[:, FOREST], shares[:, :FOREST].sum(axis=1))
    return shares, np.stack([shares[np.arange(len(seen)), seen.kinds], forest], axis=1)


def rival_scores(known: Observed, asked: Observed) -> dict[str, Floats]:
    """Each rule is made from the `known` sites, once for each of the two scores, and tried on those `asked`."""
    rules: Mapping[str, Callable[[Indices], Indices]] = {
        CUTS: lambda kinds: np.searchsorted(rainfall_cuts(known.W, kinds), asked.W),
        COMMONEST: lambda kinds: np.full(len(asked), np.bincount(kinds).argmax()),
    }
    questions = (known.kinds, asked.kinds), (1 * (known.kinds == FOREST), 1 * (asked.kinds == FOREST))
    return {
        name: np.stack([1.0 * (rule(taught) == truth) for taught, truth in questions], axis=1)
        for name, rule in rules.items()
    }


def rainfall_cuts(W: Floats, kinds: Indices) -> Floats:
    """The rainfalls that part the kinds best, if each is wetter than the one before. A kind may get no share."""
    levels, level = np.unique(W, return_inverse=True)
    below = np.zeros((kinds.max() + 1, levels.size + 1))
    np.add.at(below, (kinds, level + 1), 1)
    below = below.cumsum(axis=1)
    best, gains = below[0], []
    for counts in below[1:]:
        gains.append(best - counts)
        best = counts + np.maximum.accumulate(gains[-1])
    ends = [levels.size]
    for gain in reversed(gains):
        ties = np.flatnonzero(gain[: ends[-1] + 1] == gain[: ends[-1] + 1].max())
        ends.append(int(ties[ties.size // 2]))
    edges = np.concatenate([[-np.inf], (levels[1:] + levels[:-1]) / 2, [np.inf]])
    return np.asarray(edges[ends[:0:-1]])


@dataclass(frozen=True, eq=False)
class Skill(Result):
    """`scores` are indexed [site, four kinds or forest or not], by predictor. The model is the first."""

    seen: Observed
    shares: Floats
    scores: dict[str, Floats]

    def to_frame(self) -> pd.DataFrame:
        rows = [(name, *scores.mean(axis=0)) for name, scores in self.scores.items()]
        return pd.DataFrame(rows, columns=["predictor", "four_kinds", "forest_or_not"])

    def confusion(self) -> pd.DataFrame:
        """Sites by observed kind (rows) and predicted kind. One with k stable kinds counts 1/k for each."""
        counts = np.zeros((len(ORDER), len(ORDER) + 1))
        np.add.at(counts, self.seen.kinds, np.column_stack([self.shares, 1 - self.shares.sum(axis=1)]))
        frame = pd.DataFrame(counts.round(9) + 0.0, pd.Index(ORDER, name="observed"), [*ORDER, "none"])
        return frame.loc[frame.sum(axis=1) > 0, [*ORDER, *(["none"] if frame["none"].any() else [])]].reset_index()

    def sentence(self) -> str:
        ours, cuts, commonest = (f"{scores[:, 0].mean():.0%}" for scores in self.scores.values())
        return (
            f"The model gets the vegetation right at {ours} of {len(self.seen):,} sites. The best cuts of rainfall "
            f"alone get {cuts}, and always answering {ORDER[np.bincount(self.seen.kinds).argmax()]} gets {commonest}."
        )


def vegetation_skill(model: Model, sites: Sites) -> Skill:
    """Score a model against the observed vegetation, beside two rivals that are made from these same sites.

    Args:
        model: A model with a parameter for rainfall.
        sites: From `read_sites`, with a column of observed vegetation.

    Returns:
        The scores, from 0 to 1, and the `confusion()` of observed against predicted. A site scores 1/k if its
        vegetation is among k stable kinds.
    """
    if not len(seen := Observed.of(sites)):
        raise InputError("No usable site has a vegetation that is read as desert, grassland, savanna or forest.")
    shares, scores = model_scores(model, seen)
    return Skill(seen, shares, {"This model": scores, **rival_scores(seen, seen)})
