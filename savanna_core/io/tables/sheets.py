"""The cells of a file, before anything is known of their meaning."""

import datetime
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from savanna_core import limits
from savanna_core.io.numbers import StoredNumber, exact


class StoredValue(str):
    """A cell's text, with the number, date or truth value that it stands for, and Excel's format for that."""

    value: object
    shown_as: str | None

    def __new__(cls, text: str, value: object = None, shown_as: str | None = None) -> Self:
        cell = super().__new__(cls, text)
        cell.value, cell.shown_as = value, shown_as
        return cell

    @property
    def is_date(self) -> bool:
        return isinstance(self.value, datetime.date)


class FormattedNumber(StoredValue, StoredNumber):
    """A workbook's number that is shown in a way of its own, such as 40% or 007."""

    @property
    def is_percentage(self) -> bool:
        """Whether it is shown as a hundred times its value. A % that the format quotes or escapes is only text."""
        return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", self.shown_as or "")


def as_percentage(cell: str) -> str:
    """A cell of a column of percentages, with the number that it shows as its text. Excel stores 45% as 0.45."""
    if isinstance(cell, FormattedNumber) and cell.is_percentage:
        return FormattedNumber(exact(float(f"{100 * float(cell):.15g}")), cell.value, cell.shown_as)
    return cell


class Row(NamedTuple):
    """`cells` are trimmed, and end at the last one that is filled."""

    line: int
    cells: list[str]
    starts_quoted: bool = False
    width: int = 0
    """How many cells there were, blank ones included."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        first = self.cells[0]
        # "#12" is a site's number, not a remark.
        return first.startswith("//") or (first.startswith("#") and not first[1:2].isdigit())


@dataclass
class RawSheet:
    """The rows that are not empty. It refuses to grow past the limits."""

    most_rows: int
    name: str = ""
    delimiter: str = ""
    rows: list[Row] = field(default_factory=list)
    cell_count: int = 0
    hidden: bool = False

    def add(self, line: int, cells: list[str], starts_quoted: bool = False) -> None:
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            return
        self.rows.append(Row(line, cells, starts_quoted, width))
        self.cell_count += len(cells)
        if (
            len(cells) <= limits.TABLE_COLUMNS
            and len(self.rows) <= self.most_rows
            and self.cell_count <= limits.TABLE_CELLS
        ):
            return
        limits.require_at_most(len(cells), limits.TABLE_COLUMNS, "columns")
        limits.require_at_most(len(self.rows), self.most_rows, "rows", so_far=True)
        limits.require_at_most(self.cell_count, limits.TABLE_CELLS, "cells", so_far=True)
