"""Which parameters best predict the vegetation that was seen at the user's sites?"""

from __future__ import annotations

import time

import numpy as np

from savanna_core import limits
from savanna_core.analysis.field.fit_search import cells_of_a_fit
from savanna_core.analysis.field.holding_out import site_groups
from savanna_core.analysis.field.sites import site_parameters
from savanna_core.analysis.field.skill import Observed
from savanna_core.analysis.field.vegetation_fit import (
    FOLDS,
    REPEATS,
    VegetationFit,
    fit_vegetation,
    fittable,
    free_ranges,
)
from savanna_core.analysis.numerics.window import Span
from savanna_core.errors import InputError
from savanna_core.io.parameters.files import parameter_table
from savanna_core.lazy import pd
from savanna_core.models import Model
from savanna_core.questions.common import SEED, read_span
from savanna_core.questions.field.capacity import COMMAND, NO_TABLE, TARGET
from savanna_core.questions.field.readings import (
    column_parameters,
    corrections,
    example_warning,
    one_fire,
    table_flag,
    with_example,
)
from savanna_core.questions.field.sites import SITE_OPTIONS, given_ends, sites_call
from savanna_core.questions.sensitivity.ranges import chosen_ranges, has_own_ranges, range_options, with_only
from savanna_core.views.calls import Call, call, evaluate
from savanna_core.views.options import TEXT, Option
from savanna_core.views.question import Figure, Flag, Question, Request, Slow
from savanna_core.views.shared_options import WINDOW_KEYS
from savanna_core.views.view import View

PREFIX = "fit."
"""Of the keys that say which parameters are free."""
TRIAL_POINTS = 500


def set_by_sites(view: View) -> tuple[str, ...]:
    """Give the parameters of which each site has its own value, and which therefore cannot be fitted."""
    return (*site_parameters(view.dynamical), *column_parameters(view))


def view_free(view: View) -> dict[str, Span]:
    return free_ranges(view.dynamical, chosen_ranges(view, set_by_sites(view), prefix=PREFIX))


def _apply_free(request: Request, spans: list[str]) -> Request:
    model = request.view.model
    for name, _, _ in (read_span(model, text, "--free") for text in spans):
        if model.parameters[name].role or name in column_parameters(request.view):
            raise InputError(f"Each site has its own {name}, so that cannot be fitted.")
    return request.with_view(with_only(request.view, spans, "--free", PREFIX))


def _fit(request: Request) -> Call:
    view = request.view
    free = view_free(view) if has_own_ranges(view, PREFIX) else None
    fit = call(fit_vegetation, view.dynamical, sites_call(request), seed=view["seed"], free=free, groups=view["groups"])
    return fit.run_with(progress=request.runner.progress)


def _require_affordable(request: Request) -> None:
    view, sites = request.view, evaluate(sites_call(request))
    view_free(view)
    seen = fittable(sites)
    site_groups(sites, seen.rows, view["groups"])
    limits.require_at_most(len(seen), limits.SERVED_FIT_POINTS, "sites to fit", "Use the command line.")
    if not view.model.has_unknown_cost():
        return
    seconds = _seconds_per_point(view.dynamical, seen) * cells_of_a_fit(seen, FOLDS * REPEATS)
    if seconds > limits.JOB_SECONDS:
        raise InputError(
            f"This fit needs about {seconds / 60:,.0f} minutes on one core, and the server allows "
            f"{limits.JOB_SECONDS // 60}. Use fewer sites, or the command line."
        )


def _seconds_per_point(model: Model, seen: Observed) -> float:
    points = {name: np.resize(values, TRIAL_POINTS) for name, values in seen.points(model).items()}
    model.solver.classify({})  # loads its kernel
    began = time.thread_time()
    for start in range(0, TRIAL_POINTS, 50):  # few enough to stay on this thread
        model.solver.classify({name: values[start : start + 50] for name, values in points.items()})
    return (time.thread_time() - began) / TRIAL_POINTS


def _inputs(request: Request, fit: VegetationFit) -> object:
    """A fit stays current once it has been applied, and wherever the chosen point is."""
    view = request.view
    nowhere = dict.fromkeys(site_parameters(view.dynamical), 0.0)
    start = view.model.replace(**nowhere)
    if start == fit.model.replace(**nowhere):
        start = fit.start.replace(**nowhere)
    table = request.files.get("sites"), corrections(view, "sites"), view["sites.sheet"], one_fire(view)
    return start, view_free(view), view["groups"], view["seed"], table


def _beside(request: Request, fit: VegetationFit) -> dict[str, pd.DataFrame]:
    return {
        "skill": fit.skill(),
        "confusion": fit.held_out.confusion(),
        "equally-good": fit.equals_table(),
        "equally-good-any-stable": pd.DataFrame(fit.equals_any_stable, columns=list(fit.ranges)),
        "fitted": parameter_table(fit.model),
    }


VEGETATION = Question(
    name="vegetation",
    command=COMMAND,
    what="fit",
    setting=(TARGET, "vegetation"),
    options=[
        TARGET,
        table_flag("sites", "TABLE", "CSV, TSV, text or .xlsx", if_missing=NO_TABLE),
        *SITE_OPTIONS,
        *range_options(PREFIX),
        Flag("--free", "move only these parameters", _apply_free, "NAME[=LOW:HIGH]", repeatable=True),
        Option("groups", TEXT, None, 'leave sites out by this column, or by "blocks"', "--groups", "COLUMN"),
        SEED,
    ],
    call=_fit,
    figure=Figure(
        lambda view, fit: "The model fitted to observed vegetation, and where equally good fits disagree.",
        lambda view: {"window": given_ends(view)},
        warning=example_warning("sites"),
    ),
    messages=lambda request, fit: [evaluate(sites_call(request)).reading, f"{fit.headline()}.", *fit.sentences()],
    beside=_beside,
    settle=with_example("sites"),
    slow=Slow(_require_affordable, _inputs, display_keys=WINDOW_KEYS),
)
FITTED = VEGETATION.variant(
    "vegetation-fitted",
    "fitted",
    table=lambda fit, view: call(parameter_table, fit.attribute("model")),
    model_file=lambda fit: fit.model,
    keeps_whole="parameters",
)
SKILL = VEGETATION.variant("vegetation-skill", "skill", table=lambda fit, view: fit.method("skill"))
EQUALS = VEGETATION.variant("vegetation-equals", "equals", table=lambda fit, view: fit.method("equals_table"))
