"""Compiling the kernels before the first visitor needs them."""

import sys
import time
from functools import cache

from savanna_core.analysis.fates import Fates
from savanna_core.analysis.regime_map import regime_map
from savanna_core.analysis.trajectories import simulate
from savanna_core.models import MODELS, Model


@cache
def warm_up() -> None:
    """Run on the main thread: a first compile in another thread can deadlock."""
    began = time.perf_counter()
    _say("Compiling the models. The first start takes up to a minute, and later ones a few seconds.")
    for kind in MODELS.values():
        if issubclass(kind, Model):
            _say(f"  {kind.name}")
            _exercise(kind())
    _say(f"Compiled in {time.perf_counter() - began:.1f} s.")


def _exercise(model: Model) -> None:
    Fates(model)
    model.final_biomass({}, model.states()[-1].point, years=1)
    regime_map(model, **{name: model.usual_range(name) for name in model.default_axes})
    simulate(model, dict.fromkeys(model.variable_names, 1.0), years=1)
    if len(model.variables) == 2 and not model.has_fire_events:
        model.first_return(1, 1, horizon=1)


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
