"""Where the names and values stand in a parameter file, long or wide."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from savanna_core.io.numbers import is_number
from savanna_core.io.tables.headers import align_header, counts_rows, may_be_split_decimal, surplus_cells
from savanna_core.io.tables.names import name_key, split_unit
from savanna_core.io.tables.sheets import RawSheet, Row

NAME_HEADERS = {
    "parameter",
    "parameters",
    "parametre",
    "parametres",
    "param",
    "name",
    "nom",
    "symbol",
    "symbole",
}
VALUE_HEADERS = {"value", "values", "valeur", "valeurs", "val", "parametervalue"}
UNIT_HEADERS = {"unit", "units", "unite", "unites"}
TEXT_HEADERS = UNIT_HEADERS | {"description", "comment", "commentaire", "note", "notes", "source", "label"}
INDEX_HEADERS = {"", "index", "id", "x", "unnamed0", "row", "rownames", "no", "n"}


class ParameterEntry(NamedTuple):
    """One parameter as a file gives it, with the lines of its name and of its value."""

    name: str
    value: str
    unit: str
    name_line: int
    line: int


@dataclass
class Layout:
    """The entries of a file, its faults by line, and the lines or columns that were passed over."""

    entries: list[ParameterEntry] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Vocabulary:
    """Tests of whether a text is a parameter's name, or nearly one."""

    is_name: Callable[[str], bool]
    is_near_name: Callable[[str], bool]


def find_entries(sheet: RawSheet, words: Vocabulary) -> Layout:
    """Find each parameter's name and value, whether the values stand under the names or beside them."""
    rows = [row for row in sheet.rows if not row.is_comment]
    # NumPy's savetxt writes its header as a comment.
    commented = [_uncommented(row) for row in sheet.rows if row.is_comment]
    header = _wide_header(rows, rows, words) or _wide_header(commented, rows, words)
    if header:
        return _wide(header, [row for row in rows if row.line > header.line], sheet.delimiter, words)
    return _long(rows, sheet.delimiter, words) if rows else Layout()


def _uncommented(row: Row) -> Row:
    first = row.cells[0].lstrip("#/ ")
    return row._replace(cells=[first, *row.cells[1:]] if first else row.cells[1:])


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _wide_header(candidates: list[Row], rows: list[Row], words: Vocabulary) -> Row | None:
    """The row of names, if the file has its values under their names instead of beside them."""

    def name_count(row: Row) -> int:
        return sum(map(words.is_name, row.cells))

    header = max((row for row in candidates if not _has_number(row)), key=name_count, default=None)
    if header is None or not name_count(header):
        return None
    below = [row for row in rows if row.line > header.line]
    rows_with_name_and_number = sum(bool(name_count(row)) and _has_number(row) for row in rows)
    if not below:
        return None
    names_below = any(map(name_count, below))
    one_stray_pair = rows_with_name_and_number == 1 and name_count(header) > 2 and not names_below
    if rows_with_name_and_number and not one_stray_pair:
        return None
    return header if name_count(header) > 1 or not names_below else None


def _wide(header: Row, below: list[Row], delimiter: str, words: Vocabulary) -> Layout:
    """Read a file with a row of names and a row of values."""
    layout = Layout()
    numeric = [row for row in below if _has_number(row)] or below[:1]
    fullest = max(sum(map(is_number, row.cells)) for row in numeric)
    values, *others = [row for row in numeric if 2 * sum(map(is_number, row.cells)) >= fullest]
    if others:
        layout.faults.append((others[0].line, "this is a second set of values. Keep one row of values."))
    layout.skipped += [f"line {row.line}" for row in numeric if row is not values]
    units = next((row for row in below if row.line < values.line), Row(0, []))
    header = align_header(header, [values], delimiter)
    if surplus := surplus_cells(values, header, delimiter):
        layout.faults.append((values.line, surplus))
        return layout
    for column, name in enumerate(header.cells):
        value = values.cell(column)
        is_index = name_key(name) in INDEX_HEADERS and (column == 0 or name or value in ("", "0", "1"))
        if words.is_name(name) or (not is_index and (is_number(value) or words.is_near_name(name))):
            unit = split_unit(name)[1] or units.cell(column)
            layout.entries.append(ParameterEntry(name, value, unit, header.line, values.line))
        elif not is_index:
            layout.skipped.append(f"column {column + 1}")
    return layout


