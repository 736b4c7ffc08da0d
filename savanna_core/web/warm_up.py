"""Compiling the kernels before the first visitor needs them."""

import importlib
import subprocess
import sys
import time
from functools import cache

from savanna_core.analysis.dynamics.fates import Fates
from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.analysis.maps.regime_map import regime_map
from savanna_core.models import MODELS, Model, core_count, dynamical_models


@cache
def warm_up() -> None:
    """Run on the main thread: a first compile in another thread can deadlock."""
    began = time.perf_counter()
    _say("Compiling the models. The first start takes about half a minute, and later ones a few seconds.")
    models = [model for model in dynamical_models() if model.published or model.name == "klausmeier"]
    # The compiler uses one core, so each model gets a process, which leaves its code in the cache.
    uncached = [model.name for model in models if model.needs_compiling()] if core_count() > 1 else []
    helpers = [subprocess.Popen([sys.executable, "-m", __name__, name]) for name in uncached]
    for helper in helpers:
        helper.wait()
    for model in models:
        _exercise(model)
    for library in ("scipy.integrate", "scipy.ndimage", "scipy.optimize", "scipy.spatial", "PIL.PngImagePlugin"):
        importlib.import_module(library)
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


if __name__ == "__main__":
    chosen = MODELS[sys.argv[1]]().as_dynamical()
    _exercise(chosen)
    _say(f"  {chosen.name} is ready")
