"""What the verdict on a point adds once things spread. It is a panel of its own, so that it holds up no other."""

from typing import Any

import dash
from dash import Output, html

from savanna_core.analysis.space.diffusion import ASSUMPTIONS, coefficient_words
from savanna_core.questions.space.fronts import FRONTS
from savanna_core.questions.space.patterns import PATTERNS
from savanna_core.web import controls
from savanna_core.web.maps.live import DISPLAY_KEYS
from savanna_core.web.panels import Ask, answers, panel

REST_MILLISECONDS = 300


def spread_panel() -> Any:
    return panel(
        "spreading", controls.slot("spreading"), ignores=DISPLAY_KEYS, rests=REST_MILLISECONDS, label="Fronts and bands"
    )


def install() -> None:
    answers("spreading", Output("spreading", "content"))(_describe)


def _describe(ask: Ask) -> list[Any]:
    model = ask.view.dynamical
    if model.has_fire_events:
        return [[]]
    patterns = PATTERNS.answer(ask.request)
    fronts = FRONTS.answer(ask.request)
    sentences = [*fronts.sentences(), *patterns.sentences()]
    findings = [sentence for sentence in sentences if sentence != ASSUMPTIONS]
    if not findings:
        return [[]]
    assumed = f"{coefficient_words(model, patterns.spread)} {ASSUMPTIONS}"
    if not model.length_unit:
        assumed += " If you give the coefficients in square metres, lengths are in metres."
    content = [html.P(" ".join(findings)), html.P(assumed, className="hint")]
    if fronts.fronts:
        link = dash.get_relative_path("/") + ask.view.with_options(fronts="1", tab=None).to_link()
        content.append(html.P(html.A("Map where the edge stalls", href=link, **controls.data(view=""))))
    return [content]
