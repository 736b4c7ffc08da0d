"""How does the biomass of every state depend on one parameter?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from savanna_core.analysis.numerics.window import Span
from savanna_core.analysis.result import Result
from savanna_core.analysis.tipping.cycle_branches import CycleBranch, cycle_branches
from savanna_core.analysis.tipping.points import (
    TippingPoints,
    changes_along,
    draft_samples,
    sampled_tipping_points,
    tipping_points,
)
from savanna_core.arrays import Floats, Indices
from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.models.naming import OwnKind
from savanna_core.models.states import CYCLE

SCAN_POINTS = 1001
DRAWN_POINTS = 300
CYCLE_STEPS, DRAFT_CYCLE_STEPS = 100, 20


@dataclass(frozen=True, eq=False)
class Branch:
    """One state between two bifurcations. `biomass` is indexed [value, variable]."""

    kind: str
    stable: bool
    values: Floats
    biomass: Floats


@dataclass(frozen=True, eq=False)
class Branches(Result):
    model: Model
    branches: list[Branch]
    tipping: TippingPoints
    cycles: list[CycleBranch] = field(default_factory=list)

    def to_frame(self) -> pd.DataFrame:
        """The parameter, a number for each unbroken branch, its kind and stability, and the biomass.

        Stable cycles follow, with their mean biomass, their `period`, and each variable's least and greatest value.
        """
        return pd.concat([self._state_rows(), *self._cycle_rows()], ignore_index=True)

    def _cycle_rows(self) -> list[pd.DataFrame]:
        tables, names = [], self.model.variable_names
        for number, cycle in enumerate(self.cycles, len(self.branches) + 1):
            columns = {self.tipping.name: cycle.values, "branch": number, "kind": "cycle", "stable": True}
            columns |= dict(zip(names, cycle.means.T, strict=True))
            for name, values in cycle.measures(names).items():
                is_taken = name in names or name in self.model.parameters
                columns[f"cycle_{name}" if is_taken else name] = values
            tables.append(pd.DataFrame(columns))
        return tables

    def _state_rows(self) -> pd.DataFrame:
        return pd.concat(
            [
                pd.DataFrame(
                    {self.tipping.name: b.values, "branch": number, "kind": b.kind, "stable": b.stable}
                    | dict(zip(self.model.variable_names, b.biomass.T, strict=True))
                )
                for number, b in enumerate(self.branches, 1)
            ],
            ignore_index=True,
        )

    def tipping_table(self) -> pd.DataFrame:
        """A row for each tipping point."""
        return self.tipping.to_frame()


@dataclass(frozen=True, eq=False)
class BranchComparison(Result):
    """A diagram for each of several values of the parameter `compared`."""

    compared: str
    diagrams: list[Branches]

    def to_frame(self) -> pd.DataFrame:
        """The table of each diagram, after a column with its value of the compared parameter."""
        return self._stacked([diagram.to_frame() for diagram in self.diagrams])

    def tipping_table(self) -> pd.DataFrame:
        """The same for their tipping points."""
        return self._stacked([diagram.tipping_table() for diagram in self.diagrams])

    def _stacked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        for table, diagram in zip(tables, self.diagrams, strict=True):
            table.insert(0, self.compared, diagram.model.values[self.compared])
        return pd.concat(tables, ignore_index=True)


def compare_branches(model: Model, values: Mapping[str, Sequence[float]], /, **span: Span) -> BranchComparison:
    """Make a branch diagram for each of several values of a second parameter.

    Args:
        model: The model, with the values of all other parameters.
        values: The second parameter and its values, in its own unit, as in `{"W": [500, 900, 1300]}`.
        **span: The lowest and highest value of the parameter that the branches run along, in its own unit.

    Returns:
        The `diagrams`, which are drawn over one another.

    Columns:
        - `<parameter>`: The compared parameter's value, then the value along the diagram, each in its own unit.
        - `branch`: A number for each unbroken branch.
        - `kind`, `stable`: The kind of state, and whether it is stable.
        - `<variable>`: Each variable's amount (t/ha in the built-in models).
        - `period`, `<variable>_min`, `<variable>_max`: With a stable cycle, as for `branch_diagram`.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.compare_branches(sv.RainfallFire(), {"W": [500, 650]}, f=(0, 1))
        >>> result.tipping_table()[["W", "f", "kind"]].round(3)
               W      f           kind
        0  500.0  0.766  transcritical
        1  650.0  0.835  transcritical
    """
    model.require("states")
    name, variants = _variants(model, values, span)
    return BranchComparison(name, [branch_diagram(variant, **span) for variant in variants])


def draft_comparison(model: Model, values: Mapping[str, Sequence[float]], /, **span: Span) -> BranchComparison:
    """Do as `compare_branches` does, thinned for the screen."""
    name, variants = _variants(model, values, span)
    return BranchComparison(name, [draft_diagram(variant, **span) for variant in variants])


def _variants(model: Model, values: Mapping[str, Sequence[float]], span: dict[str, Span]) -> tuple[str, list[Model]]:
    """Give the name of the compared parameter, and the model at each of its values."""
    if not isinstance(values, Mapping) or len(values) != 1 or not np.size(list(values.values())):
        raise InputError("Give one parameter and its values to compare, as in {'W': [500, 900]}.")
    ((name, given),) = values.items()
    if name in (span or [model.driver or model.default_axes[1]]):
        raise InputError(f"The branches run along {name}, so choose another parameter to compare.")
    return name, [model.replace(**{name: value}) for value in model.checked_values(name, given).ravel().tolist()]


def branch_diagram(model: Model, /, **span: Span) -> Branches:
    """Find every state at every value, so that no branch needs a starting guess or can be left disconnected.

    Args:
        model: The model, with the values of all other parameters.
        **span: The lowest and highest value of one parameter, in its own unit. By default, the map's second axis.

    Returns:
        The stable and unstable branches, in the variables' units, the `tipping` points, and the stable `cycles`.

    Columns:
        - `<parameter>`: The value along the diagram, in its own unit.
        - `branch`: A number for each unbroken branch.
        - `kind`, `stable`: The kind of state, and whether it is stable.
        - `<variable>`: Each variable's amount (t/ha in the built-in models).
        - `period`, `<variable>_min`, `<variable>_max`: With a stable cycle, its period (years) and extremes. Its
          amounts are then means.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.branch_diagram(sv.RainfallFire(W=650, f=0.25), f=(0, 1))
        >>> result.tipping_table()[["f", "kind"]].round(3)
               f           kind
        0  0.835  transcritical
    """
    model.require("states")
    return _diagram(tipping_points(model, **span), SCAN_POINTS, CYCLE_STEPS)


def draft_diagram(model: Model, /, **span: Span) -> Branches:
    """Do as `branch_diagram` does, thinned for the screen: a costly model can lose a very narrow regime."""
    samples = draft_samples(model)
    return _diagram(sampled_tipping_points(model, span, samples), min(SCAN_POINTS, samples // 4), DRAFT_CYCLE_STEPS)


def _diagram(tipping: TippingPoints, scan_points: int, cycle_steps: int) -> Branches:
    model, name, (low, high) = tipping.model, tipping.name, tipping.span

    numbers: dict[bytes, int] = {}

    def signature(at: Floats) -> Indices:
        """A number for each different list of states, by their kinds and stability."""
        lists = model.solver.state_lists({name: at[:, 0]})
        return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in lists], dtype=np.int64)

    scan = np.union1d(np.linspace(low, high, scan_points), np.ravel(tipping.sides))
    cuts = changes_along(signature, scan, signature(scan[:, None]))
    branches: list[Branch] = []
    growing: list[int] = []
    unsteady: list[Span] = []
    scale = model.inner_start(1.0).max()
    for start, end in zip([low, *cuts.after[:, 0]], [*cuts.before[:, 0], high], strict=True):
        # Points crowd toward the ends, where a fold turns sharply.
        turns = np.linspace(0, np.pi, 24 + int(DRAWN_POINTS * (end - start) / (high - low)))
        values = np.clip(start + (end - start) * (1 - np.cos(turns)) / 2, start, end)
        table = model.solver.survey({name: values})
        middle = len(values) // 2
        same = ((table.kinds == table.kinds[middle]) & (table.stable == table.stable[middle])).all(axis=1)
        if table.codes[middle] == CYCLE:
            unsteady.append((start, end))
        earlier, growing = growing, []
        for slot in np.flatnonzero(table.kinds[middle] >= 0):
            piece = Branch(
                model.naming.kinds[table.kinds[middle, slot]],
                bool(table.stable[middle, slot]),
                values[same],
                table.biomass[same, slot],
            )
            growing.append(_extend(branches, earlier, piece, scale))
    return Branches(model, _told_apart(model, branches), tipping, cycle_branches(tipping, unsteady, cycle_steps))


def _told_apart(model: Model, branches: list[Branch]) -> list[Branch]:
    """Name a stable branch low or high if it is so wherever it shares its kind with another."""
    naming, named = model.naming, list(branches)
    for place, branch in enumerate(branches):
        if not (branch.stable and isinstance(branch.kind, OwnKind)):
            continue
        twins = [other for other in branches if other.stable and other.kind == branch.kind]
        names = set()
        for value, point in zip(branch.values[1:-1], branch.biomass[1:-1], strict=True):
            amounts = [
                naming.amount(other.kind, other.biomass[np.searchsorted(other.values, value)])
                for other in twins
                if other is not branch and other.values[0] < value < other.values[-1]
            ]
            if amounts:
                lower = sum(amount < naming.amount(branch.kind, point) for amount in amounts)
                names.add(naming.tied(branch.kind.number, len(amounts) + 1)[lower])
        if len(names) == 1:
            named[place] = replace(branch, kind=names.pop())
    return named


def _extend(branches: list[Branch], open_ends: list[int], piece: Branch, scale: float) -> int:
    """Join `piece` to the open branch that it continues, or else start a new one. Returns its place."""
    for place in open_ends:
        old = branches[place]
        alike = (old.kind, old.stable) == (piece.kind, piece.stable)
        if alike and abs(old.biomass[-1] - piece.biomass[0]).max() < 1e-6 * scale:
            open_ends.remove(place)
            values, biomass = np.append(old.values, piece.values), np.concatenate([old.biomass, piece.biomass])
            branches[place] = Branch(old.kind, old.stable, values, biomass)
            return place
    branches.append(piece)
    return len(branches) - 1
