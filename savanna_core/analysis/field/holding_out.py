"""Grouped cross-validation: which sites share a fold, and the confidence interval of a difference in accuracy.

Nearby sites are alike, so they are left out together, and the groups, not the sites, count as independent.
"""

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.field.sites import Sites
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError, quoted, unknown

BLOCKS, SINGLY = "blocks", "sites"
"""Groupings that need no column: squares of latitude and longitude, or each site on its own."""
USUAL_COLUMNS = ("country", "pays", "nation", "iso3", "region", "région", "province")
BLOCK_DEGREES = (20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.01)
ENOUGH_BLOCKS = 15
FEWEST_GROUPS = 3
FEWEST_DEFAULT_GROUPS = 5
FEWEST_DEGREES_OF_FREEDOM = 2.0
"""With fewer, simulated intervals are twice as wide as 95% coverage needs (see `benchmarks/fit.py`)."""


@dataclass(frozen=True, eq=False)
class Groups:
    """A grouping of sites. `numbers` gives each site's group, and `words` describes it, such as "by country"."""

    numbers: Indices
    words: str
    singly: bool = False

    @property
    def count(self) -> int:
        return int(self.numbers.max()) + 1

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.numbers)

    def folds(self, count: int, random: np.random.Generator) -> Indices:
        """Give each site's fold. The groups are shuffled, and each in turn joins the smallest fold so far."""
        group_sizes = self.sizes
        fold_of_group = np.empty(self.count, dtype=np.int64)
        fold_sizes = np.zeros(min(count, self.count))
        for group in random.permutation(self.count):
            fold_of_group[group] = fold_sizes.argmin()
            fold_sizes[fold_of_group[group]] += group_sizes[group]
        return np.asarray(fold_of_group[self.numbers])

    def interval(self, differences: Floats) -> tuple[float, float]:
        """Give the 95% confidence interval of the mean of `differences`, indexed [site] or [repeat, site].

        Repeats of a cross-validation use the same sites, so they never narrow the interval. Their sampling variances
        are averaged, and the variance between their means is added.
        """
        from scipy.special import stdtrit  # slow to import

        repeats = np.atleast_2d(differences)
        variance = np.mean([self._variance_of_mean(repeat) for repeat in repeats])
        if len(repeats) > 1:
            variance += repeats.mean(axis=1).var(ddof=1)
        half_width = float(stdtrit(self.degrees_of_freedom(), 0.975) * np.sqrt(variance))
        mean = float(repeats.mean())
        return mean - half_width, mean + half_width

    def _variance_of_mean(self, values: Floats) -> float:
        """Estimate it by the jackknife, which leaves out one group at a time.

        The jackknife's usual factor of (groups - 1) / groups is omitted. Folds share their training sites, so their
        scores are not quite independent, and with few groups the usual estimate is too small.

        A few groups can agree by chance, so the estimate is never less than that for independent sites.
        """
        shifts = np.bincount(self.numbers, values - values.mean()) / (values.size - self.sizes)
        return float(max((shifts**2).sum(), values.var(ddof=1) / values.size))

    def degrees_of_freedom(self) -> float:
        """Give Satterthwaite's degrees of freedom for the jackknife variance.

        Equal groups have one less than their number. Uneven groups have fewer, because the largest decide the mean.
        This assumes the worst case, in which the mean of a large group varies as much as that of a small one.
        """
        shares = self.sizes / self.numbers.size
        weights = (shares / (1 - shares)) ** 2
        # The residuals of groups g and h have the covariance (g == h) + offsets[g] + offsets[h]. The two sums are the
        # traces of that matrix, weighted, and of its square, written out so that no matrix is needed.
        offsets = (shares**2).sum() / 2 - shares
        trace = weights @ (1 + 2 * offsets)
        trace_of_square = (
            weights**2 @ (1 + 4 * offsets) + 2 * weights.sum() * (weights @ offsets**2) + 2 * (weights @ offsets) ** 2
        )
        return max(float(trace**2 / trace_of_square), FEWEST_DEGREES_OF_FREEDOM)


def site_groups(sites: Sites, rows: Indices, by: str | None = None) -> Groups:
    """Group these `rows` of the table by a column's name, or by `BLOCKS` or `SINGLY`."""
    columns = [str(name) for name in sites.table.columns]
    if by is None:
        return _default_groups(sites, rows, columns)
    groups: Groups | None
    if by in columns:
        groups = _by_column(sites, rows, columns.index(by))
    elif by == SINGLY:
        groups = _singly(rows)
    elif by == BLOCKS:
        groups = _in_blocks(sites, rows)
    else:
        raise unknown("column", by, [*filter(None, columns), BLOCKS, SINGLY])
    if groups is None:
        raise InputError("Blocks need the sites' latitude and longitude.")
    if groups.count < FEWEST_GROUPS:
        raise InputError(f"Grouping by {quoted(by)} gives too few groups to leave out: {FEWEST_GROUPS} are needed.")
    return groups


def _default_groups(sites: Sites, rows: Indices, columns: list[str]) -> Groups:
    """Take the first that gives enough groups: a column such as country, then blocks, then single sites."""
    usual = [name for wanted in USUAL_COLUMNS for name in columns if name.strip().casefold() == wanted]
    by_column = [_by_column(sites, rows, columns.index(name)) for name in usual]
    for groups in [*by_column, _in_blocks(sites, rows)]:
        if groups is not None and groups.count >= FEWEST_DEFAULT_GROUPS:
            return groups
    return _singly(rows)


def _numbered(labels: np.ndarray) -> Indices:
    return np.unique(labels, axis=0, return_inverse=True)[1].ravel()


def _singly(rows: Indices) -> Groups:
    return Groups(np.arange(rows.size), "at random", singly=True)


def _by_column(sites: Sites, rows: Indices, column: int) -> Groups:
    labels = np.array([str(cell).strip().casefold() for cell in sites.table.iloc[rows, column]])
    return Groups(_numbered(labels), f"by {sites.table.columns[column]}")


def _in_blocks(sites: Sites, rows: Indices) -> Groups | None:
    """Group by the largest squares that give enough blocks, with at most a third of the sites in any one.

    Sites with no coordinates form one block. If they are most of the sites, there is no grouping.
    """
    if sites.location is None:
        return None
    coordinates = sites.location[rows]
    if np.isnan(coordinates).any(axis=1).mean() > 0.5:
        return None
    for side in BLOCK_DEGREES:
        numbers = _numbered(np.nan_to_num(coordinates // side, nan=1e9))
        if numbers.max() + 1 >= ENOUGH_BLOCKS and np.bincount(numbers).max() <= rows.size / 3:
            break
    return Groups(numbers, f"in blocks of {side:g}°")
