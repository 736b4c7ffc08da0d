"""Savanna vegetation models: their states, maps and trajectories."""

from typing import TYPE_CHECKING, Any

from savanna_core.analysis.dynamics.basins import find_basins
from savanna_core.analysis.dynamics.cycles import limit_cycles
from savanna_core.analysis.dynamics.trajectories import simulate
from savanna_core.analysis.dynamics.what_if import what_if
from savanna_core.analysis.field.calibration import fit_capacity
from savanna_core.analysis.field.sites import classify_sites
from savanna_core.analysis.field.skill import vegetation_skill
from savanna_core.analysis.field.vegetation_fit import fit_vegetation
from savanna_core.analysis.harvest.fire_recovery import fire_resilience
from savanna_core.analysis.harvest.viability import assess_viability
from savanna_core.analysis.maps.boundaries import find_boundaries
from savanna_core.analysis.maps.comparison import compare_fire, compare_maps
from savanna_core.analysis.maps.regime_map import regime_map
from savanna_core.analysis.maps.regimes import find_regimes
from savanna_core.analysis.maps.threshold_curves import threshold_curves
from savanna_core.analysis.sensitivity.ranking import sensitivity
from savanna_core.analysis.sensitivity.uncertainty import uncertainty_map
from savanna_core.analysis.tipping.branches import branch_diagram
from savanna_core.analysis.tipping.points import tipping_points
from savanna_core.analysis.tipping.safety import assess_safety
from savanna_core.analysis.tipping.scenarios import Course, run_scenario
from savanna_core.errors import InputError
from savanna_core.io.field.site_files import read_biomass, read_sites
from savanna_core.io.model_files import read_model
from savanna_core.io.parameters.files import read_parameters
from savanna_core.io.rasters.options import RasterOptions
from savanna_core.models import MODELS, Harvest, Model, PulseFire, RainfallFire, RainfallPulse, SizeStructured
from savanna_core.models.custom import CustomModel
from savanna_core.models.parameters import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Parameter, declare
from savanna_core.models.states import Regime, State
from savanna_core.models.variables import Variable
from savanna_core.version import __version__

if TYPE_CHECKING:
    from savanna_core.results.field.land_maps import map_landscape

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
    "Variable",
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
    "fit_vegetation",
    "limit_cycles",
    "map_landscape",
    "read_biomass",
    "read_model",
    "read_parameters",
    "read_sites",
    "regime_map",
    "run_scenario",
    "sensitivity",
    "simulate",
    "threshold_curves",
    "tipping_points",
    "uncertainty_map",
    "vegetation_skill",
    "what_if",
]


def __getattr__(name: str) -> Any:
    if name == "map_landscape":  # the raster libraries are slow to load
        from savanna_core.results.field.land_maps import map_landscape

        return map_landscape
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
