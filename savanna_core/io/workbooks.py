"""The sheets of an .xlsx workbook."""

import io
import warnings
import zipfile

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.numbers import StoredNumber, exact
from savanna_core.io.sheets import Sheet

MOST_SHEETS = 50
MOST_PARTS = 2_000


def read_workbook(data: bytes, most_rows: int) -> list[Sheet]:
    """The visible sheets. A formula gives the value that Excel last computed for it."""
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
            for source in (source for source in book.worksheets if source.sheet_state == "visible"):
                source.reset_dimensions()
                sheets.append(Sheet(most_rows, name=source.title))
                for line, values in enumerate(source.iter_rows(values_only=True), 1):
                    cells_visited += len(values) + 4
                    limits.require_at_most(cells_visited, limits.TABLE_CELLS, "cells", so_far=True)
                    sheets[-1].add(line, [_text(value) for value in values])
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError("This is not a readable .xlsx workbook. Save it again as .xlsx or CSV.") from error


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value if isinstance(value, int) else exact(value))
    return "" if value is None else str(value).removesuffix(" 00:00:00").strip()
