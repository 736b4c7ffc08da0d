"""What a command checks about its output files before it starts."""

import argparse
from pathlib import Path

from savanna_core.errors import InputError
from savanna_core.io.field.site_files import read_field_table
from savanna_core.io.numbers import is_number
from savanna_core.io.parameters.files import parameter_table, read_parameters
from savanna_core.io.saving import require_apart, require_writable, same_file
from savanna_core.io.tables.files import read_bytes, read_sheets
from savanna_core.io.tables.names import name_key
from savanna_core.io.tables.sheets import RawSheet
from savanna_core.io.tables.workbooks import holds_only_values, is_workbook
from savanna_core.io.tables.writing import TABLE_FORMATS
from savanna_core.models import MODELS, model_named

INPUT_FLAGS = ("model", "params", "file", "table", "course", "baseline", "rainfall", "fire")
OUTPUT_FLAGS = ("output", "picture")


def ending_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def input_files(options: argparse.Namespace) -> dict[str, Path]:
    return {flag: Path(name) for flag in INPUT_FLAGS if (name := getattr(options, flag, None))}


def check_outputs(options: argparse.Namespace) -> None:
    """Each must be writable, and may replace an input only if it holds all that the input does."""
    outputs: list[Path] = [path for flag in OUTPUT_FLAGS if (path := getattr(options, flag, None))]
    if len(outputs) == 2 and same_file(*outputs):
        raise InputError(f"-o and --picture are both {outputs[0]}. Give each its own name.")
    for output in outputs:
        for flag, source in input_files(options).items():
            if same_file(output, source) and source.is_file() and not _is_round_trip(options, flag, output):
                require_apart([output], [source])
        require_writable(output)


def _is_round_trip(options: argparse.Namespace, flag: str, path: Path) -> bool:
    result = getattr(options, "what", None)
    if ending_of(path) not in TABLE_FORMATS or getattr(options, "example", False):
        return False
    if flag == "table" and result == "sites":
        data = read_bytes(path)
        sheet = _plain_sheet(data)
        return sheet is not None and len(sheet.rows) == len(read_field_table(data).rows) + 1
    if flag in ("params", "file") and result in ("parameters", "fitted"):
        return _holds_only_parameters(
            read_bytes(path), options.model if options.model in MODELS else options.usual_model
        )
    return False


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
