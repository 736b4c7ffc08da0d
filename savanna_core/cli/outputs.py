"""What a command checks about its output files before it starts."""

import argparse
from pathlib import Path

from savanna_core.errors import InputError
from savanna_core.io.field.site_files import read_field_table
from savanna_core.io.numbers import is_number
from savanna_core.io.parameters.files import parameter_table, read_parameters
from savanna_core.io.rasters.options import RASTERS
from savanna_core.io.saving import require_apart, require_writable, same_file
from savanna_core.io.tables.files import read_bytes, read_sheets
from savanna_core.io.tables.names import name_key
from savanna_core.io.tables.sheets import RawSheet
from savanna_core.io.tables.workbooks import holds_only_values, is_workbook
from savanna_core.io.tables.writing import TABLE_FORMATS
from savanna_core.models import MODELS, model_named
from savanna_core.views.downloads import check_format
from savanna_core.views.question import Question


def ending_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def is_geotiff(path: Path) -> bool:
    return ending_of(path) in ("tif", "tiff")


def check_outputs(question: Question, its_questions: list[Question], arguments: argparse.Namespace) -> None:
    """Each must be writable, in a known format, and may replace an input only if it holds all that the input does."""
    output, picture = arguments.output, getattr(arguments, "picture", None)
    if output and picture and same_file(output, picture):
        raise InputError(f"-o and --picture are both {output}. Give each its own name.")
    inputs = _input_files(its_questions, arguments)
    for path in filter(None, (output, picture)):
        for kind, source in inputs:
            if same_file(path, source) and not _is_round_trip(question, arguments, kind, path):
                require_apart([path], [source])
        require_writable(path)
        if question.writes_geotiff and path is output and is_geotiff(path):
            from savanna_core.exports.regime_rasters import check_raster_output  # slow to load

            check_raster_output(path, [source for _, source in inputs])
        elif question.writes_geotiff and ending_of(path) in ("zip", "tif"):
            raise InputError("Save a landscape as .tif, and add --picture for a figure.")
        else:
            check_format(question, ending_of(path))


def _input_files(its_questions: list[Question], arguments: argparse.Namespace) -> list[tuple[str, Path]]:
    """Each file that the command was given, after the kind of input that it is. A folder stands for its files."""
    named = {"model": arguments.model, "parameters": arguments.params}
    for question in its_questions:
        named |= {flag.upload: getattr(arguments, flag.name) for flag in question.flags if flag.upload}
    found = []
    for kind, names in named.items():
        for path in map(Path, [names] if isinstance(names, str) else names or []):
            if path.is_dir() and kind in RASTERS:
                from savanna_core.io.rasters.files import listed  # slow to load

                found += [(kind, file) for file in listed(path) if isinstance(file, Path)]
            elif path.is_file():
                found.append((kind, path))
    return found


def _is_round_trip(question: Question, arguments: argparse.Namespace, kind: str, path: Path) -> bool:
    """Whether writing the question's table over this input would lose nothing."""
    if ending_of(path) not in TABLE_FORMATS or kind != question.keeps_whole:
        return False
    data = read_bytes(path)
    if kind == "parameters":
        return _holds_only_parameters(data, arguments.model if arguments.model in MODELS else question.command.model)
    sheet = _plain_sheet(data)
    return sheet is not None and len(sheet.rows) == len(read_field_table(data).rows) + 1


def _holds_only_parameters(data: bytes, model: str) -> bool:
    """Whether there is nothing but what Savanna writes: no remarks, sources or further columns of numbers."""
    if (sheet := _plain_sheet(data)) is None:
        return False
    file = read_parameters(data, model_named(model)())
    written = parameter_table(file.model)
    ours = {*written.columns, *written.to_numpy().ravel(), "", "preset", file.model.preset_name}
    names = {name_key(name) for name in file.gave}
    others = [cell for row in sheet.rows for cell in row.cells if cell not in ours or is_number(cell)]
    others = [cell for cell in others if "(" in cell or name_key(cell) not in names]
    return len(others) <= len(file.gave) and all(is_number(cell) and "#" not in cell for cell in others)


def _plain_sheet(data: bytes) -> RawSheet | None:
    """The file's one sheet, if its cells are all that the file holds."""
    sheet = read_sheets(data)[0]
    if is_workbook(data):
        return sheet if holds_only_values(data) else None
    return None if sheet.delimiter == " " and b"#" in data else sheet
