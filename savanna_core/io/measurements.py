"""Choosing a table's columns, and reading their cells as field measurements."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.errors import InputError, quoted, unknown
from savanna_core.io.column_names import columns_for, words_of
from savanna_core.io.data_tables import DataTable
from savanna_core.io.numbers import DecimalMark, is_number, parse_number
from savanna_core.models.parameters import NON_NEGATIVE, POSITIVE, Limits

Reading = TypeVar("Reading")
_MISSING = {"", "na", "n/a", "nan", "null", "none", "nd", "-", "#n/a"}
_NEVER = {"never", "unburnt", "unburned", "no fire", "inf", "infinity", "jamais", "aucun"}
_CENSORED = re.compile(
    r"(?P<sign>[<>≤≥])=?\s*(?P<bound>.+)|(?P<floor>.*\d)\s*\+|(?P<low>[^-–]*\d)\s*(?:-|–|to|à)\s*(?P<high>\d.*)"
)
_MILLIMETRES = {"cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4}
_TONNES = {"kg ha": 1e-3, "g m2": 1e-2, "kg m2": 10.0, "g m 2": 1e-2, "kg m 2": 10.0}
_BIOMES = {
    "savanna": r"savann?a|savane|woodland|foret claire|cerrado|miombo",
    "forest": r"forest|foret",
    "grassland": r"grassland|prairie|steppe|herbage",
    "desert": r"desert|bare|sol nu",
}


def choose_column(table: DataTable, role: str, chosen: str | None = None) -> int | None:
    """The named column, or else the first with a usual name for `role` and, but for names, some numbers."""
    if chosen:
        for spelling in (str, str.casefold, words_of):
            if matches := [i for i, name in enumerate(table.names) if spelling(name) == spelling(chosen)]:
                return matches[0]
        raise unknown("column", chosen, table.names)
    candidates = columns_for(table.names, role)
    if role in ("name", "biome"):
        return next(iter(candidates), None)

    def unfit(position: int) -> tuple[bool, bool]:
        cells = [cell for row in table.rows[:500] if (cell := row.cell(position))]
        return not any(is_number(cell.lstrip("<>≤≥=")) for cell in cells), is_monthly(table, position)

    return min(candidates, key=unfit, default=None)


def is_monthly(table: DataTable, position: int) -> bool:
    months = r"\b(month\w*|mois|mensuel\w*|jan\w*|feb\w*|fev\w*|jul\w*|aug\w*|season|saison)\b"
    return bool(re.search(months, words_of(f"{table.names[position]} {table.units[position]}")))


def read_cells(
    table: DataTable, position: int, read: Callable[[str, str, DecimalMark], Reading], missing: Reading
) -> tuple[list[Reading], list[str]]:
    """Each cell's reading, or else `missing` with the reason. `read` takes the text, its name and the mark."""
    name, mark, cells = table.names[position], table.decimal_mark(position), table.column(position)
    outcomes: dict[str, tuple[Reading, str]] = {}
    for cell in cells:
        if cell not in outcomes:
            try:
                outcomes[cell] = read("" if cell.casefold() in _MISSING else cell, name, mark), ""
            except InputError as error:
                outcomes[cell] = missing, str(error)
    return [outcomes[cell][0] for cell in cells], [outcomes[cell][1] for cell in cells]


def read_numbers(
    table: DataTable, position: int, allowed: Limits = NON_NEGATIVE, scale: float = 1
) -> tuple[Floats, list[str]]:
    def read(text: str, name: str, mark: DecimalMark) -> float:
        return allowed.check(name, scale * parse_number(text.removesuffix("%") if "%" in text else text, name, mark))

    values, problems = read_cells(table, position, read, math.nan)
    return np.array(values), problems


def millimetres(table: DataTable, position: int) -> float:
    """What to multiply a rainfall column by, from the unit in its header."""
    words = words_of(table.units[position]).split()[:1] or words_of(table.names[position]).split()[1:][-1:]
    return _MILLIMETRES.get("".join(words), 1.0)


def tonnes(table: DataTable, position: int) -> float:
    words = words_of(f"{table.names[position]} {table.units[position]}".lower())
    return next((scale for unit, scale in _TONNES.items() if f" {unit}" in words), 1.0)


def read_fire(text: str, name: str, mark: DecimalMark, is_interval: bool, most: float) -> tuple[float, float]:
    """The stated fire frequency and the far end of its range. A range with no upper end stops at `most`."""

    def frequency(part: str) -> float:
        value = parse_number(part, name, mark, percent=not is_interval)
        return 1 / POSITIVE.check(name, value) if is_interval else NON_NEGATIVE.check(name, value)

    if text[:1].isalpha() and text.casefold() in _NEVER:
        return 0.0, 0.0
    if (censored := _CENSORED.fullmatch(text[:60])) is None:
        return (value := frequency(text)), value
    if censored["low"]:
        return frequency(censored["low"]), frequency(censored["high"])
    bound = frequency(censored["bound"] or censored["floor"])
    above = bool(censored["floor"]) or censored["sign"] in ">≥"
    return bound, 0.0 if above == is_interval else max(most, 2 * bound)


def read_biome(text: str) -> str:
    words = words_of(text)
    kinds = [kind for kind, pattern in _BIOMES.items() if re.search(pattern, words)]
    return kinds[0] if len(kinds) == 1 or "foret claire" in words else ""


def rainfall_warning(W: Floats, name: str, monthly: bool = False) -> list[str]:
    known = W[~np.isnan(W)]
    if monthly or (known.size and known.max() < 350 and np.median(known) < 170):
        return [f"The rainfall in {quoted(name)} looks monthly, or not in mm. The model needs mm a year."]
    return []


def fire_warning(f: Floats, name: str, percent: bool = False) -> list[str]:
    known = f[~np.isnan(f)]
    if known.size and ((known > 3).mean() > 0.1 or (percent and known.max() > 1)):
        return [f"The fire in {quoted(name)} looks like a percentage or an interval. It was read as fires a year."]
    return []
