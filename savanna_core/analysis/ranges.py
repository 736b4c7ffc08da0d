"""The ranges over which parameters are uncertain."""

from collections.abc import Iterable, Mapping

from savanna_core.analysis.window import Span, checked_span
from savanna_core.errors import InputError
from savanna_core.models import Model
from savanna_core.models.parameters import Limits

PERCENT = Limits(1e-6, 100)


def range_of(model: Model, name: str, percent: float | None = None) -> Span:
    """The plausible range or, with `percent`, that much to each side of the current value."""
    if percent is None:
        return model.plausible_range(name)
    value, allowed = model.values[name], model.parameter(name).limits
    margin = abs(value) * PERCENT.check("percent", percent) / 100
    return max(value - margin, allowed.low), min(value + margin, allowed.high)


def usual_ranges(model: Model, percent: float | None = None, without: Iterable[str] = ()) -> dict[str, Span]:
    """A range for each parameter that has one."""
    names = [name for name, p in model.parameters.items() if not (p.fixed or p.choices or name in without)]
    return {name: span for name in names if (span := range_of(model, name, percent))[0] < span[1]}


def checked_ranges(model: Model, ranges: Mapping[str, Span]) -> dict[str, Span]:
    if not ranges:
        raise InputError("Choose at least one parameter to vary.")
    return {name: checked_span(model, name, span) for name, span in ranges.items()}
