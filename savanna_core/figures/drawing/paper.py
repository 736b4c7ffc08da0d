"""Charts as one figure for print, and as PNG, SVG and PDF files."""

import io
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from savanna_core import limits
from savanna_core.figures.chart import Chart, Labels
from savanna_core.figures.colours import MUTED
from savanna_core.figures.drawing.axes import LETTER_WIDTH, draw, row_names, typeset
from savanna_core.figures.drawing.fonts import Fallback, fallback_for, fallback_within
from savanna_core.figures.sheet import NARROW, Sheet
from savanna_core.memory import release_memory
from savanna_core.version import __version__

DPI = 300
LINE = 1.25
"""The height of a line of text, over the size of its font."""
_STYLE: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "svg.fonttype": "none",
    "svg.hashsalt": "savanna",
    "pdf.fonttype": 42,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "agg.path.chunksize": 10_000,
}
# matplotlib's settings and its formula parser are shared by all threads.
_DRAWING = threading.Lock()
WAIT_SECONDS = 60


def _style(font: float, fallback: Fallback) -> Any:
    style = {**_STYLE, "font.size": font, "font.family": ["sans-serif", *fallback.families]}
    if fallback.has_postscript_outlines:  # type 42 is for TrueType alone
        style["pdf.fonttype"] = 3
    return style


@contextmanager
def _drawing_a_file() -> Iterator[None]:
    """Wait for a turn to draw, and afterwards free the figure, to which no name may still refer.

    A figure's parts refer to each other, so only the collector frees them, and it counts objects but not their size.
    """
    with limits.holding(_DRAWING, WAIT_SECONDS):
        try:
            yield
        finally:
            release_memory()


def figure_bytes(charts: Sequence[Chart], ending: str, sheet: Sheet, dpi: int = DPI) -> bytes:
    maker = f"Savanna {__version__}"
    metadata: Any = {
        "png": {"Software": maker},
        "svg": {"Creator": maker, "Date": None},
        "pdf": {"Creator": maker, "CreationDate": None},
    }[ending]
    buffer = io.BytesIO()
    with _drawing_a_file(), matplotlib.rc_context(_style(sheet.font, fallback_for(charts, sheet))):
        laid_out(charts, sheet, keeps_text=ending == "svg").savefig(buffer, format=ending, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def laid_out(
    charts: Sequence[Chart],
    sheet: Sheet,
    new: Callable[..., Figure] = Figure,
    legend: bool = True,
    keeps_text: bool = False,
) -> Figure:
    """A panel for each chart: maps side by side if there is room, and other charts one above another.

    Lengths here are in points. The figure grows in height to hold its title and its legend. A file that
    `keeps_text` is shown in its reader's fonts, so it needs no warning of letters that ours lack.
    """
    width, font = sheet.width / 25.4 * 72, sheet.font
    beside = len(charts) > 1 and sheet.width >= NARROW and all(chart.raster for chart in charts)
    rows, columns = (1, len(charts)) if beside else (len(charts), 1)
    heights = [_height(chart, width, font, rows, columns) for chart in charts[:rows]]
    # pyplot's first figure sets up a notebook's display, in settings that the end of an `rc_context` would undo.
    figure = new(layout="constrained")
    with matplotlib.rc_context(_style(font, fallback_for(charts, sheet))):
        grid = figure.add_gridspec(rows, columns, height_ratios=heights)
        handles: dict[str, Artist] = {}
        for place, chart in enumerate(sheet.lettered(charts)):
            axes = figure.add_subplot(grid[place], projection="3d" if chart.z else None)
            handles |= draw(axes, chart, font, (width / columns, heights[place % rows]))
            for each in (axes, *axes.child_axes):
                each.tick_params("x" if chart.y.ticks else "both", labelsize=font)
            if beside and chart.y.label == charts[0].y.label:
                axes.label_outer()
        below = _legend(figure, handles, width, font) if handles and legend else 0.0
        fallback = Fallback() if keeps_text else fallback_within(figure, *sheet.header(charts))
        fallback.warn()
        above = _header(figure, sheet, charts, width, fallback.warning)
    height = sum(heights) + below + above
    figure.set_size_inches(width / 72, height / 72)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - above / height), compress=charts[0].same_scale)
    return figure


