"""A model in plain Python, for trying an idea before writing a kernel. See docs/add-a-model.md."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from savanna_core.arrays import Codes, Flags, Floats
from savanna_core.kernels import common
from savanna_core.models.model import Model, Points
from savanna_core.models.parameters import Preset


class CustomModel(Model):
    """Give `parameters`, `default_axes`, `rates`, `equilibria` and `capacities`.

    Stability comes from the Jacobian and trajectories from SciPy. That gives states, maps, regimes,
    boundaries, tipping points, branches and trajectories, at about 10,000 points a second.
    """

    name = title = "custom"
    presets: ClassVar = {"default": Preset("Default")}
    kernel: ClassVar[Any] = None
    draft_cells = 2_000

    @abstractmethod
    def equilibria(self) -> Sequence[Sequence[float]]:
        """Every point at which `rates` is zero. Those with a negative biomass are dropped."""

    def may_cycle(self) -> bool:
        return False

    def _survey(self, points: Points, extremes: bool = False, states: bool = False) -> tuple[Codes, Floats, Floats]:
        arrays = np.broadcast_arrays(*(self.checked_values(name, values) for name, values in points.items()))
        shape = arrays[0].shape if arrays else ()
        rows = np.zeros((int(np.prod(shape)), common.MAX_STATES, common.STATE_COLUMNS))
        rows[..., common.KIND] = -1
        for table, index in zip(rows, np.ndindex(shape), strict=True):
            self.replace(**{name: float(a[index]) for name, a in zip(points, arrays, strict=True)})._list_states(table)
        stable = rows[..., common.STABLE] > 0
        codes = (stable * 2.0 ** rows[..., common.KIND]).sum(axis=1).astype(np.uint8)
        biomass = np.where(stable[..., None], rows[..., common.BIOMASS :][..., : len(self.variables)], np.nan)
        totals = self.total(biomass, "grass"), self.total(biomass, "trees")
        ranges = np.stack([pick.reduce(total, axis=1) for total in totals for pick in (np.fmin, np.fmax)], axis=1)
        return codes.reshape(shape), ranges, rows

    def _list_states(self, table: Floats) -> None:
        """In the kernels' order: desert, forest, grassland, then the savannas by their trees."""
        states = []
        for point in {tuple(map(float, point)) for point in self.equilibria() if min(point) >= 0}:
            biomass = np.array(point)
            grass, trees = self.total(biomass, "grass"), self.total(biomass, "trees")
            stable = np.linalg.eigvals(self.jacobian(biomass)).real.max() <= 0
            states.append((2 * int(grass > 0) + int(trees > 0), float(trees), float(stable), *point))
        for row, (kind, _, *rest) in zip(table, sorted(states), strict=False):
            row[: 1 + len(rest)] = kind, *rest

    def integrate(
        self,
        starts: Floats,
        times: Floats,
        step: float,
        fires: Flags | None = None,
        course: Points | None = None,
        floor: float = 0.0,
    ) -> Floats:
        from scipy.integrate import odeint  # slow to import

        if course:
            raise NotImplementedError("A scenario needs a model with a compiled kernel.")
        paths = [odeint(lambda x, _: self.rates(*x), start, times, rtol=1e-8, atol=1e-12) for start in starts]
        return np.maximum(paths, floor)
