"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from typing import Any

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.numbers import StoredNumber, exact
from savanna_core.io.tables.merged_cells import fill_merged_cells
from savanna_core.io.tables.sheets import FormattedNumber, RawSheet, StoredValue

MOST_SHEETS = 50
MOST_PARTS = 2_000
_PLAIN_PART = re.compile(
    r"\[Content_Types\]\.xml|_rels/.*|docProps/.*|.*/"
    r"|xl/(_rels/.*|theme/.*|(workbook|styles|sharedStrings|worksheets/sheet1)\.xml)"
)
_MORE_THAN_VALUES = re.compile(
    rb"<(\w+:)?(f|r|mergeCell|hyperlink|dataValidation|conditionalFormatting|definedName)[ />]"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, most_rows: int) -> list[RawSheet]:
    """A formula gives the value that Excel last computed for it."""
    import openpyxl  # slow to import, and most runs never see a workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
        limits.require_at_most(len(parts), MOST_PARTS, "parts in the workbook")
        unpacked = sum(part.file_size for part in parts)
        allowed = min(limits.WORKBOOK_UNPACKED_BYTES, most_rows * limits.WORKBOOK_BYTES_PER_ROW)
        limits.require_size(unpacked, allowed, "Unpacked, the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions that we never read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            limits.require_at_most(len(book.worksheets), MOST_SHEETS, "sheets")
            sheets, cells_visited = [], 0
            for source in book.worksheets:
                source.reset_dimensions()
                sheets.append(RawSheet(most_rows, name=source.title, hidden=source.sheet_state != "visible"))
                for line, cells in enumerate(source.iter_rows(), 1):
                    cells_visited += len(cells) + 4
                    limits.require_at_most(cells_visited, limits.TABLE_CELLS, "cells", so_far=True)
                    sheets[-1].add(line, [_text(cell) for cell in cells])
                with source._get_source() as xml:
                    fill_merged_cells(sheets[-1], xml.read())
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError("This is not a readable .xlsx workbook. Save it again as .xlsx or CSV.") from error


def holds_only_values(data: bytes) -> bool:
    """Whether a readable workbook is one sheet with no formulas, notes, charts, fonts or colours."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(
            not _PLAIN_PART.fullmatch(name) or _MORE_THAN_VALUES.search(archive.read(name))
            for name in archive.namelist()
        ):
            return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets[0]
        sheet.reset_dimensions()
        styles = (cell.style_array for row in sheet.iter_rows() for cell in row if getattr(cell, "has_style", False))
        return not any(style.fontId or style.fillId or style.borderId for style in styles)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    shown_as = _format(cell)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return StoredValue(str(value).removesuffix(" 00:00:00"), value, shown_as)
    text = str(value) if isinstance(value, int) else exact(value)
    return FormattedNumber(text, value, shown_as) if shown_as else StoredNumber(text)


def _format(cell: Any) -> str | None:
    try:
        return cell.number_format if cell.has_style and cell.number_format != "General" else None
    except IndexError:  # some programs name a style that they never define
        return None
