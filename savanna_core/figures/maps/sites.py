"""Sites as marks on a map of rainfall and fire, with those beyond its axes at the edge."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from savanna_core.analysis.field.sites import GivenEnds, Sites, require_settable, site_axes, site_points, site_window
from savanna_core.analysis.numerics.window import Window
from savanna_core.arrays import Flags, Floats
from savanna_core.errors import InputError
from savanna_core.figures.chart import Layer, Markers, Shape
from savanna_core.figures.colours import PAPER
from savanna_core.models import Model
from savanna_core.words import counted, rounded

MOST_DRAWN = 3000
CROWD = 300
"""More sites than this are drawn smaller."""
BULK_SHARE = 0.9
PAST_THE_BULK = 1.5
PAST_THE_USUAL_RANGE = 1.15
_POINTING_OUT: tuple[Shape, Shape] = ("triangle-right", "triangle")


def bulk_window(model: Model, rainfall: Floats, fire: Floats, ends: GivenEnds | None = None) -> Window:
    """The window that holds the sites, apart from a few that lie so far out that they would squeeze the rest."""
    held = []
    for name, values in site_points(model, rainfall, fire).items():
        bulk = np.quantile(values, BULK_SHARE, method="inverted_cdf") if values.size else 0.0
        farthest = max(PAST_THE_BULK * bulk, PAST_THE_USUAL_RANGE * model.usual_range(name)[1])
        held.append(values[values <= farthest])
    return site_window(model, held[0], held[1], ends)


def marker_size(count: int) -> float:
    return 8 if count <= CROWD else 5.5


def even_sample(rows: np.ndarray) -> np.ndarray:
    """The rows, evenly thinned if there are too many to draw."""
    return rows[:: len(rows) // MOST_DRAWN + 1]


def site_places(model: Model, sites: Sites, window: Window) -> Floats:
    """Where each site lies on the window's axes, indexed [row, axis]."""
    require_site_axes(model, window)
    require_settable(model, sites.parameters)
    points = site_points(model, sites.W, sites.f, sites.parameters)
    return np.stack([points[name] for name in window.spans], axis=1)


def require_site_axes(model: Model, window: Window) -> None:
    if set(window.spans) != set(site_axes(model)):
        first, second = (model.parameters[name].label.lower() for name in site_axes(model))
        raise InputError(f"Sites can be shown only on a map of {first} and {second}.")


def site_marks(
    model: Model,
    window: Window,
    places: Floats,
    rows: np.ndarray,
    mark: Callable[[np.ndarray, Floats], Sequence[Markers]],
) -> list[Layer]:
    """Markers for these rows of `places`. `mark` makes them from some of the rows, and the place to draw every row.

    A site past the end of an axis becomes a triangle at that end, unless the user has zoomed in short of it.
    """
    low, high = np.transpose(list(window.spans.values()))
    is_whole_axis = high >= [model.usual_range(name)[1] for name in window.spans]
    drawn_at = np.where(is_whole_axis, np.minimum(places, high), places)
    is_shown = ((low <= drawn_at) & (drawn_at <= high)).all(axis=1)
    is_beyond: Flags = places > high
    rows = rows[is_shown[rows]]
    layers: list[Layer] = list(mark(even_sample(rows[~is_beyond[rows].any(axis=1)]), drawn_at))
    for axis, (name, shape) in enumerate(zip(window.spans, _POINTING_OUT, strict=True)):
        beyond = rows[is_beyond[rows, axis]]
        if not beyond.size:
            continue
        layers += [replace(each, shape=shape, size=10, label="") for each in mark(even_sample(beyond), drawn_at)]
        parameter = model.parameters[name]
        farthest = f"{parameter.symbol} = {rounded(places[beyond, axis].max(), 4)} {parameter.unit}".strip()
        label = f"{counted(beyond.size, 'site')} beyond the axis, out to {farthest}"
        layers.append(Markers(np.empty((0, 2)), PAPER, label, 10, shape=shape))
    return layers


def plain_site_layers(model: Model, sites: Sites, window: Window) -> list[Layer]:
    """The usable sites, all alike."""
    places, usable = site_places(model, sites, window), np.flatnonzero(sites.usable)
    label = "Site" if usable.size < MOST_DRAWN else "Site (an even sample)"

    def mark(rows: np.ndarray, drawn_at: Floats) -> list[Markers]:
        names = [sites.names[row] for row in rows]
        return [Markers(drawn_at[rows], PAPER, label, marker_size(usable.size), hover=names)]

    return site_marks(model, window, places, usable, mark)
