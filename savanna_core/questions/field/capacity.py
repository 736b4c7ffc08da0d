"""Which curve of carrying capacity against rainfall fits the user's biomass?"""

from savanna_core import limits
from savanna_core.analysis.field.calibration import CURVES, QUANTILE, CapacityFit, fit_capacity
from savanna_core.errors import InputError
from savanna_core.io.field.site_files import read_biomass
from savanna_core.io.parameters.files import parameter_table
from savanna_core.questions.common import SEED
from savanna_core.questions.field.readings import (
    chosen_plants,
    column_flag,
    corrections,
    example_warning,
    reading_options,
    table_flag,
    table_source,
    view_reading,
    with_example,
)
from savanna_core.views.calls import Call, Expression, call, evaluate
from savanna_core.views.options import Option, number, one_of
from savanna_core.views.question import Command, Figure, Question, Request
from savanna_core.views.view import View


def has_curves(view: View) -> bool:
    return {name for names in CURVES.values() for name in names} <= view.model.parameters.keys()


def points_call(request: Request) -> Expression:
    """Reads the request's table of biomass, or else the made-up one."""
    request = with_example("biomass")(request)
    view, corrected = request.view, corrections(request.view, "biomass")
    points = call(
        read_biomass,
        table_source(request, "biomass"),
        plants=chosen_plants(view),
        sheet=view["biomass.sheet"],
        uses=corrected.uses or None,
        units=corrected.units or None,
    )
    return points.cached().named("points")


def _fit(request: Request) -> Call:
    view = request.view
    view.dynamical.require("sites")
    if not has_curves(view):
        raise InputError("This model has no curves of carrying capacity against rainfall to fit.")
    points = points_call(request)
    if request.served:
        limits.require_at_most(evaluate(points).W.size, limits.SERVED_FIT_POINTS, "points", "Use the command line.")
    columns = [points.attribute(name) for name in ("W", "biomass", "plants")]
    return call(fit_capacity, *columns, quantile=view["quantile"], seed=view["seed"]).cached()


def _messages(request: Request, fit: CapacityFit) -> list[str]:
    reading = view_reading(request, "biomass")
    left_out = [note for note in evaluate(points_call(request)).notes if note not in reading.warnings()]
    return [*reading.lines(), *left_out, *(f"Warning: {warning}" for warning in fit.warnings())]


COMMAND = Command("fit", "parameters from biomass, or from observed vegetation", usual="fit")
TARGET = Option("to", one_of(("capacity", "vegetation")), "capacity", "what to fit", "--to")
NO_TABLE = "Give a table to fit. To get a made-up one, run: savanna sites --example -o sites.csv"
FIT = Question(
    name="fit",
    command=COMMAND,
    what="fit",
    setting=(TARGET, "capacity"),
    options=[
        TARGET,
        table_flag("biomass", "TABLE", "CSV, TSV, text or .xlsx", if_missing=NO_TABLE),
        Option("plants", one_of(("auto", *CURVES)), "auto", "which curve; auto goes by the column's name", "--plants"),
        column_flag("biomass", "rainfall", "the column of yearly rainfall"),
        column_flag("biomass", "biomass", "the column of biomass"),
        *reading_options("biomass"),
        Option("quantile", number(QUANTILE), 0.75, "the share of the points under a capacity", "--quantile"),
        SEED,
    ],
    call=_fit,
    figure=Figure(
        lambda view, fit: "Carrying capacity against rainfall, fitted by quantile regression.",
        lambda view: {"model": view.model},
        warning=example_warning("biomass"),
    ),
    messages=_messages,
    settle=with_example("biomass"),
)
FITTED = FIT.variant(
    "fitted",
    "fitted",
    table=lambda fit, view: call(parameter_table, fit.method("applied_to", view.model)),
    keeps_whole="parameters",
)
