"""What `Result.plot`, `Result.plotly` and a notebook call."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from savanna_core.analysis.result import Result
from savanna_core.errors import InputError, unknown
from savanna_core.figures.chart import Chart
from savanna_core.figures.sheet import Sheet
from savanna_core.io.link_options import figure_width
from savanna_core.models.parameters import whole_number
from savanna_core.notebooks import html_lines, html_picture, html_table
from savanna_core.results import result_charts as kinds
from savanna_core.results.result_charts import charts_of

SHOWN_ROWS = 12
# The tables of these are too long to read.
_PICTURED = (
    kinds.RegimeMap, kinds.MapComparison, kinds.UncertaintyMap, kinds.Boundaries, kinds.ThresholdCurves,
    kinds.Portrait, kinds.Trajectories, kinds.Basins, kinds.Branches, kinds.Scenario, kinds.Sensitivity,
    kinds.Landscape, kinds.Resilience,
)  # fmt: skip


def _charts(result: Result, panel: int | None, options: Mapping[str, Any]) -> list[Chart]:
    allowed = list(inspect.signature(charts_of.dispatch(type(result))).parameters)[1:]
    for name in options.keys() - allowed:
        raise unknown("option", name, [*allowed, "ax", "panel", "title", "width", "letters", "legend"])
    charts = charts_of(result, **options)
    return charts if panel is None else [charts[whole_number("panel", panel, 0, len(charts) - 1)]]


def plot(
    result: Result, ax: Any, panel: int | None, title: str | None, width: float | str | None, letters: bool,
    legend: bool, options: Mapping[str, Any],
) -> Any:  # fmt: skip
    import matplotlib

    from savanna_core.figures.drawing.axes import draw, typeset
    from savanna_core.figures.drawing.fonts import add_fallback
    from savanna_core.figures.drawing.paper import laid_out

    charts, sheet = _charts(result, panel, options), Sheet(figure_width(width or "two"), title, letters)
    if ax is None:
        from matplotlib import pyplot

        figure = laid_out(charts, sheet, pyplot.figure, legend)
        if "inline" in matplotlib.get_backend():  # or a notebook would show it twice
            pyplot.close(figure)
        return figure
    all_axes = np.ravel(ax)
    if len(all_axes) != len(charts):
        raise InputError(f"This result has {len(charts)} panels. Give as many axes, or choose one, as in panel=0.")
    for axes, chart in zip(all_axes, sheet.lettered(charts), strict=True):
        room = axes.get_position().size * axes.figure.bbox.size * 72 / axes.figure.dpi
        handles = draw(axes, chart, matplotlib.rcParams["font.size"], tuple(1.25 * room))
        if legend and handles and (len(charts) == 1 or chart.raster or axes is all_axes[0]):
            _add_to_legend(axes, {typeset(label, 34): artist for label, artist in handles.items()})
    if title is not None:
        all_axes[0].set_title(title, loc="left")
    figure = all_axes[0].get_figure(root=True)
    add_fallback(figure)
    return figure


def _add_to_legend(axes: Any, handles: dict[str, Any]) -> None:
    """Boundaries can be drawn over a map, and must not take away its legend."""
    if earlier := axes.get_legend():
        handles = dict(zip((t.get_text() for t in earlier.get_texts()), earlier.legend_handles, strict=True)) | handles
    axes.legend(
        handles.values(),
        handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.18),
        ncols=2,
        frameon=False,
        fontsize="small",
    )


def plotly(result: Result, panel: int | None, options: Mapping[str, Any]) -> Any:
    from savanna_core.figures.drawing.interactive import interactive_figure

    return interactive_figure(_charts(result, panel, options))


def notebook_html(result: Result) -> str:
    if isinstance(result, _PICTURED):
        from savanna_core.figures.drawing.paper import figure_bytes

        charts = charts_of(result)
        return html_picture(figure_bytes(charts, "png", Sheet(), dpi=140), charts[0].heading, 640)
    frame = result.to_frame()
    rows = [
        ["" if cell is None or cell != cell else f"{cell:.5g}" if isinstance(cell, float) else cell for cell in row]
        for row in frame.head(SHOWN_ROWS).itertuples(index=False)
    ]
    more = [f"{len(frame) - SHOWN_ROWS:,} more rows are in .to_frame()."] if len(frame) > SHOWN_ROWS else []
    return html_lines(_summary(result)) + html_table(frame.columns, rows) + html_lines(more)


def _summary(result: Result) -> list[str]:
    if isinstance(result, kinds.VegetationFit):
        return [f"{result.headline()}.", *result.sentences()]
    if isinstance(result, kinds.SiteResults):
        return [*result.findings, *result.sites.warnings]
    if isinstance(result, kinds.CapacityFit):
        return result.warnings()
    return [result.sentence()] if isinstance(result, kinds.Skill) else []
