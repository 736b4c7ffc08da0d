"""Which regime does each cell of real land hold, and over what area?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from savanna_core.analysis.regime_map import sorted_regimes
from savanna_core.analysis.window import Span
from savanna_core.arrays import Codes, Floats
from savanna_core.models import Model
from savanna_core.models.parameters import LARGEST
from savanna_core.models.states import Regime

NO_DATA = 255


@dataclass(frozen=True, eq=False)
class Landscape:
    """`cells` and `areas` (km²) are indexed by regime code. `preview` is every few cells, indexed [y, x], rising."""

    model: Model
    cells: np.ndarray
    areas: Floats
    preview: Codes
    x_span: Span
    y_span: Span
    axis_labels: tuple[str, str]
    warnings: list[str]

    def regimes(self) -> list[Regime]:
        return sorted_regimes([Regime.from_code(int(code)) for code in np.flatnonzero(self.cells[:NO_DATA])])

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


def classify_cells(model: Model, block: tuple[Floats, Floats]) -> Codes:
    """Regime codes for rainfall and fire frequency, with `NO_DATA` where either is missing or impossible."""
    W, f = np.broadcast_arrays(*block)
    known = (W >= 0) & (f >= 0) & (W <= LARGEST) & (f <= LARGEST)
    codes = np.full(W.shape, NO_DATA, dtype=np.uint8)
    codes[known] = model.classify({"W": W[known], "f": f[known]})
    return codes
