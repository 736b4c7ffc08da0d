"""Which sites are left out together, and how sure is a difference between two scores?"""

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.field.sites import Sites
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError, quoted, unknown

BLOCKS, SINGLY = "blocks", "sites"
"""In place of a column: squares of latitude and longitude, or each site on its own."""
USUAL_COLUMNS = ("country", "pays", "nation", "iso3", "region", "région", "province")
BLOCK_DEGREES = (20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.01)
ENOUGH_BLOCKS, FEWEST_GROUPS = 15, 3


@dataclass(frozen=True, eq=False)
class Groups:
    """Each site's group by number, and `words` such as "by country"."""

    numbers: Indices
    words: str
    singly: bool = False

    @property
    def count(self) -> int:
        return int(self.numbers.max()) + 1

    def folds(self, count: int, random: np.random.Generator) -> Indices:
        """Each site's fold. In a random order, each group joins the fold that is smallest so far."""
        sizes, fold_of = np.bincount(self.numbers), np.empty(self.count, dtype=np.int64)
        filled = np.zeros(min(count, self.count))
        for group in random.permutation(self.count):
            fold_of[group] = filled.argmin()
            filled[fold_of[group]] += sizes[group]
        return np.asarray(fold_of[self.numbers])

    def interval(self, differences: Floats) -> tuple[float, float]:
        """95% for the mean over the sites, given that those of one group are alike (Student's t, by groups)."""
        from scipy.special import stdtrit  # slow to import

        mean = float(differences.mean())
        residuals = np.bincount(self.numbers, differences - mean)
        error = np.sqrt(self.count / (self.count - 1) * (residuals**2).sum()) / differences.size
        reach = float(stdtrit(self.count - 1, 0.975) * error)
        return mean - reach, mean + reach


def site_groups(sites: Sites, rows: Indices, by: str | None = None) -> Groups:
    """By default by a column such as country; or else in blocks; or, if the table has no places, singly."""
    columns = [str(name) for name in sites.table.columns]
    if by is None:
        usual = [name for wanted in USUAL_COLUMNS for name in columns if name.strip().casefold() == wanted]
        tried = [*(_by_column(sites, rows, columns.index(name)) for name in usual), _in_blocks(sites, rows)]
        return next((groups for groups in tried if groups and groups.count >= 5), _singly(rows))
    if by in columns:
        groups = _by_column(sites, rows, columns.index(by))
    elif by not in (BLOCKS, SINGLY):
        raise unknown("column", by, [*filter(None, columns), BLOCKS, SINGLY])
    elif (groups := _singly(rows) if by == SINGLY else _in_blocks(sites, rows)) is None:  # type: ignore[assignment]
        raise InputError("Blocks need the sites' latitude and longitude.")
    if groups.count < FEWEST_GROUPS:
        raise InputError(f"Grouping by {quoted(by)} gives too few groups to leave out: {FEWEST_GROUPS} are needed.")
    return groups


def _numbered(labels: np.ndarray) -> Indices:
    return np.unique(labels, axis=0, return_inverse=True)[1].ravel()


def _singly(rows: Indices) -> Groups:
    return Groups(np.arange(rows.size), "at random", singly=True)


def _by_column(sites: Sites, rows: Indices, place: int) -> Groups:
    labels = np.array([str(cell).strip().casefold() for cell in sites.table.iloc[rows, place]])
    return Groups(_numbered(labels), f"by {sites.table.columns[place]}")


def _in_blocks(sites: Sites, rows: Indices) -> Groups | None:
    """The largest squares that give enough blocks, none of which holds most sites. Sites with no place form one."""
    if sites.location is None or np.isnan(places := sites.location[rows]).any(axis=1).mean() > 0.5:
        return None
    for side in BLOCK_DEGREES:
        numbers = _numbered(np.nan_to_num(places // side, nan=1e9))
        if numbers.max() + 1 >= ENOUGH_BLOCKS and np.bincount(numbers).max() <= rows.size / 3:
            break
    return Groups(numbers, f"in blocks of {side:g}°")
