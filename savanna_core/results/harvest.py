"""The viability of a view of the harvest model."""

from __future__ import annotations

import numpy as np

from savanna_core.analysis.harvest.fire_recovery import Resilience, fire_resilience, harvested_runs
from savanna_core.analysis.harvest.viability import Viability, assess_viability
from savanna_core.arrays import Floats
from savanna_core.figures.chart import Chart
from savanna_core.figures.harvest import fire_charts, frontier_chart, viability_chart
from savanna_core.figures.titles import titled
from savanna_core.io.links import View
from savanna_core.lazy import pd
from savanna_core.results.products import Product, Request

# Shares of the carrying capacities: starts inside, above, beside and below the paper's rectangle.
EXAMPLE_STARTS = np.array([(0.85, 0.15), (0.5, 0.45), (0.8, 0.8), (0.15, 0.9), (0.04, 0.3), (0.45, 0.02)])


def view_viability(view: View) -> Viability:
    return assess_viability(view.model.as_harvest(), **{key: view[key] for key in ("e_G", "e_T", "cap_G", "cap_T")})


def view_state(view: View, viability: Viability) -> tuple[float, float]:
    G, T = (
        rest if view[name] is None else view[name] for name, rest in zip("GT", viability.resting_state, strict=True)
    )
    return G, T


def view_resilience(view: View, viability: Viability) -> Resilience:
    return fire_resilience(viability, view["fires"], view["horizon"], view_state(view, viability))


def _runs(view: View, viability: Viability) -> tuple[Floats, Floats]:
    model = viability.model
    chosen = [list(start.values()) for start in view["starts"] or ()]
    if (state := list(view_state(view, viability))) not in [*chosen, list(viability.resting_state)]:
        chosen.append(state)
    starts = np.concatenate([EXAMPLE_STARTS * (model.K_G, model.K_T), np.reshape(chosen, (-1, 2))])
    times = 40 / min(model.r_T, model.r_G) * np.linspace(0, 1, 150) ** 2.5
    return times, harvested_runs(viability, starts, times[-1])(times)


def view_plane(view: View, viability: Viability) -> Chart:
    return viability_chart(viability, _runs(view, viability)[1], view_state(view, viability))


def _summary(request: Request) -> pd.DataFrame:
    viability = view_viability(request.view)
    resilience = view_resilience(request.view, viability)
    rows = [
        ("resistance", resilience.resistance, "Distance from the chosen state to the rectangle's edge (t/ha)"),
        ("largest_fire", resilience.largest_fire, "The largest lambda_G that the chosen state resists"),
        *(("recovery_time", fire.recovery_time, fire.sentence) for fire in resilience.fires),
    ]
    frame = viability.to_frame()
    return pd.concat([frame, pd.DataFrame(rows, columns=frame.columns).astype({"value": float})], ignore_index=True)


def _run_table(request: Request) -> pd.DataFrame:
    times, paths = _runs(request.view, view_viability(request.view))
    return pd.concat(
        pd.DataFrame({"run": run, "t": times, "G": G, "T": T}) for run, (G, T) in enumerate(paths.swapaxes(1, 2), 1)
    )


def _edges(request: Request) -> pd.DataFrame:
    return view_viability(request.view).edges()


def _plane(request: Request) -> list[Chart]:
    return [titled(view_plane(request.view, view_viability(request.view)), request.view.model)]


def _fire_figure(request: Request) -> list[Chart]:
    first, *others = fire_charts(view_resilience(request.view, view_viability(request.view)))
    return [titled(first, request.view.model, always=["lambda_G"]), *others]


PRODUCTS = (
    Product("viability", "viability", _summary, _plane, lambda r: {"sets": _edges(r), "runs": _run_table(r)}),
    Product("sets", "viability --what sets", _edges),
    Product(
        "frontier",
        "viability --what frontier",
        lambda request: pd.DataFrame(view_viability(request.view).frontier(), columns=["profit", "grass_harvest"]),
        lambda request: [titled(frontier_chart(view_viability(request.view)), request.view.model)],
    ),
    Product(
        "fires",
        "viability --what fires",
        lambda request: view_resilience(request.view, view_viability(request.view)).to_frame(),
        _fire_figure,
    ),
)
