"""The flags that correct how a table is read."""

import argparse

from savanna_core.cli.common import Options
from savanna_core.errors import InputError, quoted
from savanna_core.io.links import View
from savanna_core.io.tables.files import read_bytes
from savanna_core.results.products import Request

_FLAGS = {
    "use": ("COLUMN=ROLE", "Y=latitude", "what a column holds, or none to leave it out"),
    "unit": ("COLUMN=UNIT", "rainfall=mm/month", "the unit of a column, or of a role"),
    "label": ("LABEL=KIND", "thicket=savanna", "the kind of vegetation that a label means, or none"),
}


def add_reading_flags(parser: argparse.ArgumentParser, labels: bool = False) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    for flag, (metavar, example, summary) in _FLAGS.items():
        if labels or flag != "label":
            parser.add_argument(f"--{flag}", metavar=metavar, action="append", help=f"{summary}, as in {example}")


def table_request(options: Options, view: View, name: str, path: str) -> Request:
    """A request for the table at `path`, with the corrections that the flags make."""
    given = vars(options)
    texts = {
        f"{name}.use.{column}": key.removesuffix("_column")
        for key, column in given.items()
        if key.endswith("_column") and column
    }
    for flag, (_, example, _) in _FLAGS.items():
        for text in given.get(flag) or ():
            subject, equals, value = text.rpartition("=")
            if not (equals and value.strip()):
                raise InputError(f"--{flag} needs a name and a value, such as --{flag} {example}, not {quoted(text)}.")
            texts[f"{name}.{flag}.{subject.strip()}"] = value.strip()
    if options.sheet:
        texts[f"{name}.sheet"] = options.sheet
    return Request(view.with_options(**texts), files={name: read_bytes(path)})
