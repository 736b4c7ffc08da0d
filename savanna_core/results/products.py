"""A product is one result in every form: table, figure, interactive page or bundle."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from savanna_core import limits
from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.errors import InputError, quoted
from savanna_core.figures.chart import Chart
from savanna_core.figures.sheet import Sheet
from savanna_core.io.links import View
from savanna_core.io.parameters.files import parameter_table
from savanna_core.io.tables.writing import TABLE_FORMATS, table_bytes
from savanna_core.lazy import pd
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.typed.model import TypedModel
from savanna_core.results.captions import caption
from savanna_core.version import __version__

PRINT_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Request:
    """A `served` request is held to the server's limits. `size` is a grid's width and height, if chosen.

    `files` are the user's own tables, by the name of the flag that takes each. A slow product
    runs on the `runner`, and its tables and charts then read the `result`.
    """

    view: View
    served: bool = False
    size: tuple[int, int] | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    runner: Runner = field(default_factory=Runner)
    result: Any = None
    rasters: Mapping[str, tuple[Path, ...]] = field(default_factory=dict)
    """Uploads that are too large to travel with each request, and so wait on the server's disk."""


@dataclass(frozen=True)
class Product:
    """`command` is what follows `savanna` to make it. A bundle also holds the tables `beside` it."""

    name: str
    command: str
    table: Callable[[Request], pd.DataFrame]
    charts: Callable[[Request], Sequence[Chart]] | None = None
    beside: Callable[[Request], dict[str, pd.DataFrame]] = lambda _: {}
    plan: Callable[[Request], Callable[[], Any]] | None = None
    """For a slow product: checks a request at once, and gives the work to be done."""
    positional: str = ""
    """The file that the command takes with no flag."""
    more_files: Callable[[Request], dict[str, bytes]] | None = None
    """Files in other formats, by name. The first is the product as a GeoTIFF."""
    for_excel: Callable[[pd.DataFrame, Request], pd.DataFrame] = lambda table, _: table
    """Marks the numbers and dates among the user's own cells, which the table holds as text."""
    without_files: str = ""
    """The flag that stands in for the positional file."""

    text: Callable[[Request], str] | None = None
    """The product as a model file."""
    inputs: Callable[[Request], object] = lambda _: None
    """All that a slow product's result depends on."""
    job: str = ""
    """The slow product whose result this one shows, if that is another."""

    def prepared(self, request: Request) -> Request:
        return replace(request, result=self.plan(request)()) if self.plan and request.result is None else request

    @property
    def formats(self) -> tuple[str, ...]:
        figures = (*PRINT_FORMATS, "html", "zip") if self.charts else ()
        return (*TABLE_FORMATS, *figures, *(["toml"] if self.text else []))

    def check_format(self, ending: str) -> None:
        if ending not in self.formats:
            raise InputError(f"Cannot save this as {quoted('.' + ending)}. Use one of: {', '.join(self.formats)}.")

    def render(self, ending: str, request: Request) -> bytes:
        if ending == "tif" and self.more_files:
            return next(iter(self.more_files(request).values()))
        self.check_format(ending)
        if self.text and ending == "toml":
            return self.text(request).encode()
        request = self.prepared(request)
        if self.charts is None or ending in TABLE_FORMATS:
            table = self.table(request)
            return table_bytes(self.for_excel(table, request) if ending == "xlsx" else table, ending)
        charts = [_as_asked(chart, request.view) for chart in self.charts(request)]
        if ending != "zip":
            return _figure(charts, ending, request.view)
        files = {f"{self.name}.{kind}": _figure(charts, kind, request.view) for kind in PRINT_FORMATS}
        tables = {
            self.name: self.table(request),
            **self.beside(request),
            "parameters": parameter_table(request.view.model),
        }
        files |= {f"{name}.csv": table_bytes(frame) for name, frame in tables.items()}
        if isinstance(request.view.model, TypedModel):
            files["model.toml"] = request.view.model.to_toml().encode()
        files |= {_input_name(name, data): data for name, data in request.files.items()}
        held = [path for paths in request.rasters.values() for path in paths]
        if sum(path.stat().st_size for path in held) <= limits.UPLOAD_BYTES:
            files |= {
                f"input-{k}/{path.name}": path.read_bytes() for k, paths in request.rasters.items() for path in paths
            }
        files |= self.more_files(request) if self.more_files else {}
        files["caption.txt"] = caption(self.name, request.view, view_sheet(request.view).lettered(charts)).encode(
            "utf-8-sig"
        )
        files["README.txt"] = self._read_me(request).encode("utf-8-sig")
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
            for name, data in files.items():
                bundle.writestr(name, data)
        return buffer.getvalue()

    def _read_me(self, request: Request) -> str:
        size = " --size {}x{}".format(*request.size) if request.size else ""
        size += "".join(
            f"{'' if name == self.positional else f' --{name}'} {_input_name(name, data)}"
            for name, data in request.files.items()
        )
        if self.without_files and self.positional not in {*request.files, *request.rasters}:
            size += f" {self.without_files}"
        for name, paths in sorted(request.rasters.items(), key=lambda item: item[0] != self.positional):
            flag = "" if name == self.positional else f" --{name}"
            size += f"{flag} input-{name}" + (f"/{paths[0].name}" if len(paths) == 1 else "")
        large = f"Rasters of over {limits.UPLOAD_BYTES / 1e6:g} MB are left out: add yours under those names.\n\n"
        return (
            f"{credit(request.view.model)}\n\n"
            f"{self.name}.csv holds the data, parameters.csv every parameter, and caption.txt a caption.\n\n"
            "To draw the figure again:\n\n"
            f'    savanna {self.command} --link "{request.view.without("job.").to_link()}"{size} -o {self.name}.pdf\n\n'
            f"{large if request.rasters else ''}"
            "The same text, from the question mark on, opens this view after the address of any Savanna server.\n"
        )


def _input_name(name: str, data: bytes) -> str:
    """The user's own file, untouched. As .txt, a spreadsheet does not run what a CSV might hold."""
    return f"input-{name}.{'xlsx' if data.startswith(b'PK') else 'tif' if data[:2] in (b'II', b'MM') else 'txt'}"


def credit(model: ParameterSet) -> str:
    source = f" Please cite: {model.citation}" if model.citation.year else f" {model.citation}"
    return f"Made with Savanna {__version__}, model {model.name}.{source}".strip()


def view_sheet(view: View) -> Sheet:
    return Sheet(view["fig.width"], view["fig.title"], view["fig.letters"])


def _as_asked(chart: Chart, view: View) -> Chart:
    if not view["fig.point"]:
        chart = replace(chart, layers=[layer for layer in chart.layers if getattr(layer, "role", "") != "point"])
    if (ends := view["fig.zoom"].get(chart.name)) is None:
        return chart
    return replace(chart, x=replace(chart.x, span=ends[:2]), y=replace(chart.y, span=ends[2:]))


def _figure(charts: Sequence[Chart], ending: str, view: View) -> bytes:
    # Imported here because matplotlib is slow to load, and a table does not need it.
    if ending == "html":
        from savanna_core.figures.drawing.standalone import html_bytes

        return html_bytes(charts, view_sheet(view), credit(view.model))
    from savanna_core.figures.drawing.paper import figure_bytes

    return figure_bytes(charts, ending, view_sheet(view))