def _height(chart: Chart, width: float, font: float, rows: int, columns: int) -> float:
    """The height of a chart's panel, in points."""
    if chart.y.ticks:
        names, size = row_names(chart.y, width, font)
        lines = max(name.count("\n") + 1 for name in names)
        return 6 * font + size * len(names) * (1.2 * lines + (0.15 if len(names) > 8 else 1.2))
    if chart.same_scale and chart.x.span and chart.y.span:
        shape = chart.aspect * (chart.y.span[1] - chart.y.span[0]) / (chart.x.span[1] - chart.x.span[0])
        return (width - 5 * font) * min(max(shape, 0.25), 1.1) + 7 * font
    if columns > 1:
        return 0.44 * width
    if rows == 1:
        return 0.72 * width
    is_narrow_map = chart.raster and width < 370
    aspect = 0.6 if is_narrow_map else min(0.33, 1.05 / rows)
    return max(aspect * width, 13 * font)


def _legend(figure: Figure, handles: dict[str, Artist], width: float, font: float) -> float:
    """Add a legend below the panels, in as many columns as fit, and return its height."""
    size = max(font - 1, 6.5)
    letters = width / (LETTER_WIDTH * size)
    labels = [typeset(label, letters - 8) for label in handles]
    for columns in (4, 3, 2, 1):
        rows = math.ceil(len(labels) / columns)
        legend = figure.legend(
            list(handles.values()), labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows),
            frameon=False, fontsize=size, handleheight=1.3, handlelength=2, columnspacing=1.2, labelspacing=0.3,
        )  # fmt: skip
        box = legend.get_window_extent()
        if columns == 1 or box.width * 72 / figure.dpi < width - 8:
            break
        legend.remove()
    return float(box.height * 72 / figure.dpi) + font


def _header(figure: Figure, sheet: Sheet, charts: Sequence[Chart], width: float, note: str) -> float:
    """Write the title and the small print, which ends with the `note`. Gives their height."""
    title, caption = sheet.header(charts)
    used = 0.0
    caption = f"{caption} {note}".strip()
    for text, size, colour in ((title, sheet.font, "black"), (caption, max(sheet.font - 1.5, 6.5), MUTED)):
        if text:
            lines = typeset(text, (width - 8) / (LETTER_WIDTH * size), subscripts=not (text is title and sheet.title))
            place = matplotlib.transforms.offset_copy(figure.transFigure, figure, 4, -used - 3, "points")
            figure.text(0, 1, lines, transform=place, va="top", fontsize=size, color=colour, linespacing=LINE)
            used += (lines.count("\n") + 1) * size * (LINE + 0.08) + 3
    return used + 2 if used else 0.0


def thumbnail_bytes(chart: Chart) -> bytes:
    """A small PNG of the plot with its axes, whose text is as large as a page's once it is shown at half size."""
    layers = [layer for layer in chart.layers if not isinstance(layer, Labels)]
    chart = chart.without_second_scale()
    y = chart.y
    if y.ticks and y.span:  # the first few rows, by their symbols
        y = replace(
            y,
            ticks=[tick.split()[0] for tick in y.short_ticks or y.ticks],
            span=(max(y.span[1] - 8.2, y.span[0]), y.span[1]),
        )
    if (raster := chart.raster) is not None:
        raster = replace(raster, keys=[replace(key, hatch="") for key in raster.keys])
    buffer = io.BytesIO()
    with _drawing_a_file(), matplotlib.rc_context(_style(8.5, fallback_for(chart))):
        _thumbnail(replace(chart, title="", y=y, layers=layers, raster=raster)).savefig(buffer, format="png", dpi=200)
    return buffer.getvalue()


def _thumbnail(chart: Chart) -> Figure:
    figure = Figure(figsize=(3, 2), layout="constrained")
    axes: Any = figure.add_subplot(projection="3d" if chart.z else None)
    draw(axes, chart, 8.5, (240, 144))
    axes.locator_params("x" if chart.y.ticks else "both", nbins=4)
    return figure
