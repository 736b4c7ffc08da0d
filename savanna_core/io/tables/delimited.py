"""Text to cells, whatever the delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from savanna_core import limits
from savanna_core.errors import InputError
from savanna_core.io.numbers import is_number
from savanna_core.io.tables.sheets import RawSheet

# The first wins a tie. A comma comes late because it may be a decimal mark.
DELIMITERS = ("\t", ";", "|", "=", " ", ",", ":")
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_END = "\x01"


def split_text(text: str, most_rows: int) -> RawSheet:
    """Split text into rows of cells, by the delimiter that it declares or that fits it best."""
    limits.require_at_most(max(text.count("\n"), text.count("\r")), limits.TABLE_LINES, "lines")
    lines = _lines(text)
    limits.require_at_most(max(map(len, lines)), limits.LINE_CHARACTERS, "characters on one line")
    if declared := _DECLARED.fullmatch(lines[0]):
        lines[0] = ""
    sheet = RawSheet(most_rows, delimiter=declared[1] if declared and declared[1] != '"' else _delimiter(lines))
    for line, cells in _records(lines, sheet.delimiter):
        sheet.add(line, cells, lines[line - 1].lstrip().startswith('"'))
    return sheet


def resplit_single_column(sheet: RawSheet) -> RawSheet:
    """Split a sheet that has each line whole in its first column, as Excel leaves it after a wrong delimiter."""
    if not sheet.rows or any(len(row.cells) > 1 for row in sheet.rows):
        return sheet
    lines = [""] * sheet.rows[-1].line
    for row in sheet.rows:
        lines[row.line - 1] = row.cells[0].replace("\n", " ")
    if any(is_number(line) for line in lines if line):
        return sheet
    again = split_text("\n".join(lines), sheet.most_rows)
    again.name, again.hidden = sheet.name, sheet.hidden
    return again


def _lines(text: str) -> list[str]:
    for line_end in ("\r\n", "\r", "\u2028", "\u0085"):
        text = text.replace(line_end, "\n")
    return text.split("\n")


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the number of the line on which it starts."""
    if delimiter == " ":
        yield from ((number, _words(line)) for number, line in enumerate(lines, 1) if line)
        return
    reader = csv.reader([*(line + "\n" for line in lines), _END], delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > len(lines):
                if cells != [_END]:
                    raise csv.Error
                return
            if cells:
                yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line}: a quotation mark opens here and is never closed.") from None


def _words(line: str) -> list[str]:
    """The cells of a line that is delimited by spaces, without a trailing comment or a sign of assignment."""
    words: list[str] = []
    for inside_quotes, bare in _WORD.findall(line):
        if bare.startswith("#") and words:
            break
        if bare not in ("=", ":", "<-"):
            words.append(bare.strip() or inside_quotes.replace('""', '"').strip())
    return words


def _delimiter(lines: list[str]) -> str:
    """The delimiter that best sets numbers apart in cells of their own, in rows of one width."""
    sample = [line[:4000] for line in islice((s for s in lines if s.strip(" ,;\t") and s[0] != "#"), 60)]

    def score(delimiter: str) -> float:
        if delimiter != " " and not any(delimiter in line for line in sample):
            return 0
        if delimiter == " ":
            rows = [_words(line) for line in sample]
            rows = [row for row in rows if all(is_number(w) or not re.search("[,;]", w) for w in row[:2])]
        else:
            rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        with_numbers = [row for row in rows if any(map(is_number, row))]
        widths = Counter(len(row) for row in with_numbers or rows)
        usual = max(widths, key=lambda width: widths[width], default=0)
        regular = sum(len(row) == usual for row in rows)
        return len(with_numbers) + regular / (4 if with_numbers or delimiter != " " else 8)

    # A lone column of "2,9" holds decimals, not pairs.
    if sample and all(is_number(line) for line in sample[1:]) and not re.search("[,;\t ]", sample[0].strip()):
        return "\t"
    return max(DELIMITERS, key=score)
