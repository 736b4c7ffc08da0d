"""A window cut by a grid of lines, with every change of regime along them located."""

from dataclasses import dataclass

import numpy as np

from savanna_core.analysis.numerics.crossings import Crossings, find_crossings
from savanna_core.analysis.numerics.window import Window
from savanna_core.arrays import Codes, Floats
from savanna_core.models import Model


@dataclass(frozen=True, eq=False)
class Plane:
    """A model over a window, addressed by positions (across, up) that run from 0 to 1."""

    model: Model
    window: Window

    def values(self, positions: Floats) -> dict[str, Floats]:
        return self.window.at(positions[:, 0], positions[:, 1])

    def classify(self, positions: Floats) -> Codes:
        return self.model.solver.classify(self.values(positions))

    def grid(self, across: Floats, up: Floats) -> Codes:
        """Codes indexed [across, up]."""
        (x_name, x), (y_name, y) = self.window.at(across, up).items()
        return self.model.solver.classify_grid(x_name, x, y_name, y).T


@dataclass(frozen=True, eq=False)
class Scan:
    """`crossings[axis]` are those met while moving along that axis; `lines[axis]` numbers the line of each."""

    nodes: Floats
    codes: Codes
    crossings: tuple[Crossings, ...]
    lines: tuple[np.ndarray, ...]


def scan(plane: Plane, lines: int, halvings: int, corner: Floats | None = None, size: Floats | None = None) -> Scan:
    """Scan the window, or the box of `size` at `corner`, along `lines` lines each way and along its edges."""
    nodes = np.concatenate([[0], (np.arange(lines) + 0.5) / lines, [1]])
    axes = [nodes, nodes] if corner is None or size is None else [corner[i] + size[i] * nodes for i in (0, 1)]
    codes = plane.grid(*axes)
    crossings, numbers = [], []
    for axis, by_line in enumerate((codes.T, codes)):
        line, step = np.nonzero(by_line[:, :-1] != by_line[:, 1:])
        ends = [np.stack([axes[axis][step + end], axes[1 - axis][line]], axis=1) for end in (0, 1)]
        starts, stops = (end[:, ::-1] if axis else end for end in ends)
        found = find_crossings(plane.classify, starts, stops, halvings)
        crossings.append(found)
        numbers.append(line[found.source])
    return Scan(nodes, codes, tuple(crossings), tuple(numbers))
