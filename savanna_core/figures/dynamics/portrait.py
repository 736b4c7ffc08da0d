"""Phase portraits, time series and response curves."""

from dataclasses import replace

import numpy as np

from savanna_core.analysis.dynamics.basins import Basins
from savanna_core.analysis.dynamics.portrait import Portrait, to_plane
from savanna_core.analysis.dynamics.trajectories import Trajectories
from savanna_core.analysis.numerics.contours import join_pieces
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Arrows, Axis, Chart, Key, Layer, Line, Markers, Raster
from savanna_core.figures.colours import FAINT, GRASS, INK, MUTED, NO_VALUE, SERIES, TREES, regime_colour, tint
from savanna_core.models.states import Response, State
from savanna_core.words import rounded

CYCLE, FIRE = "#c2185b", "#d92b04"
_FURTHER_SAVANNAS = "#a9dbe0", "#cfc4ee", "#f3c9a8"


def portrait_chart(portrait: Portrait, flat: bool = True) -> Chart:
    """Unless `flat`, a model with three variables is drawn in three dimensions."""
    model = portrait.model
    solid = not flat and len(model.variables) == 3

    def placed(biomass: Floats) -> Floats:
        return biomass if solid else to_plane(model, biomass)

    layers: list[Layer] = [Arrows(portrait.arrows, FAINT)] if portrait.arrows.size else []
    for variable in model.variables:
        if (points := portrait.nullclines.get(variable.name, np.empty(0))).size:
            colour = GRASS if variable.layer == "grass" else TREES
            layers.append(Line(points, colour, f"{variable.label} steady ({variable.name}′ = 0)", 1.8))
    if runs := portrait.trajectories:
        layers += trajectory_layers(placed(runs.biomass), 0.8 if model.has_fire_events else 1.5)
    for stable in (True, False):
        if cycles := [cycle for cycle in portrait.cycles if cycle.stable == stable]:
            periods = ", ".join(rounded(cycle.period) for cycle in cycles)
            label = f"{'Stable' if stable else 'Unstable'} cycle ({periods} years)"
            points = join_pieces([placed(cycle.path) for cycle in cycles])
            layers.append(Line(points, CYCLE, label, 2.5, "solid" if stable else "dash"))
    for state, orbit in zip(portrait.states, map(placed, portrait.orbits), strict=True):
        if len(orbit) > 1 and state.kind in ("grassland", "savanna"):
            label = f"{'Stable' if state.stable else 'Unstable'} orbit"
            layers.append(Line(orbit, INK, label, 3) if state.stable else Line(orbit, MUTED, label, 1.5, "dash"))
            layers.append(Line(orbit[[-1, 0]], FIRE, "Jump at a fire", 2.5 if state.stable else 1.2, "dot"))
    layers += state_layers(portrait.states, placed(np.array([state.point for state in portrait.states])))
    if solid:
        x, y, z = (Axis(f"{variable.label} {variable.name} (t/ha)") for variable in model.variables)
        return Chart(x, y, layers, z=z)
    x, y = map(padded_axis, ("Grass biomass (t/ha)", "Tree biomass (t/ha)"), portrait.extent)
    if portrait.origin is not None:
        x, y = (
            replace(a, span=(low, high)) for a, low, high in zip((x, y), portrait.origin, portrait.extent, strict=True)
        )
    return Chart(x, y, layers)


def with_basins(chart: Chart, basins: Basins) -> Chart:
    """A flat portrait over the colour of each start's fate."""
    keys, savannas = [], 0
    for number, attractor in enumerate(basins.attractors):
        colour = tint(CYCLE, 0.25) if attractor.cycle else tint(regime_colour(attractor.kind), 0.45)
        if attractor.kind == "savanna":
            colour, savannas = (colour, *_FURTHER_SAVANNAS)[savannas % 4], savannas + 1
        keys.append(Key(number, f"Ends in {attractor.description}", colour))
    if (basins.fates < 0).any():
        keys.append(Key(255, "Undecided", NO_VALUE))
    grass, trees = basins.box
    raster = Raster(basins.fates.astype(np.uint8), (0, grass), (0, trees), keys)
    divides = [Line(join_pieces(basins.divides), INK, "Divide between basins", 1.6)] if basins.divides else []
    arrows = [replace(layer, colour=MUTED) for layer in chart.layers if isinstance(layer, Arrows)]
    return replace(chart, raster=raster, layers=[*arrows, *divides, *chart.layers[len(arrows) :]])


def padded_axis(label: str, top: float) -> Axis:
    """Starts a little below zero, so that states on the edge show whole."""
    return Axis(label, (-0.045 * top, float(top)))


def trajectory_layers(paths: Floats, width: float) -> list[Layer]:
    """One line for each path, straight across each fire, and a square at its start."""
    layers: list[Layer] = []
    for run, path in enumerate(paths):
        colour = SERIES[run % len(SERIES)]
        layers += [
            Line(path, colour, width=width, hover=f"Run {run + 1}"),
            Markers(path[:1], colour, size=7, shape="square"),
        ]
    return layers


def state_layers(states: list[State], points: Floats) -> list[Layer]:
    """Hollow markers for the unstable states, then a filled one for each stable kind."""
    groups = {"Unstable state": [i for i, state in enumerate(states) if not state.stable]}
    for i, state in enumerate(states):
        if state.stable:
            groups.setdefault(f"Stable {state.kind}", []).append(i)
    layers: list[Layer] = []
    for label, members in groups.items():
        if members:
            first = states[members[0]]
            hover = [_describe(states[i]) for i in members]
            colour, size = (regime_colour(first.kind), 13) if first.stable else (MUTED, 9)
            layers.append(Markers(points[members], colour, label, size, first.stable, hover=hover))
    return layers


def _describe(state: State) -> str:
    amounts = ", ".join(f"{name} = {rounded(value, 4)}" for name, value in state.biomass.items())
    return f"{'Stable' if state.stable else 'Unstable'} {state.kind}: {amounts} t/ha"


def series_charts(runs: Trajectories) -> list[Chart]:
    """A chart for each variable, with a line for each start."""
    return [
        Chart(
            Axis("Time (years)", (0, float(runs.t[-1]))),
            padded_axis(f"{variable.label} (t/ha)", 1.05 * runs.biomass[..., column].max(initial=0) or 1),
            [
                Line(
                    np.stack([runs.t, path[:, column]], axis=1),
                    SERIES[run % len(SERIES)],
                    hover=f"Run {run + 1}",
                )
                for run, path in enumerate(runs.biomass)
            ],
        )
        for column, variable in enumerate(runs.model.variables)
    ]


def response_chart(response: Response) -> Chart:
    layers: list[Layer] = []
    for label, values in response.curves.items():
        colour = GRASS if label.startswith("Grass") else TREES if label.startswith("Trees") else INK
        named = label if len(response.curves) > 1 else ""
        layers.append(Line(np.stack([response.x, values], axis=1), colour, named, 2, hover=label))
        if response.current is not None:
            here = np.array([[response.current, np.interp(response.current, response.x, values)]])
            layers.append(Markers(here, colour, size=8, hover=[f"At the chosen point: {rounded(here[0, 1])}"]))
    x = Axis(response.x_label, (float(response.x[0]), float(response.x[-1])))
    return Chart(x, Axis(response.y_label), layers, title=response.title)
