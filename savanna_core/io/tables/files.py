"""The one reader for every uploaded table and file argument: CSV, TSV, text and .xlsx."""

import os
from pathlib import Path

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.tables.decoding import decode
from savanna_core.io.tables.delimited import resplit_single_column, split_text
from savanna_core.io.tables.sheets import RawSheet
from savanna_core.io.tables.workbooks import is_workbook, read_workbook

Source = bytes | str | os.PathLike[str]
"""A file's contents, or its path."""

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheets(source: Source, most_rows: int = limits.TABLE_ROWS) -> list[RawSheet]:
    """The sheets that hold anything: one for a text file. The contents decide the format, not the name."""
    data = source if isinstance(source, bytes) else read_bytes(source)
    limits.require_size(len(data), limits.FILE_BYTES)
    if data.startswith(_OLD_OFFICE):
        raise InputError("This is an old .xls or a password-protected workbook. Save it as .xlsx or CSV.")
    sheets = read_workbook(data, most_rows) if is_workbook(data) else [split_text(decode(data), most_rows)]
    sheets = [sheet for sheet in map(resplit_single_column, sheets) if sheet.rows]
    if not sheets:
        raise InputError("The file is empty.")
    return sheets


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            limits.require_size(os.fstat(file.fileno()).st_size, limits.FILE_BYTES)
            return file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
