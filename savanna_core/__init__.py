"""Savanna vegetation models: their states, maps and trajectories."""

from savanna_core.analysis.comparison import compare_fire
from savanna_core.analysis.regime_map import regime_map
from savanna_core.analysis.trajectories import simulate
from savanna_core.errors import InputError
from savanna_core.io.parameter_files import read_parameters
from savanna_core.models import MODELS, Model, PulseFire, RainfallFire, RainfallPulse, SizeStructured
from savanna_core.models.states import Regime, State
from savanna_core.version import __version__

__all__ = [
    "MODELS",
    "InputError",
    "Model",
    "PulseFire",
    "RainfallFire",
    "RainfallPulse",
    "Regime",
    "SizeStructured",
    "State",
    "__version__",
    "compare_fire",
    "read_parameters",
    "regime_map",
    "simulate",
]
