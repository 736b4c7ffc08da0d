"""The published models, and the interface that they share."""

from savanna_core.errors import unknown
from savanna_core.kernels.compiler import core_count as core_count
from savanna_core.models.model import Model
from savanna_core.models.rainfall_fire import RainfallFire

MODELS: dict[str, type[Model]] = {model.name: model for model in (RainfallFire,)}
DEFAULT_MODEL = RainfallFire.name


def model_named(name: str) -> type[Model]:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
