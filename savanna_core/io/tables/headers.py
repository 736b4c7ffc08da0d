"""Rows that do not line up with their header: row names from R, an index, or a number split by its decimal comma."""

import re

from savanna_core.io.tables.sheets import Row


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
    may_hold_split_number = delimiter in (",", " ") and any(
        may_be_split_decimal(*row.cells[column : column + 2])
        and not any("." in cell for cell in row.cells)
        and (delimiter == "," or len(row.cells[column + 1]) == 3)
        for row in rows
        for column in range(1 if row.starts_quoted else 0, len(row.cells) - 1)
    )
    named = numbered or len(header.cells) == 1 or all(row.starts_quoted for row in rows)
    surely_an_index = numbered and len(rows) > 1 and (delimiter != "," or rows[0].starts_quoted)
    if surely_an_index or (named and not may_hold_split_number):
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
