"""Charts as one interactive HTML file that needs no server and no internet."""

import html
import json
from collections.abc import Sequence

from plotly.offline import get_plotlyjs

from savanna_core.figures.chart import Chart
from savanna_core.figures.drawing.screen import CONFIG, FONT, marked_up, plotly_figure
from savanna_core.figures.sheet import Sheet
from savanna_core.site_folder import SITE

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Savanna</title><link rel="icon" href="data:,">
<style>body {{ font: 14px {font}; margin: 16px auto; max-width: 1000px; padding: 0 12px; }}
h1 {{ font-size: 16px; }} h2 {{ font-size: 14px; }} .chart {{ height: 72vh; }} {style}</style>
<script>{plotly}</script><script>{hover}</script></head>
<body><main>{sections}<p>{footer}</p></main>
<script>{figures}.forEach((figure, i) => Plotly.newPlot("chart" + i, {{...figure, config: {config}}}));</script>
</body></html>"""


def html_bytes(charts: Sequence[Chart], sheet: Sheet, footer: str) -> bytes:
    title, caption = sheet.header(charts)
    sections = [f"<h1>{html.escape(title) if sheet.title else marked_up(title)}</h1><p>{marked_up(caption)}</p>"]
    sections += [
        f'<h2>{marked_up(chart.title)}</h2><div class="chart" id="chart{number}"></div>{_legend(chart)}'
        for number, chart in enumerate(sheet.lettered(charts))
    ]
    return _PAGE.format(
        font=FONT,
        style=(SITE / "assets" / "charts.css").read_text("utf-8"),
        plotly=get_plotlyjs(),
        hover="".join((SITE / "assets" / name).read_text("utf-8") for name in ("0-internals.js", "hover.js")),
        sections="".join(sections),
        footer=html.escape(footer),
        figures=json.dumps([plotly_figure(chart) for chart in charts]).replace("<", "\\u003c"),
        config=json.dumps({**CONFIG, "responsive": True}),
    ).encode()


def _legend(chart: Chart) -> str:
    keys = chart.raster.keys if chart.raster and not chart.raster.shades else ()
    items = (f'<li><span class="swatch" style="background:{k.colour}"></span>{html.escape(k.label)}</li>' for k in keys)
    return f'<ul class="legend">{"".join(items)}</ul>'
