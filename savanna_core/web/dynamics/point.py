"""The panel on the chosen point, which the Map and Sites pages share."""

from typing import Any

from dash import Output, html

from savanna_core.analysis.dynamics.point import point_report
from savanna_core.figures.drawing.screen import plotly_figure
from savanna_core.figures.dynamics.portrait import portrait_chart
from savanna_core.results.dynamics.runs import point_portrait
from savanna_core.web import controls, reports
from savanna_core.web.maps.live import DISPLAY_KEYS
from savanna_core.web.panels import Ask, answers, panel

NULLCLINE_NODES = 70
"""In this small portrait, they are about four pixels apart."""


def point_panel(*below_verdict: Any) -> Any:
    return panel(
        "point",
        controls.slot("point-verdict"),
        *below_verdict,
        controls.graph("point-portrait", "Phase portrait at the chosen point", "small", toolbar=False),
        controls.slot("point-legend", html.Ul, "legend small"),
        controls.slot("point-numbers"),
        ignores=DISPLAY_KEYS,
        label="The chosen point",
    )


def install() -> None:
    outputs = [Output(f"point-{part}", "content") for part in ("verdict", "legend", "numbers")]
    answers("point", *outputs, Output("point-portrait", "figure"))(_describe)


def _describe(ask: Ask) -> list[Any]:
    report = point_report(ask.view.dynamical)
    chart = portrait_chart(point_portrait(ask.view, arrows=8, nodes=NULLCLINE_NODES))
    verdict = reports.verdict(report, list(ask.view.window.spans))
    return [verdict, reports.legend(chart), reports.numbers(report), plotly_figure(chart, legend=False)]
