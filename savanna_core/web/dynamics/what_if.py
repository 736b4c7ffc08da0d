"""What becomes of the chosen point under each change: a scene for each, over its numbers."""

import math
from typing import Any

from dash import Output, html

from savanna_core.analysis.dynamics.recovery import NEAR
from savanna_core.analysis.dynamics.what_if import TRACE, Outcome, WhatIf, usual_changes
from savanna_core.questions.dynamics.what_if import WHAT_IF
from savanna_core.views.view import View
from savanna_core.web import controls
from savanna_core.web.dynamics.scenes import scene
from savanna_core.web.internals import Static
from savanna_core.web.maps.live import DISPLAY_KEYS
from savanna_core.web.panels import Ask, answers, panel
from savanna_core.words import capitalised, rounded, years_text


def what_if_panel(view: View) -> Any:
    model = view.dynamical
    choices = {
        name: {"fire": "Fire", "fire interval": "Fire"}.get(p.role, p.label)
        for name, p in model.parameters.items()
        if not p.choices
    }
    rows = [
        html.Div(
            [
                controls.select(f"if.{n}", f"Change {n}", choices, name),
                controls.field(f"by.{n}", "by (%)", f"{percent:g}"),
            ],
            className="toolbar",
        )
        for n, (name, percent) in enumerate(usual_changes(model), 1)
    ]
    editor = [html.Summary("Edit the changes"), *rows, controls.field("after", "Years to the near outcome")]
    return panel(
        "whatif",
        controls.slot("what-if"),
        Static(html.Details(editor, id="what-if-changes")),
        ignores=DISPLAY_KEYS,
        rests=150,
        label="What if",
    )


def install() -> None:
    answers("whatif", Output("what-if", "content"))(_describe)


def _describe(ask: Ask) -> list[Any]:
    result = WHAT_IF.answer(ask.request)
    content: list[Any] = [html.H3("What if")]
    if len(result.choices) > 1:
        choices = {str(n): attractor.description for n, attractor in enumerate(result.choices, 1)}
        content.append(controls.select("holds", "The site now holds", choices, str(result.chosen + 1), answered=True))
    return [[*content, _table(result), html.P(" ".join(result.cautions()), className="caution")]]


def _table(result: WhatIf) -> html.Table:
    outcomes = result.outcomes
    tops = {s.name: max(float(s.of(o.final)) for o in outcomes if o.end) for s in result.model.stocks}
    full = {s.name: max(tops[s.name], 1.3 * float(s.of(result.model.inner_start(1.0)))) for s in result.model.stocks}
    rows = [
        html.Tr(
            [
                html.Td(scene({s.name: float(s.of(o.final)) / full[s.name] for s in result.model.stocks}))
                for o in outcomes
            ]
        ),
        html.Tr([html.Td(_ending(outcome), className="ending") for outcome in outcomes]),
    ]
    for stock in result.model.stocks[:2]:
        final, soon = (
            [_number(float(stock.of(getattr(o, when))), tops[stock.name]) for o in outcomes]
            for when in ("final", "soon")
        )
        arrived = final[1:] == soon[1:]
        caption: list[Any] = [
            html.B(stock.axis_label()),
            " in the long run",
            html.Small(f", and by year {result.years:g}" if arrived else f" (after {years_text(result.years)})"),
        ]
        cells = [[html.B(final[n]), html.Small(f" ({soon[n]})" * (n > 0 and not arrived))] for n in range(len(final))]
        rows += [
            html.Tr(html.Th(caption, colSpan=len(outcomes), scope="rowgroup")),
            html.Tr([html.Td(c) for c in cells]),
        ]
    head = html.Thead(html.Tr([html.Th(outcome.label, scope="col") for outcome in outcomes]))
    return html.Table([head, html.Tbody(rows)], className="what-if")


def _ending(outcome: Outcome) -> list[Any]:
    name = capitalised(outcome.name.removeprefix("savanna that is "))
    if outcome.end is None or outcome.return_years == 0:
        return [name]
    if not outcome.reverses:
        return [
            name,
            html.Span("Would not reverse" if outcome.after_undoing else "May not reverse", className="caution"),
        ]
    time = years_text(outcome.return_years, 2).replace(" ", "\N{NO-BREAK SPACE}")
    return [
        name,
        html.Span(
            f"Reverses in {time}",
            className="caution" if outcome.is_slow_to_return else "return",
            title=f"If the change is undone, the site is back within {NEAR:.0%} of its present state in about {time}.",
        ),
    ]


def _number(value: float, top: float) -> str:
    if not math.isfinite(value):
        return "?"
    if value < TRACE * (top or 1.0):
        return "0"
    return f"{value:.1f}" if 10 <= value < 100 else rounded(value, 3 if value >= 1 else 2)
