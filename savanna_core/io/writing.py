"""Tables that open correctly in Excel, R and pandas, and files that are never left half written."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from savanna_core import limits
from savanna_core.errors import InputError

TABLE_FORMATS = ("csv", "tsv", "xlsx")
EXCEL_ROWS = 1_048_575
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-](\d[\d ]*([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?|-", re.ASCII)


def table_bytes(frame: pd.DataFrame, ending: str = "csv") -> bytes:
    """Text is UTF-8, with the mark that Excel needs only if it is not plain ASCII, since old R trips on it."""
    if ending == "xlsx":
        return _workbook(frame)
    text = table_text(frame, "\t" if ending == "tsv" else ",")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def table_text(frame: pd.DataFrame, delimiter: str = ",") -> str:
    safe = frame.copy(deep=False)
    for position, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            changed = {cell: inert(cell) for cell in column.unique() if isinstance(cell, str) and inert(cell) != cell}
            if changed:
                safe.isetitem(position, [changed.get(cell, cell) for cell in column])
    header = [inert(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, sep=delimiter, lineterminator="\n")


def inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula, even one that splits cells at semicolons or tabs."""
    if _SIGNED_NUMBER.fullmatch(text):
        return text
    text = re.sub(r"(?<=[;\t\n])(?= *[=+\-@])", "'", text)
    return f"'{text}" if _FORMULA.match(text) else text


def _workbook(frame: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    limits.require_at_most(len(frame), EXCEL_ROWS, "rows for Excel", "Use CSV.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Savanna")

    def cell(value: Any) -> object:
        if isinstance(value, float) and abs(value) == float("inf"):
            value = str(value)
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    for row in [tuple(frame.columns), *frame.itertuples(index=False, name=None)]:
        sheet.append([cell(value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is complete."""
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        draft.touch()
        yield draft
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft.exists():
            draft.unlink()
