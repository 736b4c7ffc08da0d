"""Starting, watching and cancelling a job from a page. The job's name is kept in the address."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import html

from savanna_core.errors import InputError, unknown
from savanna_core.io.links import View
from savanna_core.results import PRODUCTS
from savanna_core.results.products import Request
from savanna_core.web.controls import aria, data, fault_line
from savanna_core.web.maps.live import WINDOW_KEYS
from savanna_core.web.panels import Ask
from savanna_core.web.server.jobs import CANCELLED, Job

POLL_MILLISECONDS = 400
# These choose how a result is shown, not what is computed.
DISPLAY_KEYS = ("chance", "tab", "fig.width", "fig.title", "fig.letters", "fig.point", "fig.zoom")


def run_button(product: str) -> html.Div:
    button = html.Button("Run", type="button", className="primary", **data(edit="run", text=product))
    return html.Div([button, fault_line("run")], className="control")


def edit_job(view: View, action: str, product: str, files: Mapping[str, bytes] | None = None) -> View:
    """Cancel the view's job for `product` and, if the action is "run", start another."""
    slow = {name: plan for name, entry in PRODUCTS.items() if (plan := entry.plan) and not entry.job}
    if product not in slow:
        raise unknown("job", product, slow)
    if action == "run":
        slow[product](Request(view, served=True, files=files or {}))
    try:
        Job.find(view[f"job.{product}"], files).stop(CANCELLED)
    except InputError:
        if action != "run":
            raise
    return (
        view.with_options(**{f"job.{product}": Job.start(product, _settings(view), files).folder.name})
        if action == "run"
        else view
    )


def finished_request(asked: Request, product: str) -> Request:
    """The job's own settings with its result, shown as the asked view says."""
    view = asked.view
    job = Job.find(view[f"job.{product}"], asked.files)
    name, settings = job.task()
    if name != product:
        raise InputError("No result is kept for this view. Press Run.")
    shown = DISPLAY_KEYS + WINDOW_KEYS * (product == "vegetation")
    return Request(
        settings.with_options(**{k: view.texts.get(k) for k in shown}),
        served=True,
        files=asked.files,
        result=job.result(),
    )


def job_status(ask: Ask, product: str) -> tuple[Any, Request | None]:
    """What to tell the user, and the finished request if there is one."""
    asked = ask.request
    if (name := ask.view[f"job.{product}"]) is None:
        return None, None
    try:
        if (job := Job.find(name, asked.files)).is_running():
            ask.reply["poll"] = POLL_MILLISECONDS
            share = job.progress()
            cancel = html.Button("Cancel", type="button", **data(edit="cancel", text=product))
            bar = html.Progress(value=str(share), max=1, **aria(label="Progress"))
            return html.Div([bar, html.Span(f"{share:.0%}" if share else "Starting…"), cancel], className="job"), None
        request = finished_request(asked, product)
    except InputError as error:
        return html.P(str(error), className="caution", role="status"), None
    if _same_run(product, request, asked):
        return None, request
    return html.P("The settings have changed since this run. Press Run to update it.", className="caution"), request


def _same_run(product: str, ran: Request, asked: Request) -> bool:
    try:
        return PRODUCTS[product].inputs(ran) == PRODUCTS[product].inputs(replace(asked, result=ran.result))
    except InputError:  # settings that cannot be run are not those that were
        return False


def _settings(view: View) -> View:
    return replace(
        view, texts={k: text for k, text in view.texts.items() if not k.startswith("job.") and k not in DISPLAY_KEYS}
    )
