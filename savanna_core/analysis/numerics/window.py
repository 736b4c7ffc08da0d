"""A rectangle in the plane of two parameters."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models import Model

Span = tuple[float, float]


def checked_span(model: Model, name: str, span: object) -> Span:
    values = model.checked_values(name, span)  # type: ignore[arg-type]
    if values.shape != (2,) or not values[1] - values[0] > 1e-11 * abs(values).max():
        raise InputError(f"The range of {name} must be a lower value and then a clearly higher one.")
    return float(values[0]), float(values[1])


def two_axes(model: Model, named: list[str]) -> tuple[str, str]:
    """The named parameters, completed from the model's usual axes."""
    if len(named) > 2:
        raise InputError(f"A map has two axes, but {len(named)} parameters were given: {', '.join(named)}.")
    if set(named) < set(model.default_axes):
        return model.default_axes
    return named[0], named[1] if len(named) == 2 else model.default_axes[1]


@dataclass(frozen=True)
class Window:
    x_name: str
    y_name: str
    x_span: Span
    y_span: Span

    @classmethod
    def of(cls, model: Model, /, **spans: Span | None) -> Self:
        """A checked window. An axis or a span that is not given is the model's usual one."""
        names = two_axes(model, list(spans))
        x, y = (
            checked_span(model, name, model.usual_range(name) if spans.get(name) is None else spans[name])
            for name in names
        )
        return cls(*names, x, y)

    @property
    def spans(self) -> dict[str, Span]:
        return {self.x_name: self.x_span, self.y_name: self.y_span}

    def at(self, across: Floats, up: Floats) -> dict[str, Floats]:
        """Parameter values at positions that run from 0 to 1 over the window."""
        return {
            name: np.clip(low + position * (high - low), low, high)
            for (name, (low, high)), position in zip(self.spans.items(), (across, up), strict=True)
        }

    def centres(self, width: int, height: int) -> dict[str, Floats]:
        """The centres of the pixels of a picture that covers the window exactly."""
        return self.at((np.arange(width) + 0.5) / width, (np.arange(height) + 0.5) / height)

    def nodes(self, width: int, height: int) -> dict[str, Floats]:
        """Evenly spaced values that include the window's edges."""
        return {self.x_name: np.linspace(*self.x_span, width), self.y_name: np.linspace(*self.y_span, height)}
