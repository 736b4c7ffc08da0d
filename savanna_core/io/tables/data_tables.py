"""A table of named columns, found among the titles, remarks and units that people put around it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from savanna_core.errors import InputError, unknown
from savanna_core.io.field.cells import MISSING
from savanna_core.io.field.column_names import is_numeric_measurement, name_and_unit
from savanna_core.io.numbers import DecimalMark, decimal_mark, is_number
from savanna_core.io.tables.files import Source, read_sheets
from savanna_core.io.tables.headers import align_header, surplus_cells
from savanna_core.io.tables.sheets import RawSheet, Row
from savanna_core.io.units import parse_unit

HEADER_SEARCH_ROWS = 60
MARK_SAMPLE_ROWS = 2_000
_SUMMARIES = {"total", "totals", "totaux", "grand total", "sum", "somme", "mean", "average", "moyenne"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|°.*|(text|texte|percent|deg|decimal|unit|mm|cm|m\b|yrs?\b|years?|ans?\b|ann[ée]es?|per |par |1/"
    r"|fires?\b|feux|t[/. ]|mg|kg|g/|ha\b|tonnes?).*",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class DataTable:
    """A table's header and rows. Cells stay text, exactly as written.

    `units` come from the header's brackets and from a row below it. A workbook's table is on the `sheet` that is named,
    among its `sheets` that hold anything. `other_tables` are the other sheets that have numbers, unlike one of notes.
    """

    header: Row
    units: list[str]
    rows: list[Row]
    delimiter: str
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    other_tables: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return self.header.cells

    def column(self, position: int) -> list[str]:
        return [row.cells[position] if position < len(row.cells) else "" for row in self.rows]

    def row_fault(self, row: Row) -> str | None:
        """What is wrong with the row as a whole."""
        if row.cells[0].casefold() in _SUMMARIES:
            return "this row looks like a summary of the others."
        return surplus_cells(row, self.header, self.delimiter)

    def decimal_mark(self, position: int) -> DecimalMark:
        """A column's decimal mark, as its own numbers show it, or else as the whole table's do."""
        sample = self.rows[:: len(self.rows) // MARK_SAMPLE_ROWS + 1]
        own = decimal_mark((row.cell(position) for row in sample), self.delimiter)
        if own in (".", ","):
            return own
        return decimal_mark((cell for row in sample[:300] for cell in row.cells), self.delimiter)


def read_table(source: Source, is_wanted: Callable[[str], bool], sheet_name: str | None = None) -> DataTable:
    """The table whose header has the most column names that `is_wanted` knows, on the named or any visible sheet."""
    sheets = read_sheets(source)
    names = tuple(sheet.name for sheet in sheets if sheet.name)
    searched = [s for s in sheets if (s.name.casefold() == sheet_name.casefold() if sheet_name else not s.hidden)]
    if sheet_name and not searched:
        raise unknown("sheet", sheet_name, names) if names else InputError("Only a workbook has sheets to choose from.")

    def merit(row: Row) -> tuple[bool, int, bool, int]:
        cells = _without_comment_mark(row).cells
        wanted = sum(map(is_wanted, cells))
        return (
            wanted > 0 and (len(cells) > 1 or not row.is_comment),
            wanted,
            not row.is_comment and not any(map(is_number, cells)),
            sum(map(bool, cells)),
        )

    candidates = [(sheet, place) for sheet in searched for place in range(min(len(sheet.rows), HEADER_SEARCH_ROWS))]
    headed = [(sheet, place) for sheet, place in candidates if _may_be_header(sheet, place)]
    if not headed:
        raise InputError("The table needs a row of column names, with at least one row of numbers below it.")
    sheet, place = max(headed, key=lambda found: merit(found[0].rows[found[1]]))
    header = _without_comment_mark(sheet.rows[place])
    rows = [row for row in sheet.rows[place + 1 :] if row.cells != header.cells and not _is_remark(row, header)]
    units = [name_and_unit(name)[1] for name in header.cells]
    if rows and _holds_units(rows[0], header):
        below = ["" if (cell := rows[0].cell(column)).casefold() in MISSING else cell for column in range(len(units))]
        units = [", ".join(dict.fromkeys(filter(None, both))) for both in zip(units, below, strict=True)]
        rows = rows[1:]
    if not rows:
        raise InputError("The table has column names but no rows.")
    aligned = align_header(header, rows, sheet.delimiter)
    if aligned is header and _has_row_names(header, rows):
        aligned = header._replace(cells=["", *header.cells])
    if len(aligned.cells) > len(header.cells):
        units = ["", *units] if aligned.cells[1:] == header.cells else [*units, ""]
    other_tables = tuple(other.name for other in sheets if other is not sheet and _has_numbers(other))
    return DataTable(aligned, units, rows, sheet.delimiter, sheet.name, names, other_tables)


def _has_numbers(sheet: RawSheet) -> bool:
    return any(is_number(cell) for row in sheet.rows[: 2 * HEADER_SEARCH_ROWS] for cell in row.cells)


def _has_row_names(header: Row, rows: list[Row]) -> bool:
    """Whether the rows start with names that have no heading, as R writes them.

    Text then stands under the name of a number.
    """
    return (
        is_numeric_measurement(header.cells[0])
        and all(len(row.cells) == len(header.cells) + 1 for row in rows)
        and not any(row.cells[0].lstrip("<>≤≥-")[:1].isdigit() for row in rows)
    )


def _may_be_header(sheet: RawSheet, place: int) -> bool:
    """Whether a row is mostly text, and at least half as wide as the rows of numbers below it."""
    cells, below = _without_comment_mark(sheet.rows[place]).cells, sheet.rows[place + 1 : place + 30]
    widths = sorted(len(row.cells) for row in below if any(map(is_number, row.cells)))
    return bool(widths) and 2 * sum(map(is_number, cells)) < len(cells) and 2 * len(cells) >= widths[len(widths) // 2]


def _without_comment_mark(row: Row) -> Row:
    if not row.is_comment or row.cells[0] == "#":
        return row
    return row._replace(cells=[row.cells[0].lstrip("#/ "), *row.cells[1:]])


def _is_remark(row: Row, header: Row) -> bool:
    """Whether a row is a comment. A site may be called "#A", so one as wide as the header counts as data."""
    return row.is_comment and (len(row.cells) < len(header.cells) or " " in row.cells[0][:2] or len(row.cells) == 1)


def _holds_units(row: Row, header: Row) -> bool:
    """Whether a row gives units: it has no number, and most cells look like units or a measurement's cell is one."""
    filled = [cell for cell in row.cells if cell]
    measured = [cell for cell, name in zip(row.cells, header.cells, strict=False) if is_numeric_measurement(name)]
    return not any(map(is_number, filled)) and (
        2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)
        or any(
            unit.parts and not unit.unknown and unit.text.casefold() not in MISSING and not unit.text[0].isdigit()
            for unit in map(parse_unit, measured)
        )
    )
