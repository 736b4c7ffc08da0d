"""Cells of a workbook that are merged down a column, and so stand for each of their rows."""

import re
from bisect import bisect_right
from collections import defaultdict

from savanna_core import limits
from savanna_core.io.numbers import is_number
from savanna_core.io.tables.sheets import RawSheet

_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")


def fill_merged_cells(sheet: RawSheet, xml: bytes) -> None:
    """Copy each merged cell to the other rows of data that it covers.

    The ranges come from the sheet's `xml`, since openpyxl does not give them when it streams a workbook. Empty rows
    stay empty, and a row with no number is left alone, as it is the second row of a header.
    """
    from openpyxl.utils import column_index_from_string  # slow to import

    lines = [row.line for row in sheet.rows]
    place_of_line = {line: place for place, line in enumerate(lines)}
    copies: dict[int, dict[int, str]] = defaultdict(dict)
    cell_count = sheet.cell_count
    for letters, first, last in _MERGED_RANGE.findall(xml):
        column, top = column_index_from_string(letters.decode()) - 1, place_of_line.get(int(first))
        if top is None or not (value := sheet.rows[top].cell(column)):
            continue
        for place in range(top + 1, bisect_right(lines, int(last))):
            cell_count += max(column + 1 - len(sheet.rows[place].cells), 1)
            limits.require_at_most(cell_count, limits.TABLE_CELLS, "cells", so_far=True)
            copies[place][column] = value
    for place, values in copies.items():
        row = sheet.rows[place]
        width = max(len(row.cells), max(values) + 1)
        cells = [values.get(column) or row.cell(column) for column in range(width)]
        if any(map(is_number, cells)):
            sheet.rows[place] = row._replace(cells=cells, width=max(row.width, width))
