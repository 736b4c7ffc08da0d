"""Charts as PNG, SVG and PDF files for print, with text that stays text."""

import io
import textwrap
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from savanna_core.figures.chart import SUBSCRIPT, Area, Arrows, Chart, Labels, Line, Markers, Raster
from savanna_core.figures.colours import FAINT, NO_VALUE, PAPER, ink_on
from savanna_core.figures.drawing.pixels import raster_image
from savanna_core.version import __version__

DPI = 300
WIDTH_INCHES = 7.0
CAPTION_CHARACTERS = 118
POINTS_PER_PIXEL = 0.65
_STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "mathtext.default": "regular",
    "svg.fonttype": "none",
    "svg.hashsalt": "savanna",
    "pdf.fonttype": 42,
    "hatch.linewidth": 0.35,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "agg.path.chunksize": 10_000,
}
_DASHES = {"solid": "-", "dash": (0, (4, 2.5)), "dot": (0, (1, 1.6))}
_SHAPES = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^"}
# matplotlib's settings and its formula parser are shared by all threads.
_DRAWING = threading.Lock()


def figure_bytes(charts: Sequence[Chart], ending: str, dpi: int = DPI) -> bytes:
    """One file with a panel for each chart: maps side by side, other charts one above another."""
    with _DRAWING, matplotlib.rc_context(_STYLE):
        beside = len(charts) > 1 and all(chart.raster for chart in charts)
        rows, columns = (1, len(charts)) if beside else (len(charts), 1)
        named_rows = sum(len(chart.y.ticks) for chart in charts)
        height = 3.8 if beside else 5.8 if rows == 1 else min(2.7 * rows, 9.5)
        height = max(height, 0.8 + 0.7 * rows + 0.15 * named_rows) if named_rows else height
        figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
        if caption := " ".join(dict.fromkeys(chart.caption for chart in charts if chart.caption)):
            figure.suptitle(_text(textwrap.fill(caption, CAPTION_CHARACTERS)), x=0.01, ha="left", fontsize=7.5)
        handles: dict[str, Artist] = {}
        for place, chart in enumerate(charts, 1):
            axes = figure.add_subplot(rows, columns, place, projection="3d" if chart.z else None)
            handles |= _draw(figure, axes, chart)
            if beside and chart.raster:
                axes.label_outer()
        if handles:
            labels = [_text(label) for label in handles]
            across = 3 if max(map(len, handles)) < 34 else 2
            figure.legend(
                list(handles.values()), labels, loc="outside lower center", ncols=across, frameon=False,
                fontsize=8, handleheight=1.3, handlelength=2.4,
            )  # fmt: skip
        maker = f"Savanna {__version__}"
        metadata: Any = {
            "png": {"Software": maker},
            "svg": {"Creator": maker, "Date": None},
            "pdf": {"Creator": maker, "CreationDate": None},
        }[ending]
        buffer = io.BytesIO()
        figure.savefig(buffer, format=ending, dpi=dpi, metadata=metadata)
        return buffer.getvalue()


def thumbnail_bytes(chart: Chart) -> bytes:
    """A small PNG of the plot alone, with no text."""
    with _DRAWING, matplotlib.rc_context({**_STYLE, "hatch.linewidth": 0}):
        figure, buffer = Figure(figsize=(4.5, 3)), io.BytesIO()
        axes = figure.add_axes((0, 0, 1, 1), projection="3d" if chart.z else None)
        _draw(figure, axes, replace(chart, title=""))
        for name in "xyz" if chart.z else "xy":
            axes.set(**{f"{name}label": "", f"{name}ticklabels": []})
        if not chart.z:
            axes.set_axis_off()
        figure.savefig(buffer, format="png", dpi=120)
        return buffer.getvalue()


def _text(label: str) -> str:
    return SUBSCRIPT.sub(r"$_{\1}$", label.replace("$", r"\$"))


