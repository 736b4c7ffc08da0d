"""Starting, watching and cancelling a job from a page. The job's name is kept in the address."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import html

from savanna_core.errors import InputError, unknown
from savanna_core.views.catalogue import questions
from savanna_core.views.question import Question, Request
from savanna_core.views.shared_options import FIGURE_OPTIONS
from savanna_core.views.view import View
from savanna_core.web.controls import aria, data, fault_line
from savanna_core.web.panels import Ask
from savanna_core.web.server.jobs import CANCELLED, NOT_KEPT, Job

POLL_MILLISECONDS = 400
DISPLAY_KEYS = ("tab", *(option.key for option in FIGURE_OPTIONS))
"""These choose how any result is shown, and not what is computed."""


@dataclass(frozen=True)
class Finished:
    """A job's result, and the request that it answers."""

    request: Request
    result: Any


def run_button(question: Question) -> html.Div:
    button = html.Button("Run", type="button", className="primary", **data(edit="run", text=question.name))
    return html.Div([button, fault_line("run")], className="control")


def edit_job(view: View, action: str, name: str, files: Mapping[str, bytes] | None = None) -> View:
    """Cancel the view's job for the question of this name and, if the action is "run", start another."""
    slow = {question.name: question.slow for question in questions().values() if question.slow and not question.job}
    if name not in slow:
        raise unknown("job", name, slow)
    key = f"job.{name}"
    if action != "run":
        Job.find(view[key], files).stop(CANCELLED)
        return view
    slow[name].require_affordable(Request(view, served=True, files=files or {}))
    with suppress(InputError):  # there is no earlier job, or it is someone else's
        Job.find(view[key], files).stop(CANCELLED)
    settings = view.without("job.").with_options(**dict.fromkeys(DISPLAY_KEYS))
    return view.with_options(**{key: Job.start(name, settings, files).folder.name})


def finished(question: Question, asked: Request) -> Finished:
    """The result of the view's job, with the job's own settings, to be shown as the view asks."""
    assert question.slow
    job = Job.find(asked.view[f"job.{question.job_name}"], asked.files)
    name, settings = job.task()
    if name != question.job_name:
        raise InputError(NOT_KEPT)
    shown = {key: asked.view.texts.get(key) for key in (*DISPLAY_KEYS, *question.slow.display_keys)}
    return Finished(asked.with_view(settings.with_options(**shown)), job.result())


def job_status(ask: Ask, question: Question) -> tuple[Any, Finished | None]:
    """What to tell the user, and the finished job if there is one."""
    asked = ask.request
    if (name := ask.view[f"job.{question.name}"]) is None:
        return None, None
    try:
        if (job := Job.find(name, asked.files)).is_running():
            ask.reply["poll"] = POLL_MILLISECONDS
            return _progress(question, job.progress()), None
        run = finished(question, asked)
    except InputError as error:
        return html.P(str(error), className="caution", role="status"), None
    if _is_current(question, run, asked):
        return None, run
    return html.P("The settings have changed since this run. Press Run to update it.", className="caution"), run


def _progress(question: Question, share: float) -> html.Div:
    bar = html.Progress(value=str(share), max=1, **aria(label="Progress"))
    cancel = html.Button("Cancel", type="button", **data(edit="cancel", text=question.name))
    return html.Div([bar, html.Span(f"{share:.0%}" if share else "Starting…"), cancel], className="job")


def _is_current(question: Question, run: Finished, asked: Request) -> bool:
    assert question.slow
    try:
        return question.slow.inputs(run.request, run.result) == question.slow.inputs(asked, run.result)
    except InputError:  # settings that cannot be run are not those that were
        return False
