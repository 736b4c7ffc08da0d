"""How a question is declared. Its link keys, flags, downloads and script all derive from the declaration."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.figures.canvas import Canvas, Detail, charts_of
from savanna_core.figures.chart import Chart
from savanna_core.lazy import pd
from savanna_core.models import DEFAULT_MODEL
from savanna_core.models.parameters import ParameterSet
from savanna_core.views.calls import Expression, Named, evaluate
from savanna_core.views.options import Option

if TYPE_CHECKING:
    from savanna_core.views.view import View


@dataclass(frozen=True)
class Request:
    """A view, with what a link cannot hold."""

    view: View
    served: bool = False
    """Whether the server's limits apply. They can refuse a request, but do not change its result."""
    detail: Detail = "full"
    """A result that is only for the screen may be thinned if the model is costly, and a draft more so."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The user's own tables, by the name of each upload."""
    rasters: Mapping[str, tuple[Path, ...]] = field(default_factory=dict)
    """The same for rasters, which stay on the disk."""
    geotiff: Path | None = None
    """Where to write a GeoTIFF while the result is computed."""
    runner: Runner = field(default_factory=Runner)

    @property
    def on_screen(self) -> bool:
        return self.detail != "full"

    def with_view(self, view: View) -> Request:
        return replace(self, view=view)


@dataclass(frozen=True)
class Flag:
    """An argument of a command that is more than one option's value, such as `--change W=-15` or a file."""

    name: str
    """Such as "--change", or "TABLE" for an argument with no flag."""
    help: str
    apply: Callable[[Request, Any], Request]
    """Gives the request that the argument's value makes of an earlier one."""
    metavar: str | tuple[str, ...] = ""
    """What it takes. With none it is a switch, and with several it takes as many values."""
    repeatable: bool = False
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    implies: str = ""
    """The `--what` that it asks for, in place of the command's usual one."""
    excludes: tuple[str, ...] = ()
    if_missing: str = ""
    """The message for a command that gives neither this nor a flag that excludes it. Empty if it is optional."""
    link_key: str = ""
    """The option that, if a link holds it, makes the flag needless."""
    upload: str = ""
    """The upload for which it names the file."""
    stands_in_for: str = ""
    """The upload that it replaces by a made-up example."""

    @property
    def is_positional(self) -> bool:
        return not self.name.startswith("-")


@dataclass(frozen=True)
class Command:
    """One of the `savanna` commands. Its flags and the choices of its `--what` come from the questions that name it."""

    name: str
    summary: str
    usual: str | Callable[[View], str]
    """Its `--what`, if none is given."""
    model: str = DEFAULT_MODEL
    without_link: Callable[[View], View] = lambda view: view
    """Fills in the options whose defaults on the command line differ from those in a link."""
    takes_parameter_file: bool = False


@dataclass(frozen=True)
class Figure:
    """How a question's result is drawn."""

    caption: Callable[[View, Any], str]
    """From the view and the result, to the opening of a caption for a paper, in whole sentences."""
    options: Callable[[View], dict[str, Any]] = lambda view: {}
    """The arguments of the result's `plot`. One that is None is left at its default."""
    warning: Callable[[Request], str] = lambda request: ""
    """Printed above the figure, even if the user wants no title."""
    baseline: Callable[[View], ParameterSet | None] = lambda view: None
    """A second model that it shows, which the caption must also describe and cite."""
    uploads: Callable[[Request], Mapping[str, Expression]] = lambda request: {}
    """More arguments of the result's `plot`, which are read from the user's files."""


@dataclass(frozen=True)
class Slow:
    """For a question that a server answers by a background job."""

    require_affordable: Callable[[Request], None]
    """Refuses, at once, a request that the server could not finish."""
    inputs: Callable[[Request, Any], object]
    """From a request and an earlier result, to all that a run depends on. A result is current while this is equal."""
    display_keys: Sequence[str] = ()
    """The options that choose how the result is shown, and so need no new run."""
    quick_look: Callable[[Request], Expression | None] = lambda request: None
    """A call with a small sample, if it can be run at once."""


def _to_frame(result: Expression, view: View) -> Expression:
    return result.method("to_frame")


@dataclass(frozen=True)
class Question:
    name: str
    """Its name as a download: /download/NAME.csv."""
    command: Command
    what: str
    """Its choice of the command's `--what`."""
    call: Callable[[Request], Any]
    """The call of a public function that answers it (see `views/calls.py`)."""
    options: Sequence[Option | Flag] = ()
    """A command applies them in this order."""
    table: Callable[[Expression, View], Expression] = _to_frame
    figure: Figure | None = None
    messages: Callable[[Request, Any], Sequence[str]] = lambda request, result: ()
    """What a command says of the result, on standard error."""
    beside: Callable[[Request, Any], Mapping[str, pd.DataFrame]] = lambda request, result: {}
    """More tables for the ZIP, by name."""
    settle: Callable[[Request], Request] = lambda request: request
    """Makes explicit what a request leaves open, such as an example's table, so that a ZIP's command can repeat it."""
    slow: Slow | None = None
    job: str = ""
    """For another table of a slow question's result: that question's name."""
    setting: tuple[Option, str] | None = None
    """The value of an option that tells it from another question with the same command and `what`."""
    model_file: Callable[[Any], ParameterSet] | None = None
    """The model in its result, if that can be saved as a model file."""
    for_excel: Callable[[pd.DataFrame, Request], pd.DataFrame] = lambda table, request: table
    """Marks the numbers and dates among the user's own cells, which the table holds as text."""
    writes_geotiff: bool = False
    keeps_whole: Literal["", "sites", "parameters"] = ""
    """The input that its table holds in full, and so may replace."""

    def variant(self, name: str, what: str, **changes: Any) -> Question:
        """Another table of the same result. It has no figure unless it is given one."""
        plain = {"figure": None, "keeps_whole": "", "beside": Question.beside, "job": self.job_name}
        return replace(self, name=name, what=what, **{**plain, **changes})

    @property
    def job_name(self) -> str:
        return (self.job or self.name) if self.slow else ""

    @property
    def flags(self) -> list[Flag]:
        return [each for each in self.options if isinstance(each, Flag)]

    def answer(self, request: Request) -> Any:
        return evaluate(self.call(self.settle(request)))

    def table_of(self, result: Any, view: View) -> pd.DataFrame:
        table: pd.DataFrame = evaluate(self.table(Named("result", result), view))
        return table

    def charts(self, result: Any, view: View, canvas: Canvas, request: Request | None = None) -> list[Chart]:
        """The result's charts. Given the `request`, they also show what the figure takes from its files."""
        assert self.figure
        options = {name: value for name, value in self.figure.options(view).items() if value is not None}
        if request:
            options |= evaluate(dict(self.figure.uploads(request)))
        return charts_of(result, canvas, **options)
