"""The built-in and the shipped models, and the interface that they share."""

from pathlib import Path

from savanna_core.errors import unknown
from savanna_core.kernels.compiler import core_count as core_count
from savanna_core.models.harvest import Harvest
from savanna_core.models.model import Model
from savanna_core.models.parameters import ParameterSet
from savanna_core.models.pulse_fire import PulseFire
from savanna_core.models.rainfall_fire import RainfallFire
from savanna_core.models.rainfall_pulse import RainfallPulse
from savanna_core.models.size_structured import SizeStructured
from savanna_core.models.typed.classes import typed_model

MODELS: dict[str, type[ParameterSet]] = {
    model.name: model for model in (RainfallFire, RainfallPulse, PulseFire, SizeStructured, Harvest)
}
MODELS |= {
    file.stem: typed_model(file.read_text("utf-8"), file.stem)
    for file in sorted((Path(__file__).parent / "typed" / "shipped").glob("*.toml"))
}
DEFAULT_MODEL = RainfallFire.name


def dynamical_models() -> list[Model]:
    """Each built-in model that has states, at its defaults."""
    return [kind() for kind in MODELS.values() if issubclass(kind, Model)]


def model_named(name: str) -> type[ParameterSet]:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]


def fire_variants(model: ParameterSet) -> tuple[type[Model], ...]:
    """The model with continuous fire and with pulsed fire, if it comes in both."""
    pair = RainfallFire, RainfallPulse
    return pair if isinstance(model, pair) else ()
