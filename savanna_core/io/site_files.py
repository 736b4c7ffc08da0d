"""Tables of field sites, and of biomass against rainfall."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from savanna_core.analysis.observations import Observation
from savanna_core.analysis.sites import Sites
from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted
from savanna_core.io import measurements
from savanna_core.io.column_names import is_measurement, measures, words_of
from savanna_core.io.data_tables import DataTable, read_table
from savanna_core.io.measurements import choose_column, read_numbers
from savanna_core.io.tables import Source
from savanna_core.models.parameters import NON_NEGATIVE, Limits

MOST_FIRES = 2.0
"""Where a range such as "more often than every 2 years" is taken to end, in fires a year."""
OBSERVED_ROLES = ("biome", "tree_biomass", "grass_biomass", "cover")


def read_field_table(source: Source | DataTable) -> DataTable:
    return source if isinstance(source, DataTable) else read_table(source, is_measurement)


def read_sites(
    source: Source | DataTable,
    *,
    rainfall: str | None = None,
    frequency: str | None = None,
    interval: str | None = None,
    fire: float | None = None,
    observed: str | None = None,
) -> Sites:
    """Read a table of sites. Columns are found by their usual names unless named here.

    Fire comes from a `frequency` column, or a return `interval` column, or is the one frequency `fire`.
    """
    table = read_field_table(source)
    rain, W, rain_problems, notes = _rainfall(table, rainfall)
    columns = {"rainfall": table.names[rain]}
    warnings = measurements.rainfall_warning(W, table.names[rain], measurements.is_monthly(table, rain))
    if sum(given is not None for given in (frequency, interval, fire)) > 1:
        raise InputError("Give fire in one way only: a frequency column, an interval column, or one value.")
    if fire is None:
        position, role = _fire_column(table, frequency, interval)
        read = partial(measurements.read_fire, is_interval=role == "interval", most=MOST_FIRES)
        pairs, fire_problems = measurements.read_cells(table, position, read, (math.nan, math.nan))
        f, f_other = np.array(pairs).T
        columns[role] = table.names[position]
        if role == "frequency":
            percent = "%" in table.units[position] or "percent" in words_of(
                f"{table.names[position]} {table.units[position]}"
            )
            warnings += measurements.fire_warning(f, table.names[position], percent)
    else:
        f = f_other = np.full(len(W), NON_NEGATIVE.check("The fire frequency", fire))
        fire_problems = [""] * len(W)
        notes.append(f"Every site has {fire:g} fires a year.")

    width = max(len(table.names), *(len(row.cells) for row in table.rows))
    shape_problems = [table.row_fault(row) for row in table.rows]
    problems = [
        shape or f"{a} {b}".strip() for shape, a, b in zip(shape_problems, rain_problems, fire_problems, strict=True)
    ]
    cells = [row.cells + [""] * (width - len(row.cells)) for row in table.rows]
    frame = pd.DataFrame(cells, columns=table.names + [""] * (width - len(table.names)), dtype=object)
    label = choose_column(table, "name")
    names = [(label is not None and row.cell(label)) or f"Line {row.line}" for row in table.rows]
    if observation := _observation(table, observed):
        columns["observed"] = observation.column
    return Sites(frame, W, f, f_other, problems, names, columns, notes, warnings, _location(table), observation)


def _rainfall(table: DataTable, chosen: str | None) -> tuple[int, Floats, list[str], list[str]]:
    if (position := choose_column(table, "rainfall", chosen)) is None:
        raise InputError(
            f"No column has a usual name for rainfall, such as MAP. Choose one (--rainfall) from: {_listed(table)}."
        )
    scale = measurements.millimetres(table, position)
    notes = [f"Rainfall was multiplied by {scale:g} to give mm."] if scale != 1 else []
    return position, *read_numbers(table, position, scale=scale), notes


def _fire_column(table: DataTable, frequency: str | None, interval: str | None) -> tuple[int, str]:
    for role, chosen in (("frequency", frequency), ("interval", interval)):
        if (chosen or not (frequency or interval)) and (position := choose_column(table, role, chosen)) is not None:
            in_years = (
                re.fullmatch("years?|yrs?|ans?|annees?", words_of(table.units[position]))
                and "/" not in table.units[position]
            )
            if role == "frequency" and in_years and not chosen:
                raise InputError(
                    f"{quoted(table.names[position])} is named as a frequency but measured in years. "
                    "Say which it is (--frequency or --interval)."
                )
            return position, role
    raise InputError(
        "No column has a usual name for fire frequency or return interval. Give one frequency for all sites "
        f"(--fire), or choose a column (--frequency or --interval) from: {_listed(table)}."
    )


def _observation(table: DataTable, chosen: str | None) -> Observation | None:
    if chosen:
        position = choose_column(table, "", chosen)
        assert position is not None
        by_contents = "cover" if np.isfinite(read_numbers(table, position)[0]).any() else "biome"
        role = next((role for role in OBSERVED_ROLES if measures(table.names[position], role)), by_contents)
    else:
        found = [(role, position) for role in OBSERVED_ROLES if (position := choose_column(table, role)) is not None]
        if not found:
            return None
        role, position = found[0]
    if role == "biome":
        kinds = measurements.read_cells(table, position, lambda text, *_: measurements.read_biome(text), "")[0]
        return Observation(role, table.names[position], np.array(kinds, dtype=object))
    return Observation(
        role, table.names[position], read_numbers(table, position, scale=measurements.tonnes(table, position))[0]
    )


def _location(table: DataTable) -> Floats | None:
    east, north = choose_column(table, "longitude"), choose_column(table, "latitude")
    if east is None or north is None:
        return None
    return np.stack(
        [read_numbers(table, east, Limits(-180, 360))[0], read_numbers(table, north, Limits(-90, 90))[0]], axis=1
    )


def _listed(table: DataTable) -> str:
    return ", ".join(quoted(name) for name in table.names[:30] if name)


@dataclass(frozen=True, eq=False)
class BiomassPoints:
    plants: str
    W: Floats
    biomass: Floats
    columns: dict[str, str]
    notes: list[str]


def read_biomass(
    source: Source | DataTable, plants: str | None = None, *, rainfall: str | None = None, biomass: str | None = None
) -> BiomassPoints:
    """Biomass (t/ha) against rainfall. Unless `plants` says, it is of trees, or of grass if its column says so."""
    table = read_field_table(source)
    rain, W, problems, notes = _rainfall(table, rainfall)
    roles = {"trees": ["tree_biomass"], "grass": ["grass_biomass"]}.get(plants or "", ["tree_biomass", "grass_biomass"])
    found = [position for role in [*roles, "biomass"] if (position := choose_column(table, role, biomass)) is not None]
    if not found:
        raise InputError(f"No column has a usual name for this biomass. Choose one (--biomass) from: {_listed(table)}.")
    name, scale = table.names[found[0]], measurements.tonnes(table, found[0])
    values, faults = read_numbers(table, found[0], scale=scale)
    reasons = [table.row_fault(row) or a or b for row, a, b in zip(table.rows, problems, faults, strict=True)]
    if left_out := [(row.line, reason) for row, reason in zip(table.rows, reasons, strict=True) if reason]:
        notes.append(f"{len(left_out):,} rows were left out; the first is line {left_out[0][0]}: {left_out[0][1]}")
    notes += [f"Biomass was multiplied by {scale:g} to give t/ha."] if scale != 1 else []
    notes += measurements.rainfall_warning(W, table.names[rain], measurements.is_monthly(table, rain))
    kept = np.array([not reason for reason in reasons])
    plants = plants or ("grass" if measures(name, "grass_biomass") else "trees")
    return BiomassPoints(plants, W[kept], values[kept], {"rainfall": table.names[rain], "biomass": name}, notes)