def _draw(figure: Figure, axes: Any, chart: Chart) -> dict[str, Artist]:
    handles = _raster(figure, axes, chart.raster) if chart.raster else {}
    for order, layer in enumerate(chart.layers):
        if isinstance(layer, Labels):
            for point, text, colour in zip(layer.points, layer.texts, layer.colours, strict=True):
                behind = {
                    "facecolor": _colour_under(chart, point),
                    "edgecolor": "none",
                    "pad": 1.5,
                }  # it hides the hatch
                axes.text(*point, text, color=colour, ha="center", va="center", bbox=behind, zorder=2.5)
            continue
        artist = _layer(axes, layer, over_raster=chart.raster is not None)
        artist.set_zorder(3 + order / 1000)
        if layer.label and not isinstance(layer, Arrows):
            handles[layer.label] = artist
    for name, axis in zip("xyz", (chart.x, chart.y, chart.z), strict=True):
        if axis:
            axes.set(**{f"{name}label": _text(axis.label)}, **({f"{name}lim": axis.span} if axis.span else {}))
    for name, axis, side in (("x", chart.x, "top"), ("y", chart.y, "right")):
        if axis.reciprocal:
            second, ticks = getattr(axes, f"secondary_{name}axis")(side), axis.reciprocal_ticks()
            second.set_ticks(list(ticks), list(ticks.values()))
            second.set(**{f"{name}label": axis.reciprocal})
    if chart.same_scale:
        axes.set_aspect("equal")
    if chart.y.ticks:
        axes.set_yticks(range(len(chart.y.ticks)), [_text(tick) for tick in chart.y.ticks])
    if chart.z:
        axes.view_init(elev=20, azim=-50)
        axes.set_box_aspect(None, zoom=0.9)
    axes.set_title(_text(chart.title), fontsize=9, loc="left", wrap=True)
    return handles


def _colour_under(chart: Chart, point: np.ndarray) -> str:
    if (raster := chart.raster) is None:
        return PAPER
    column, row = (np.interp(at, span, (0, 1)) for at, span in zip(point, (raster.x_span, raster.y_span), strict=True))
    value = raster.cells[int(row * raster.cells.shape[0]), int(column * raster.cells.shape[1])]
    return next(key.colour for key in raster.keys if key.value == value)


def _layer(axes: Any, layer: Line | Arrows | Area | Markers, over_raster: bool) -> Artist:
    artist: Artist
    if isinstance(layer, Line):
        width = layer.width * POINTS_PER_PIXEL
        (artist,) = axes.plot(*layer.points.T, color=layer.colour, lw=width, ls=_DASHES[layer.dash])
    elif isinstance(layer, Arrows):
        tails, steps = layer.ends[:, 0], layer.ends[:, 1] - layer.ends[:, 0]
        artist = axes.quiver(
            *tails.T,
            *steps.T,
            color=layer.colour,
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.0018,
            headwidth=5,
        )
    elif isinstance(layer, Area):
        (artist,) = axes.fill(*layer.outline.T, color=layer.colour, alpha=layer.opacity, lw=0)
    else:
        (artist,) = axes.plot(
            *layer.points.T, ls="", marker=_SHAPES[layer.shape], ms=layer.size * POINTS_PER_PIXEL,
            mfc=layer.colour if layer.filled else PAPER, mec=layer.edge if layer.filled else layer.colour,
            mew=0.9 if layer.size > 8 else 0.4,
        )  # fmt: skip
        halo = [withStroke(linewidth=2, foreground=PAPER)] if over_raster else []
        for point, caption in zip(layer.points, layer.captions, strict=False):
            axes.annotate(
                _text(caption),
                point,
                (0, 6),
                textcoords="offset points",
                ha="center",
                fontsize=7.5,
                path_effects=halo,
            )
    return artist


def _raster(figure: Figure, axes: Any, raster: Raster) -> dict[str, Artist]:
    picture = np.asarray(raster_image(raster).convert("RGB"))
    axes.imshow(picture, extent=(*raster.x_span, *raster.y_span), aspect="auto", interpolation="none")
    if shades := raster.shades:
        scale = ScalarMappable(Normalize(0, shades.top), LinearSegmentedColormap.from_list("", list(shades.colours)))
        figure.colorbar(scale, ax=axes, label=_text(shades.label + (f" ({shades.unit})" if shades.unit else "")))
        return {shades.missing: Patch(facecolor=NO_VALUE)} if shades.missing else {}

    height, width = raster.cells.shape
    x, y = (
        np.linspace(*span, 2 * count + 1)[1::2] for span, count in ((raster.x_span, width), (raster.y_span, height))
    )
    handles: dict[str, Artist] = {}
    for key in raster.keys:
        pen = ink_on(key.colour)
        inside = raster.cells == key.value
        if key.hatch and min(width, height) > 1 and inside.any():
            hatched = axes.contourf(x, y, inside, levels=[0.5, 1.5], colors="none", hatches=[key.hatch])
            hatched.set_hatchcolor(pen)
        handles[key.label] = Patch(facecolor=key.colour, edgecolor=FAINT, lw=0.4, hatch=key.hatch, hatchcolor=pen)
    return handles
