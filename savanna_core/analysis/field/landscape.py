"""Which regime does each cell of real land hold, and over what area?"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from savanna_core.analysis.field.left_out import account_text
from savanna_core.analysis.field.sites import site_points
from savanna_core.analysis.maps.regime_map import sorted_regimes
from savanna_core.analysis.numerics.window import Span
from savanna_core.analysis.result import Result
from savanna_core.arrays import Codes, Floats
from savanna_core.errors import quoted
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.parameters import LARGEST
from savanna_core.models.states import Regime
from savanna_core.words import counted, join_words, rounded

NO_DATA = 255


@dataclass(frozen=True)
class Remedy:
    """A correction that would make a reading plausible.

    `option` is a field of the `RasterOptions` for `what`, and `outcome` is the median that its `value` would give.
    """

    what: str
    option: str
    value: str
    outcome: str = ""

    @property
    def way(self) -> str:
        """The words that follow "Read the raster"."""
        if self.option == "gaps_unburnt":
            return "with no data as unburnt"
        if self.option == "years":
            return f"as a total of {self.value} years"
        return {"years": "as years between fires", "burn date": "as burn dates"}.get(self.value, f"in {self.value}")


@dataclass(frozen=True)
class RasterReading:
    """How the rasters of "rainfall" or "fire" were read. The range is in mm or fires a year; the median is a sample's.

    `unit` is that of the stored values, `steps` say what was done to them, and `others` are the unused variables.
    An implausible reading has `remedies`.
    """

    what: str
    files: tuple[str, ...]
    variable: str
    bands: int
    unit: str
    steps: tuple[str, ...]
    low: float
    median: float
    high: float
    others: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()

    @property
    def source(self) -> str:
        name = quoted(self.variable, 60) if self.variable else "The raster"
        files = f" in {len(self.files):,} files" if len(self.files) > 1 else ""
        return f"{name}, {counted(self.bands, 'band')}{files}, unit {self.unit[:60]}."

    @property
    def range(self) -> str:
        unit, digits = ("mm", 4) if self.what == "rainfall" else ("fires", 3)
        low, median, high = (rounded(value, digits) for value in (self.low, self.median, self.high))
        return f"{low} to {high} {unit} a year, median {median}."

    def __str__(self) -> str:
        names = [quoted(name) for name in self.others[:5]]
        if len(self.others) > 5:
            names.append(f"{len(self.others) - 5} more")
        unused = [f"Not used: {join_words(names)}."] if names else []
        return " ".join([f"{self.what.capitalize()}:", self.source, *self.steps, self.range, *unused])


@dataclass(frozen=True, eq=False)
class Landscape(Result):
    """The regimes of a piece of land, and the area of each.

    `cells` and `areas` (km²) are indexed by regime code. `preview` is every few cells, indexed [y, x], rising.
    `readings` say how each raster was read. `coast` is the shoreline on a map in degrees, indexed [point, axis].
    `left_out` counts the cells that have no regime, by reason: "sea", "no rainfall", "rainfall out of range", "no fire"
    or "fire out of range". A value is out of range if it is negative, or too large for any model.
    """

    model: Model
    cells: np.ndarray
    areas: Floats
    preview: Codes
    x_span: Span
    y_span: Span
    axis_labels: tuple[str, str]
    warnings: list[str]
    readings: tuple[RasterReading, ...] = ()
    coast: Floats | None = None
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def cell_account(self) -> str:
        """How many cells are mapped, and why the others are not, in words."""
        return account_text(int(self.cells[:NO_DATA].sum()), self.left_out)

    def regimes(self) -> list[Regime]:
        return sorted_regimes([self.model.naming.regime(int(code)) for code in np.flatnonzero(self.cells[:NO_DATA])])

    def to_frame(self) -> pd.DataFrame:
        """Each regime's `value` in the GeoTIFF, and its share: of the area or, if that is unknown, of the cells."""
        codes = [regime.code for regime in self.regimes()]
        amounts = self.cells[codes] if np.isnan(self.areas[codes]).any() else self.areas[codes]
        return pd.DataFrame(
            {
                "regime": [str(regime) for regime in self.regimes()],
                "value": codes,
                "cells": self.cells[codes],
                "area_km2": self.areas[codes],
                "share": amounts / amounts.sum(),
            }
        )


def own_fire(model: Model) -> float:
    """The model's own fire frequency, for land that has no raster of fires."""
    return float(model.values[name]) if (name := model.parameter_for("fire")) else 0.0


def classify_cells(model: Model, block: tuple[Floats, Floats]) -> Codes:
    """Regime codes for rainfall and fire frequency, with `NO_DATA` where either is missing or impossible."""
    W, f = np.broadcast_arrays(*block)
    known = (W >= 0) & (f >= 0) & (W <= LARGEST) & (f <= LARGEST)
    codes = np.full(W.shape, NO_DATA, dtype=np.uint8)
    rain = W[known]
    if np.ndim(block[1]) == 0 and rain.size and (rain[:100] % 1 == 0).all():  # whole millimetres repeat
        distinct, places = np.unique(rain, return_inverse=True)
        codes[known] = model.solver.classify(site_points(model, distinct, np.full(distinct.shape, block[1])))[places]
    else:
        codes[known] = model.solver.classify(site_points(model, rain, f[known]))
    return codes
