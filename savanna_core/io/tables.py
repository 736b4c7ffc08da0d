"""The one reader for every uploaded table and file argument: CSV, TSV, text and .xlsx."""

import os
import re
import unicodedata
from pathlib import Path

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.decoding import decode
from savanna_core.io.delimited import resplit_single_column, split_text
from savanna_core.io.sheets import Row, Sheet
from savanna_core.io.workbooks import is_workbook, read_workbook

Source = bytes | str | os.PathLike[str]
"""A file's contents, or its path."""

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_GREEK = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}


def read_sheets(source: Source, most_rows: int = limits.TABLE_ROWS) -> list[Sheet]:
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


def split_unit(text: str) -> tuple[str, str]:
    """ "W (mm/yr)" as its name and its unit."""
    match = _UNIT_IN_BRACKETS.search(text[:200])
    return (text[: match.start()], match[1]) if match and match.start() else (text, "")


def name_key(text: str) -> str:
    """A name without its case, accents, separators or unit, and with Greek letters spelled out."""
    letters = unicodedata.normalize("NFKD", split_unit(text[:200])[0]).casefold().translate(_GREEK)
    return re.sub("[^a-z0-9]", "", letters)


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as in an index from pandas or R."""
    return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def may_be_split_decimal(whole: str, fraction: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d ]+", whole) and re.fullmatch(r"\d+(\.\d+)?([eE][+-]?\d+)?", fraction))


def align_header(header: Row, rows: list[Row], delimiter: str) -> Row:
    """The header with a blank first cell if, as R's write.table does, it leaves out the row names."""
    if not rows or any(len(row.cells) != len(header.cells) + 1 for row in rows):
        return header
    if header.width > len(header.cells):  # the nameless column is the last
        is_index = counts_rows([row.cells[-1] for row in rows])
        unsplit = delimiter != "," or len(rows) > 1 or any("." in cell for cell in rows[0].cells)
        return header._replace(cells=[*header.cells, ""]) if is_index and unsplit else header
    numbered = counts_rows([row.cells[0] for row in rows])
    suspect = delimiter in (",", " ") and any(
        may_be_split_decimal(*row.cells[column : column + 2])
        and not any("." in cell for cell in row.cells)
        and (delimiter == "," or len(row.cells[column + 1]) == 3)
        for row in rows
        for column in range(row.starts_quoted, len(row.cells) - 1)
    )
    named = numbered or len(header.cells) == 1 or all(row.starts_quoted for row in rows)
    if (numbered and len(rows) > 1 and (delimiter != "," or rows[0].starts_quoted)) or (named and not suspect):
        return header._replace(cells=["", *header.cells])
    return header


def surplus_cells(row: Row, header: Row, delimiter: str) -> str | None:
    """What is wrong with a row that is longer than its header."""
    if len(row.cells) <= len(header.cells):
        return None
    cause = ", probably from decimal commas. Use decimal points, or semicolons between cells"
    return (
        f"the row has more cells ({len(row.cells)}) than the header ({len(header.cells)})"
        f"{cause if delimiter == ',' else ''}."
    )
