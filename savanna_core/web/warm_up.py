"""Getting ready to serve: the first model's map at once, and the other kernels and libraries behind it."""

import importlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np
import psutil

from savanna_core import limits
from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.analysis.maps.regime_map import regime_map
from savanna_core.kernels.compiler import PreparingError, core_count, other_compilers
from savanna_core.models import MODELS, Model, dynamical_models
from savanna_core.models.solvers.compiled import CompiledSolver
from savanna_core.models.solvers.intervals import IntervalSolver

SLOW_LIBRARIES = ("pandas", "scipy.ndimage", "scipy.integrate", "scipy.optimize", "scipy.spatial")
_IMPORTING = threading.Lock()
_helpers: list["subprocess.Popen[bytes]"] = []


@cache
def prepare_first_model() -> None:
    """Run on the main thread: a first compile in another thread can deadlock.

    The compiler uses one core, so the rest is left to other processes, which put their code in the cache.
    """
    first, *others = _one_of_each_kernel()
    waiting = [model.name for model in others if model.solver.needs_compiling()]
    if first.solver.needs_compiling():
        print("Compiling the first model. The others follow while you work, this once.", file=sys.stderr, flush=True)
        waiting.insert(0, first.name)
    # Typed equations take as long as all the others together.
    count = max(min(core_count(), len(waiting)) - 1, 1)
    *queues, last = [*(waiting[:-1][n::count] for n in range(count)), waiting[-1:]]
    _compile_behind(queues[0])
    _exercise_maps(first)
    for queue in (*queues[1:], last):
        _compile_behind(queue)
    other_compilers.extend(partial(_is_working, psutil.Process(helper.pid)) for helper in _helpers)


def warm_up() -> None:
    """Compile every model, and wait for it."""
    prepare_first_model()
    for helper in _helpers:
        helper.wait()
    for model in _one_of_each_kernel():
        _exercise(model)


@cache
def import_libraries() -> None:
    """Answers wait for this, since two threads that import SciPy at once can each get half of it."""
    with limits.holding(_IMPORTING):
        for library in SLOW_LIBRARIES:
            importlib.import_module(library)


def load_behind() -> None:
    """Load the other libraries and kernels a little after a worker starts, so as not to slow the first map."""
    later = threading.Timer(4, _load_the_rest)
    later.daemon = True
    later.start()


def _load_the_rest() -> None:
    for model in _one_of_each_kernel():
        with suppress(PreparingError, limits.BusyError):
            import_libraries()
            _exercise(model)


def _one_of_each_kernel() -> list[Model]:
    models = dynamical_models()
    compiled = [model for model in models if isinstance(model.solver, CompiledSolver)]
    # All typed models share one kernel, and one with two variables uses every part of it.
    typed = next(model for model in models if isinstance(model.solver, IntervalSolver) and len(model.variables) == 2)
    return [*compiled, typed]


def _compile_behind(names: Sequence[str]) -> None:
    if names:
        _helpers.append(subprocess.Popen([sys.executable, "-m", __name__, *names], stdin=subprocess.PIPE))


def _is_working(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _exercise_maps(model: Model) -> None:
    model.regime()
    regime_map(model, **{name: model.usual_range(name) for name in model.default_axes})


def _exercise(model: Model) -> None:
    """Runs come first, since the server itself is compiling the first model's map."""
    start = model.usual_start()
    simulate(model, dict.fromkeys(model.variable_names, 1.0), years=1)
    model.solver.settle(start[None], start[None].copy(), np.ones(1), model.inner_start(1.0), 1.0, 1e-3)
    model.solver.final_biomass({}, start, years=1)
    model.solver.advance(start[None], {}, 1.0)
    if len(model.variables) == 2 and not model.has_fire_events:
        model.solver.first_return(1, 1, horizon=1)
    _exercise_maps(model)


def _end_with_the_server() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(15)  # visitors come first
    for name in sys.argv[1:]:
        _exercise(MODELS[name]().as_dynamical())
