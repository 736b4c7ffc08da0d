"""Runs a model with diffusion along a line of equal cells, with nothing passing either end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models import Model

MOST_STEPS = 50_000


@dataclass(frozen=True, eq=False)
class LineRun:
    """`start` is indexed [cell, variable], and `spread` has a coefficient for each variable that has a rate."""

    model: Model
    spread: Floats
    start: Floats
    cell_length: float

    def recorded(self, times: Floats) -> Floats:
        """Give biomass indexed [time, cell, variable], for times that rise from zero."""
        records = [self.start]
        for solver in self._steps(times[-1], tolerance=1e-6):
            if due := times[len(records) : np.searchsorted(times, solver.t, "right")].tolist():
                interpolate = solver.dense_output()
                records += [self._biomass(interpolate(time)) for time in due]
        return self.model.completed(np.array(records))

    def time_until(self, has_happened: Callable[[Floats], bool], longest: float) -> float:
        """Give the rough time at which something is first true of the biomass, or else `longest`."""
        for solver in self._steps(longest, tolerance=1e-3):
            if has_happened(self._biomass(solver.y)):
                return float(solver.t)
        return longest

    def _steps(self, end: float, tolerance: float) -> Iterator[Any]:
        from scipy.integrate import LSODA

        # The variables of one cell are neighbours in the list of unknowns, which makes the Jacobian banded.
        amounts, band = self.start[:, self.model.moving], self.spread.size
        scales = np.where(amounts.any(axis=0), amounts.max(axis=0), self.model.inner_start(1.0)[self.model.moving])
        smallest = np.tile(1e-3 * tolerance * np.maximum(scales, 1e-12), len(amounts))
        solver = LSODA(self._rates, 0, amounts.ravel(), end, rtol=tolerance, atol=smallest, lband=band, uband=band)
        for _ in range(MOST_STEPS):
            limits.stop_if_late()
            with np.errstate(all="ignore"):
                solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                raise InputError(f"The transect cannot be followed past {self.model.time_unit.moment(solver.t)}.")
            yield solver
            if solver.status == "finished":
                return
        raise InputError(f"The transect needs more than {MOST_STEPS:,} steps. Use a shorter run.")

    def _biomass(self, unknowns: Floats) -> Floats:
        biomass = self.start.copy()
        biomass[:, self.model.moving] = np.maximum(unknowns, 0).reshape(len(biomass), -1)
        return biomass

    def _rates(self, time: float, unknowns: Floats) -> Floats:
        amounts = unknowns.reshape(len(self.start), -1)
        local = self.model.rates(*self._biomass(unknowns).T)
        rates = np.empty_like(amounts)
        for column, place in enumerate(self.model.moving):
            rates[:, column] = local[place]
        flow = np.diff(amounts, axis=0) * (self.spread / self.cell_length**2)
        rates[:-1] += flow
        rates[1:] -= flow
        return np.where(amounts < 0, np.maximum(rates, 0), rates).ravel()
