"""Savanna vegetation models: their states, maps and trajectories."""

from typing import TYPE_CHECKING, Any

from savanna_core.analysis.basins import find_basins
from savanna_core.analysis.boundaries import find_boundaries
from savanna_core.analysis.branches import branch_diagram
from savanna_core.analysis.calibration import fit_capacity
from savanna_core.analysis.comparison import compare_fire, compare_maps
from savanna_core.analysis.cycles import limit_cycles
from savanna_core.analysis.regime_map import regime_map
from savanna_core.analysis.regimes import find_regimes
from savanna_core.analysis.resilience import fire_resilience
from savanna_core.analysis.safety import assess_safety
from savanna_core.analysis.scenarios import Course, run_scenario
from savanna_core.analysis.sensitivity import sensitivity
from savanna_core.analysis.sites import classify_sites
from savanna_core.analysis.tipping import tipping_points
from savanna_core.analysis.trajectories import simulate
from savanna_core.analysis.uncertainty import uncertainty_map
from savanna_core.analysis.viability import assess_viability
from savanna_core.analysis.what_if import what_if
from savanna_core.errors import InputError
from savanna_core.io.parameter_files import read_parameters
from savanna_core.io.raster_options import RasterOptions
from savanna_core.io.site_files import read_sites
from savanna_core.models import MODELS, Harvest, Model, PulseFire, RainfallFire, RainfallPulse, SizeStructured
from savanna_core.models.custom import CustomModel
from savanna_core.models.parameters import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Parameter, declare
from savanna_core.models.states import Regime, State
from savanna_core.version import __version__

if TYPE_CHECKING:
    from savanna_core.exports.geotiff import map_landscape

__all__ = [
    "ANY",
    "FRACTION",
    "MODELS",
    "NON_NEGATIVE",
    "POSITIVE",
    "Course",
    "CustomModel",
    "Harvest",
    "InputError",
    "Model",
    "Parameter",
    "PulseFire",
    "RainfallFire",
    "RainfallPulse",
    "RasterOptions",
    "Regime",
    "SizeStructured",
    "State",
    "__version__",
    "assess_safety",
    "assess_viability",
    "branch_diagram",
    "classify_sites",
    "compare_fire",
    "compare_maps",
    "declare",
    "find_basins",
    "find_boundaries",
    "find_regimes",
    "fire_resilience",
    "fit_capacity",
    "limit_cycles",
    "map_landscape",
    "read_parameters",
    "read_sites",
    "regime_map",
    "run_scenario",
    "sensitivity",
    "simulate",
    "tipping_points",
    "uncertainty_map",
    "what_if",
]


def __getattr__(name: str) -> Any:
    if name == "map_landscape":  # the raster libraries are slow to load
        from savanna_core.exports.geotiff import map_landscape

        return map_landscape
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
