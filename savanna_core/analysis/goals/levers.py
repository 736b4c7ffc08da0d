"""The parameter that a manager sets to meet a goal, and how its values are written."""

import math

import numpy as np

from savanna_core.analysis.numerics.window import Span, checked_span
from savanna_core.models import Model
from savanna_core.words import rounded, years_text


def usual_lever(model: Model) -> str:
    """Fire, if the model has any."""
    return model.parameter_for("fire", "fire interval") or model.driver or model.default_axes[1]


def lever_span(model: Model, name: str, span: Span | None) -> Span:
    """The given span, or else the parameter's usual range, widened to hold the model's own value."""
    if span is None:
        model.checked_values(name, [])
        low, high = model.usual_range(name)
        span = min(low, model.values[name]), max(high, model.values[name])
    return checked_span(model, name, span)


def years_between_fires(model: Model, name: str, value: float) -> float | None:
    """None if the parameter is not fire."""
    role = model.parameters[name].role
    if role == "fire":
        return 1 / value if value > 1e-9 else math.inf
    return value if role == "fire interval" else None


def every(years: float, digits: int = 3) -> str:
    text = years_text(years, digits)
    return "every year" if text == "1 year" else f"every {text}"


def setting_words(model: Model, name: str, value: float) -> str:
    """Such as "a fire every 1.9 years" or "rainfall of 500 mm/yr"."""
    interval, parameter = years_between_fires(model, name, value), model.parameters[name]
    if interval is None:
        return f"{parameter.words} at {rounded(value, 4)} {parameter.unit}".strip()
    return "no fire" if math.isinf(interval) else f"a fire {every(interval)}"


def range_words(model: Model, name: str, ends: Span, span: Span, digits: int = 3) -> str:
    """Say what a range of the lever asks, such as "a fire at least every 1.94 years". It was sought within `span`.

    Each end is rounded into the range, so that the printed value does meet the goal.
    """
    parameter = model.parameters[name]
    is_fire = years_between_fires(model, name, 1.0) is not None
    low, high = ends
    has_low, has_high = low > span[0], high < span[1]
    if parameter.role == "fire":
        low, high = (float(years_between_fires(model, name, end) or 0) for end in (high, low))
        has_low, has_high = has_high, has_low
    low, high = _rounded_inward(low, high, digits)
    unit = f" {parameter.unit}".rstrip()
    if has_low and has_high:
        both = f"{rounded(low, 12)} to {rounded(high, 12)}"
        return f"a fire every {both} years" if is_fire else f"{parameter.words} from {both}{unit}"
    if has_high:
        return (
            f"a fire at least {every(high, 12)}" if is_fire else f"{parameter.words} at most {rounded(high, 12)}{unit}"
        )
    if has_low:
        return (
            f"a fire no more often than {every(low, 12)}"
            if is_fire
            else f"{parameter.words} at least {rounded(low, 12)}{unit}"
        )
    return f"any {parameter.words} from {rounded(span[0])} to {rounded(span[1])}{unit}"


def _rounded_inward(low: float, high: float, fewest_digits: int) -> tuple[float, float]:
    for digits in range(fewest_digits, 13):
        inner = _at_digits(low, digits, up=True), _at_digits(high, digits, up=False)
        if inner[0] < inner[1]:
            break
    return inner


def _at_digits(value: float, digits: int, up: bool) -> float:
    if value == 0 or math.isinf(value):
        return value
    step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    steps = round(value / step, 4)  # a hair from a round number is that number
    return float(f"{step * (math.ceil(steps) if up else math.floor(steps)):.{digits}g}")


def nearest_round_value(model: Model, name: str, ends: Span) -> float:
    """A value inside the range that is as near to the model's own as a round number can be.

    For a frequency, it is the years between fires that are round.
    """
    own, (low, high) = float(model.values[name]), ends
    if low <= own <= high:
        return own
    is_frequency = model.parameters[name].role == "fire"
    edge = low if own < low else high
    inward_is_up = (own < low) != is_frequency
    if edge == 0:
        return edge
    shown = 1 / edge if is_frequency else edge
    shown += (1 if inward_is_up else -1) * 1e-3 * abs(shown)  # the very edge is reached only after endless time
    for digits in range(2, 8):
        candidate = _at_digits(shown, digits, inward_is_up)
        candidate = 1 / candidate if is_frequency else candidate
        if low < candidate < high:
            return candidate
    return float(np.mean(ends))
