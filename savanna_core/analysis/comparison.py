"""Where do continuous and pulsed fire give different vegetation?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from savanna_core.analysis.regime_map import RegimeMap, regime_map
from savanna_core.arrays import Flags
from savanna_core.errors import InputError
from savanna_core.models import Model, fire_variants
from savanna_core.models.states import Regime


@dataclass(frozen=True, eq=False)
class FireComparison:
    continuous: RegimeMap
    pulsed: RegimeMap

    @property
    def differs(self) -> Flags:
        return np.asarray(self.continuous.codes != self.pulsed.codes)

    def differences(self) -> list[tuple[Regime, Regime, float]]:
        """Each regime under continuous fire, what pulses give instead, and the share of the cells; largest first."""
        pairs = self.continuous.codes[self.differs].astype(int) * 256 + self.pulsed.codes[self.differs]
        counts = sorted(zip(*np.unique(pairs, return_counts=True), strict=True), key=lambda item: -item[1])
        cells = self.pulsed.codes.size
        return [(Regime.from_code(int(p) // 256), Regime.from_code(int(p) % 256), float(n / cells)) for p, n in counts]

    def to_frame(self) -> pd.DataFrame:
        frame = self.continuous.to_frame().rename(columns={"regime": "continuous"})
        return frame.assign(pulsed=self.pulsed.to_frame()["regime"], differs=self.differs.T.ravel())


def compare_fire(model: Model, /, **axes: ArrayLike) -> FireComparison:
    """The map under both treatments of fire, with the same parameters. Axes are as for `regime_map`."""
    if not (variants := fire_variants(model)):
        raise InputError(f"The model {model.name} has only one treatment of fire, so there is nothing to compare.")
    return FireComparison(*(regime_map(model.as_model(kind), **axes) for kind in variants))
