"""One chart on a pair of matplotlib axes, with text that stays text."""

import textwrap
import unicodedata
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch, PathPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from savanna_core.figures.chart import SUBSCRIPT, Area, Arrows, Axis, Chart, Labels, Line, Markers, Raster
from savanna_core.figures.colours import FAINT, INK, NO_VALUE, PAPER, ink_on
from savanna_core.figures.drawing.cells import add_colours, outline
from savanna_core.figures.drawing.degrees import ScaleBar, degrees_text, scale_bar
from savanna_core.figures.drawing.fonts import unusual_letters

POINTS_PER_PIXEL = 0.65
LETTER_WIDTH = 0.56
"""A letter's mean width, over the size of its font."""
_DASHES = {"solid": "-", "dash": (0, (4, 2.5)), "dot": (0, (1, 1.6))}
_SHAPES = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "triangle-right": ">"}


def typeset(label: str, letters: float = 999, subscripts: bool = True) -> str:
    """A label as matplotlib's text: wrapped to lines of so many `letters`, and with its subscripts set."""
    unbroken = label.replace(" = ", "\0=\0")
    # Chinese and Japanese have no spaces, may break anywhere, and have letters twice as wide as ours.
    is_wide = any(unicodedata.east_asian_width(letter) in ("W", "F") for letter in label)
    if is_wide:
        letters /= 2
    text = textwrap.fill(unbroken, max(int(letters), 8), break_long_words=is_wide, break_on_hyphens=False)
    text = text.replace("\0", " ").replace("$", r"\$")
    if not subscripts or unusual_letters(text):  # a line with a formula in it is set in one font alone
        return text
    return SUBSCRIPT.sub(r"$_{\\mathregular{\1}}$", text)


def draw(axes: Any, chart: Chart, font: float, room: tuple[float, float]) -> dict[str, Artist]:
    """Draw a chart, and return the entries for its legend. Text is wrapped to the panel's `room`, in points."""
    letters_across, letters_up = (side / (LETTER_WIDTH * font) for side in room)
    handles = _draw_raster(axes, chart.raster, letters_up - 6) if chart.raster else {}
    for order, layer in enumerate(chart.layers):
        if isinstance(layer, Labels):
            _draw_names(axes, chart, layer, font)
            continue
        artist = _draw_layer(axes, layer, font)
        artist.set_zorder(3 + order / 1000)
        if isinstance(layer, Markers) and chart.raster and _within(chart, layer):
            artist.set(clip_on=False, in_layout=False)  # a site with no fire lies on the axis
        if layer.label and not isinstance(layer, Arrows):
            handles[layer.label] = artist
    for name, axis in zip("xyz", (chart.x, chart.y, chart.z), strict=True):
        if axis:
            letters = letters_up - 4 if name == "y" else letters_across * (0.55 if chart.y.ticks else 0.85)
            axes.set(**{f"{name}label": typeset(axis.label, letters)})
            if axis.span:
                axes.set(**{f"{name}lim": axis.span})
    for name, axis, side in (("x", chart.x, "top"), ("y", chart.y, "right")):
        if axis.reciprocal and not (name == "y" and chart.raster and chart.raster.shades):
            second = getattr(axes, f"secondary_{name}axis")(side)
            ticks = axis.reciprocal_ticks(max(0.045, 2.8 / letters_up if name == "y" else 7 / letters_across))
            second.set_ticks(list(ticks), list(ticks.values()))
            second.set(**{f"{name}label": axis.reciprocal})
    if chart.same_scale:
        axes.set_aspect(chart.aspect)
    if bar := scale_bar(chart):
        if chart.x.compass:
            _mark_degrees(axes, chart, letters_across)
        _draw_scale_bar(axes, bar, font, lines_above=1.9 if chart.x.compass else 3.4)
    if chart.y.ticks:
        names, size = row_names(chart.y, room[0], font)
        axes.set_yticks(range(len(names)), names, fontsize=size)
        axes.set_ylim(chart.y.span)
    if chart.z:
        axes.view_init(elev=20, azim=-50)
        axes.set_box_aspect(None, zoom=0.9)
    if chart.title:
        axes.set_title(
            typeset(chart.title, letters_across * (0.45 if chart.y.ticks else 0.8)), fontsize=font, loc="left"
        )
    return handles


def _mark_degrees(axes: Any, chart: Chart, letters_across: float) -> None:
    """Write the ticks as 20°E and 10°S, which need no label on the axis."""
    axes.set(xlabel="", ylabel="")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_text(value, chart.x.compass)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_text(value, chart.y.compass)))
    assert chart.x.span and chart.y.span
    width, height = np.ptp(chart.x.span), np.ptp(chart.y.span) * chart.aspect
    letters_a_tick = 9 if width > 5 else 12
    ticks_a_degree = letters_across / letters_a_tick / max(width, height)
    for axis, length in ((axes.xaxis, width), (axes.yaxis, height)):
        steps = [1, 2, 3, 6, 10] if width > 150 else [1, 2, 5, 10]
        count = int(np.clip(round(length * ticks_a_degree), 2, 8))
        axis.set_major_locator(MaxNLocator(count, steps=steps, min_n_ticks=1))


