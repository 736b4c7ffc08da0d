"""Tables that open correctly in Excel, R and pandas."""

from __future__ import annotations

import csv
import io
import math
import re
import tempfile
from contextlib import suppress
from typing import Any

import numpy as np

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.numbers import StoredNumber, exact
from savanna_core.io.tables.sheets import StoredValue
from savanna_core.lazy import pd

TABLE_FORMATS = ("csv", "tsv", "xlsx")
BLOCK_ROWS = 100_000
EXCEL_ROWS = 1_048_575
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_RISKY = re.compile(r"[=+\-@＝＋－＠\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-](\d[\d ]*([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?|-", re.ASCII)


def table_bytes(frame: pd.DataFrame, ending: str = "csv") -> bytes:
    """Text is UTF-8, with the mark that Excel needs only if it is not plain ASCII, since old R trips on it."""
    if ending == "xlsx":
        return _workbook(frame)
    text = table_text(frame, "\t" if ending == "tsv" else ",")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def table_text(frame: pd.DataFrame, delimiter: str = ",") -> str:
    """By the csv module, which is twice as fast as pandas' own writer."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(inert(str(name)) for name in frame.columns)
    for start in range(0, len(frame), BLOCK_ROWS):
        writer.writerows(
            zip(*(_cells(column) for _, column in frame.iloc[start : start + BLOCK_ROWS].items()), strict=True)
        )
    return text.getvalue()


def _cells(column: pd.Series[Any]) -> list[Any]:
    values = column.to_numpy()
    if values.dtype == np.float64:  # spelling a number is slow, so each is spelled once; its bits tell 0 from -0
        places, bits = pd.factorize(values.view(np.int64))
        distinct = bits.view(np.float64)
        spelled = np.array(list(map(repr, distinct.tolist())), dtype=object)
        spelled[np.isnan(distinct)] = ""
        return list(spelled[places].tolist())
    # A float32 has its short spelling only as its own type.
    cells = np.where(
        pd.isna(values), "", (values.astype(str) if values.dtype == np.float32 else values).astype(object)
    ).tolist()
    if pd.api.types.is_numeric_dtype(column):
        return list(cells)
    texts = [cell for cell in set(cells) if isinstance(cell, str)]
    if not _RISKY.search("".join(texts)):
        return list(cells)
    changed = {text: safe for text in texts if (safe := inert(text)) != text}
    return [changed.get(cell, cell) for cell in cells]


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula, even one that splits cells at semicolons or tabs."""
    if not _RISKY.search(text) or _SIGNED_NUMBER.fullmatch(text):
        return text
    text = re.sub(r"(?<=[;\t\n])(?= *[=+\-@])", "'", text)
    return f"'{text}" if _FORMULA.match(text) else text


def _workbook(frame: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    limits.require_at_most(len(frame), EXCEL_ROWS, "rows for Excel", "Use CSV.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Savanna")

    def cell(given: Any) -> object:
        value, shown_as = (given.value, given.shown_as) if isinstance(given, StoredValue) else (given, None)
        if pd.isna(value):
            return None
        if isinstance(value, float):
            value = StoredNumber(exact(value)) if math.isfinite(value) else str(value)
        if not (isinstance(value, str) or shown_as):
            return value
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value)
        if isinstance(value, str):  # given a float, openpyxl would drop its last digit
            made.data_type = "n" if isinstance(value, StoredNumber) else "s"
        if shown_as:
            made.number_format = shown_as
        return made

    # In a column of the usual width, Excel shows a date as ####.
    for place, (_, column) in enumerate(frame.items(), 1):
        if lengths := [len(text) for text in column.head(1000) if isinstance(text, StoredValue) and text.is_date]:
            sheet.column_dimensions[get_column_letter(place)].width = max(lengths) + 3
    buffer = io.BytesIO()
    try:
        for row in [tuple(frame.columns), *frame.itertuples(index=False, name=None)]:
            sheet.append([cell(value) for value in row])
        book.save(buffer)
    except OSError as error:
        for finish in (sheet.close, lambda: sheet._writer.close()):  # or they print tracebacks when collected
            with suppress(Exception):
                finish()
        raise InputError(f"Cannot build the workbook in {tempfile.gettempdir()}: {error.strerror}.") from None
    return buffer.getvalue()