def _long(rows: list[Row], delimiter: str, words: Vocabulary) -> Layout:
    """Read a file with one parameter in each row."""
    layout = Layout()
    headers = [row for row in rows if _is_long_header(row, words)]
    header = max(
        headers,
        key=lambda row: (len(row.cells) > 1, any(name_key(c) in VALUE_HEADERS for c in row.cells)),
        default=None,
    )
    if header:
        body = [row for row in rows if row.line > header.line]
        header = align_header(header, [row for row in body if len(row.cells) > 1], delimiter)
    keys = [name_key(cell) for cell in header.cells] if header else []
    body = [row for row in rows if not header or row.line > header.line]
    name_column = _name_column(body, keys, words)

    def is_entry(row: Row) -> bool:
        name = row.cell(name_column)
        return words.is_name(name) or words.is_near_name(name)

    if header:
        above = [row for row in rows if row.line < header.line]
        body = [r for r in above if words.is_name(r.cell(name_column)) and 1 < len(r.cells) <= len(keys)] + body
    else:
        body = _without_titles(body, name_column, is_entry)

    value_columns = _value_columns(body, keys, name_column, is_entry)
    if len(value_columns) > 1 and (keys or delimiter not in (",", " ")):
        numbers = " and ".join(str(column + 1) for column in value_columns[:2])
        layout.faults.append((body[0].line, f"columns {numbers} both hold values. Name just one of them 'value'."))
        return layout
    value_column = value_columns[0]
    unit_column = next((i for i, key in enumerate(keys) if key in UNIT_HEADERS), None)

    for row in body:
        name, value = row.cell(name_column), row.cell(value_column)
        first_word = re.split(r"[\s,;=:]+", next(filter(None, row.cells)))[0]
        run_together = len(first_word) > 1 and words.is_name(first_word) and re.search(r"\d", "".join(row.cells))
        if header and [name_key(cell) for cell in row.cells] == keys:
            continue
        if not (is_entry(row) or is_number(value)):
            if run_together or any(map(words.is_name, row.cells)):
                layout.faults.append((row.line, "the name and the value are not in the same columns as the rest."))
            else:
                layout.skipped.append(f"line {row.line}")
        elif fault := _shape_fault(row, header, keys, value_column, delimiter):
            layout.faults.append((row.line, fault))
        else:
            unit = split_unit(name)[1] if unit_column is None else row.cell(unit_column)
            layout.entries.append(ParameterEntry(name, value, unit, row.line, row.line))
    return layout


def _is_long_header(row: Row, words: Vocabulary) -> bool:
    keys = {name_key(cell) for cell in row.cells}
    if _has_number(row) or any(map(words.is_name, row.cells)):
        return False
    names_a_column = bool(keys & VALUE_HEADERS or (keys & NAME_HEADERS and len(row.cells) > 1))
    usual_headers = keys & (NAME_HEADERS | VALUE_HEADERS | TEXT_HEADERS)
    return names_a_column and (len(usual_headers) > 1 or len(row.cells) <= 3)


def _name_column(rows: list[Row], keys: list[str], words: Vocabulary) -> int:
    """The column of names: by its header, or else the one with most known names, or else with most text."""
    known = Counter(column for row in rows for column, cell in enumerate(row.cells) if words.is_name(cell))
    headed = [column for column, key in enumerate(keys) if key in NAME_HEADERS]
    if headed and (not known or any(known[column] for column in headed)):
        return max(headed, key=lambda column: known[column])
    text = Counter(i for row in rows for i, cell in enumerate(row.cells) if cell and not is_number(cell))
    counts = known or text
    return max(sorted(counts), key=lambda column: counts[column], default=0)


def _without_titles(rows: list[Row], name_column: int, is_entry: Callable[[Row], bool]) -> list[Row]:
    """Drop what stands above the first parameter, unless it is shaped like one: a word and a number."""
    for position, row in enumerate(rows):
        name = row.cell(name_column)
        a_word = bool(name) and " " not in name and not is_number(name)
        if (is_entry(row) and len(row.cells) > 1) or (a_word and len(row.cells) == 2 and _has_number(row)):
            return rows[position:]
        if is_entry(row) or (is_entry(Row(0, [""] * name_column + name.split()[:1])) and re.search(r"\s\d", name)):
            return rows[position:]
    return rows


def _value_columns(rows: list[Row], keys: list[str], name_column: int, is_entry: Callable[[Row], bool]) -> list[int]:
    """The columns that may hold the values: by their header, or else by holding numbers."""
    if headed := [column for column, key in enumerate(keys) if key in VALUE_HEADERS]:
        return headed
    entries = [row for row in rows if is_entry(row)] or rows
    numeric = sorted({i for row in entries for i, cell in enumerate(row.cells) if is_number(cell)})
    if len(numeric) > 1 and numeric[0] < name_column and counts_rows([row.cell(numeric[0]) for row in rows]):
        numeric.pop(0)
    return [column for column in numeric if column != name_column] or [name_column + 1]


def _shape_fault(row: Row, header: Row | None, keys: list[str], value_column: int, delimiter: str) -> str | None:
    """Why a row's value is in doubt, such as a number split at its decimal comma; None if it is not."""
    if header and (surplus := surplus_cells(row, header, delimiter)):
        trailing = row.cells[len(keys) :]
        if delimiter != " " or is_number(trailing[0]):  # with spaces, a description is many cells
            return surplus
    value, following = row.cell(value_column), row.cell(value_column + 1)
    expects_text = not keys[value_column + 1 :] or keys[value_column + 1] in TEXT_HEADERS | {""}
    if delimiter in (",", " ") and expects_text and may_be_split_decimal(value, following):
        return (
            f"the number seems split into {value} and {following}, probably by a decimal comma or digit grouping. "
            "Write it with a decimal point and no grouping."
        )
    if not header and sum(map(is_number, row.cells[value_column:])) > 1:
        return "the row holds several numbers. Add a header that names one column 'value'."
    return None