def _draw_scale_bar(axes: Any, bar: ScaleBar, font: float, lines_above: float) -> None:
    """Draw it under the map's ticks and label, where it hides no land."""
    below = axes.get_xaxis_transform() + ScaledTranslation(
        0, -(lines_above * font + 6) / 72, axes.figure.dpi_scale_trans
    )
    axes.plot([bar.west, bar.east], [0, 0], transform=below, color=INK, lw=0.9, marker="|", ms=4, clip_on=False)
    axes.annotate(
        bar.text,
        (bar.east, 0),
        (4, 0),
        xycoords=below,
        textcoords="offset points",
        va="center",
        fontsize=max(font - 1, 6.5),
        annotation_clip=False,
    )


def row_names(axis: Axis, width: float, font: float) -> tuple[list[str], float]:
    """The names of a chart's rows, and their font size.

    Many rows must fit on a page, so they get small print and, if need be, their short names.
    """
    many = len(axis.ticks) > 12
    size = max(font - 2, 7) if many else font
    letters = 0.58 * width / (LETTER_WIDTH * size)
    too_long = many and axis.short_ticks and max(map(len, axis.ticks)) > letters
    return [typeset(name, letters) for name in (axis.short_ticks if too_long else axis.ticks)], size


def _within(chart: Chart, layer: Markers) -> bool:
    """Whether all the markers lie within the chart's axes."""
    if not (chart.x.span and chart.y.span):
        return False
    low, high = np.transpose([chart.x.span, chart.y.span])
    return bool(((low <= layer.points) & (layer.points <= high)).all())


def _draw_names(axes: Any, chart: Chart, layer: Labels, font: float) -> None:
    """Write the regimes' names on a map, each on a patch that hides the hatching."""
    for point, text, colour in zip(layer.points, layer.texts, layer.colours, strict=True):
        assert chart.raster
        value = chart.raster.at(point[:1], point[1:]).item()
        under = next(key.colour for key in chart.raster.keys if key.value == value)
        hides_hatch = {"facecolor": under, "edgecolor": "none", "pad": 1.0}
        axes.text(
            *point,
            text,
            color=colour,
            ha="center",
            va="center",
            bbox=hides_hatch,
            zorder=2.5,
            fontsize=font,
            clip_on=True,
        )


def _draw_layer(axes: Any, layer: Line | Arrows | Area | Markers, font: float) -> Artist:
    artist: Artist
    scale = POINTS_PER_PIXEL * font / 9
    if isinstance(layer, Line):
        width = layer.width * scale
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
            *layer.points.T, ls="", marker=_SHAPES[layer.shape], ms=layer.size * scale,
            mfc=layer.colour if layer.filled else PAPER, mec=layer.edge if layer.filled else layer.colour,
            mew=0.9 if layer.size > 8 else 0.4,
        )  # fmt: skip
        for point, caption in zip(layer.points, layer.captions, strict=False):
            axes.annotate(
                typeset(caption),
                point,
                (0, 6),
                textcoords="offset points",
                ha="center",
                fontsize=max(0.85 * font, 6.5),
                bbox={"facecolor": PAPER, "edgecolor": "none", "pad": 0.3, "alpha": 0.8},
                zorder=5,
            )
    return artist


def _draw_raster(axes: Any, raster: Raster, letters: float) -> dict[str, Artist]:
    """Draw a raster with its hatching or its colour bar, and return the entries for a legend."""
    add_colours(axes, raster)
    if shades := raster.shades:
        scale = ScalarMappable(Normalize(0, shades.top), LinearSegmentedColormap.from_list("", list(shades.colours)))
        label = typeset(shades.label + (f" ({shades.unit})" if shades.unit else ""), letters)
        axes.figure.colorbar(scale, ax=axes, label=label)
        return {shades.missing: Patch(facecolor=NO_VALUE)} if shades.missing else {}

    handles: dict[str, Artist] = {}
    for key in raster.keys:
        pen = ink_on(key.colour)
        if key.hatch and (path := outline(raster, raster.cells == key.value)) is not None:
            hatched = PathPatch(path, facecolor="none", lw=0, hatch=key.hatch, hatchcolor=pen, in_layout=False)
            hatched.set_hatch_linewidth(0.35)
            axes.add_artist(hatched)
        if not key.listed:
            continue
        handles[key.label] = Patch(facecolor=key.colour, edgecolor=FAINT, lw=0.4, hatch=key.hatch, hatchcolor=pen)
        handles[key.label].set(hatch_linewidth=0.35)
    return handles
