"""The answer to a question as a file: a table, a figure, an interactive page, or a ZIP of them all."""

from __future__ import annotations

import io
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from savanna_core import limits
from savanna_core.errors import InputError, quoted
from savanna_core.figures.canvas import Canvas
from savanna_core.figures.chart import Chart
from savanna_core.figures.sheet import Sheet
from savanna_core.io.parameters.files import parameter_table
from savanna_core.io.tables.writing import TABLE_FORMATS, table_bytes
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.model import TypedModel
from savanna_core.version import __version__
from savanna_core.views.captions import caption
from savanna_core.views.question import Question, Request
from savanna_core.views.view import View

PRINT_FORMATS = ("png", "svg", "pdf")


def formats(question: Question) -> list[str]:
    endings = list(TABLE_FORMATS)
    if question.figure:
        endings += [*PRINT_FORMATS, "html", "zip"]
    if question.model_file:
        endings.append("toml")
    if question.writes_geotiff:
        endings.append("tif")
    return endings


def check_format(question: Question, ending: str) -> None:
    if ending not in formats(question):
        raise InputError(f"Cannot save this as {quoted('.' + ending)}. Use one of: {', '.join(formats(question))}.")


def render(question: Question, ending: str, request: Request, result: Any = None) -> bytes:
    """The file with this ending. The question is answered first, unless its `result` is given."""
    check_format(question, ending)
    request = question.settle(request)
    view = request.view
    gis_files: dict[str, bytes] = {}
    if question.writes_geotiff and ending in ("tif", "zip"):
        result, gis_files = _answer_with_geotiff(question, request)
    elif result is None:
        result = question.answer(request)

    if ending == "tif":
        return gis_files[f"{question.name}.tif"]
    if question.model_file and ending == "toml":
        return question.model_file(result).to_toml().encode()
    if ending in TABLE_FORMATS:
        table = question.table_of(result, view)
        return table_bytes(question.for_excel(table, request) if ending == "xlsx" else table, ending)
    if ending == "zip":
        return _zipped(_bundle(question, request, result) | gis_files)
    return _figure(printed_charts(question, request, result), ending, view)


def printed_charts(question: Question, request: Request, result: Any) -> list[Chart]:
    """The result's charts for paper, zoomed as they are on screen."""
    assert question.figure
    view, warning, charts = request.view, question.figure.warning(request), []
    for chart in question.charts(result, view, Canvas(view_sheet(view).map_room()), request):
        if ends := view["fig.zoom"].get(chart.name):
            chart = replace(chart, x=replace(chart.x, span=ends[:2]), y=replace(chart.y, span=ends[2:]))
        charts.append(replace(chart, warning=warning or chart.warning))
    return charts


def view_sheet(view: View) -> Sheet:
    return Sheet(view["fig.width"], view["fig.title"], view["fig.letters"])


def _figure(charts: Sequence[Chart], ending: str, view: View) -> bytes:
    # Imported here because matplotlib is slow to load, and a table does not need it.
    if ending == "html":
        from savanna_core.figures.drawing.standalone import html_bytes

        return html_bytes(charts, view_sheet(view), _credit(view.model))
    from savanna_core.figures.drawing.paper import figure_bytes

    return figure_bytes(charts, ending, view_sheet(view))


def _answer_with_geotiff(question: Question, request: Request) -> tuple[Any, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        result = question.answer(replace(request, geotiff=Path(folder) / f"{question.name}.tif"))
        files = {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}
    return result, files | {"reading.txt": _text_file("\n".join([*question.messages(request, result), ""]))}


def _bundle(question: Question, request: Request, result: Any) -> dict[str, bytes]:
    """The figure in each format, its tables, its inputs, a caption and the command that makes it again."""
    assert question.figure
    view, charts = request.view, printed_charts(question, request, result)
    files = {f"{question.name}.{ending}": _figure(charts, ending, view) for ending in PRINT_FORMATS}
    tables = {
        question.name: question.table_of(result, view),
        **question.beside(request, result),
        "parameters": parameter_table(view.model),
    }
    files |= {f"{name}.csv": table_bytes(table) for name, table in tables.items()}
    if isinstance(view.model, TypedModel):
        files["model.toml"] = view.model.to_toml().encode()
    files |= _inputs(question, request)
    files["caption.txt"] = _text_file(caption(question.figure, view, result, view_sheet(view).lettered(charts)))
    files["README.txt"] = _text_file(_read_me(question, request))
    return files


def _text_file(text: str) -> bytes:
    return text.encode("utf-8-sig")


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def _inputs(question: Question, request: Request) -> dict[str, bytes]:
    """The user's own files, untouched. Large rasters are left out."""
    used = {flag.upload for flag in question.flags}
    files = {_input_name(name, request): contents for name, contents in request.files.items() if name in used}
    rasters = {
        f"input-{name}/{path.name}": path for name, paths in request.rasters.items() if name in used for path in paths
    }
    is_small = sum(path.stat().st_size for path in rasters.values()) <= limits.UPLOAD_BYTES
    if is_small:
        files |= {name: path.read_bytes() for name, path in rasters.items() if path.is_file()}
    return files


def _input_name(upload: str, request: Request) -> str:
    """An upload's name in the ZIP. A table is named .txt, since a spreadsheet might run what a CSV holds."""
    if paths := request.rasters.get(upload):
        return f"input-{upload}/{paths[0].name}" if len(paths) == 1 else f"input-{upload}"
    signatures = {b"PK": "xlsx", b"II": "tif", b"MM": "tif"}
    return f"input-{upload}.{signatures.get(request.files[upload][:2], 'txt')}"


def command_line(question: Question, request: Request) -> str:
    """The command that answers the question for this request, in a folder with the ZIP's files."""
    words = ["savanna", question.command.name]
    uploads = {*request.files, *request.rasters}
    for flag in question.flags:
        if flag.upload in uploads:
            name = _input_name(flag.upload, request)
            words += [name] if flag.is_positional else [flag.name, name]
        elif flag.stands_in_for and flag.stands_in_for not in uploads:
            words.append(flag.name)
    if question.setting:
        option, value = question.setting
        words += [option.flag, value]
    link = request.view.without("job.").to_link()
    return " ".join([*words, "--what", question.what, "--link", f'"{link}"'])


def _read_me(question: Question, request: Request) -> str:
    paragraphs = [
        _credit(request.view.model),
        f"{question.name}.csv holds the data, parameters.csv every parameter, and caption.txt a caption.",
        "To draw the figure again:",
        f"    {command_line(question, request)} -o {question.name}.pdf",
    ]
    if request.rasters:
        size = f"{limits.UPLOAD_BYTES / 1e6:g} MB"
        paragraphs.append(f"Rasters of over {size} are left out: add yours under those names.")
    paragraphs.append(
        "The same text, from the question mark on, opens this view after the address of any Savanna server."
    )
    return "\n\n".join(paragraphs) + "\n"


def _credit(model: ParameterSet) -> str:
    paper = model.citation
    source = f" Please cite: {paper}" if paper.year and not paper.adapted else f" {paper}"
    return f"Made with Savanna {__version__}, model {model.name}.{source}".strip()
