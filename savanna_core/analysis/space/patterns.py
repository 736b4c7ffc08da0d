"""Whether a state that is stable alone breaks into bands once its variables spread (a Turing instability)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from savanna_core.analysis.space.diffusion import ASSUMPTIONS, coefficients
from savanna_core.arrays import Floats
from savanna_core.errors import InputError
from savanna_core.models.model import Model
from savanna_core.models.states import State
from savanna_core.words import rounded

_SAMPLES = 400
_MARGIN = 1e4
"""How far the search for the squared wavenumber goes past the scales that the rates and coefficients set."""


@dataclass(frozen=True)
class Wave:
    """The fastest wave on a stable state.

    The wavelength is NaN where no wave grows. It is 0 where ever shorter waves grow ever faster, which can happen
    if a variable does not spread.
    """

    state: State
    growth: float
    wavelength: float


@dataclass(frozen=True)
class Patterns:
    """The fastest wave on each stable state of a model."""

    model: Model
    waves: tuple[Wave, ...]

    def to_frame(self) -> pd.DataFrame:
        rows = [(wave.state.kind, wave.growth, wave.wavelength) for wave in self.waves]
        return pd.DataFrame(rows, columns=["state", "growth", "wavelength"])

    def sentences(self) -> list[str]:
        """Say which states break into bands, and on what assumptions. It is empty if none does."""
        unit = self.model.length_unit or "units of length"
        sentences = []
        for wave in self.waves:
            if wave.wavelength > 0:
                spacing = f"{rounded(wave.wavelength)} {unit}"
                sentences.append(f"The {wave.state.kind} state breaks into bands, at first about {spacing} apart.")
            elif wave.wavelength == 0:
                sentences.append(f"The {wave.state.kind} state breaks up, and the finest patches grow fastest.")
        return [*sentences, ASSUMPTIONS] if sentences else []


def find_patterns(model: Model, diffusion: Mapping[str, float] | None = None) -> Patterns:
    """Find the growth rate and the wavelength of the fastest wave on each stable state."""
    if not isinstance(model, Model):
        raise InputError("Bands need a model with rates of change.")
    if model.has_fire_events:
        raise InputError("Bands need continuous rates. Use a model in which fire is a steady loss.")
    spread = coefficients(model, diffusion)
    stable = [state for state in model.states() if state.stable]
    return Patterns(model, tuple(Wave(state, *fastest_wave(model.jacobian(state.point), spread)) for state in stable))


def fastest_wave(jacobian: Floats, spread: Floats) -> tuple[float, float]:
    """Give the growth and wavelength of the wavenumber k at which J - k² D has its highest eigenvalue."""

    def growth_at(log_squares: Floats) -> Floats:
        matrices = jacobian - np.exp(log_squares)[:, None, None] * np.diag(spread)
        return np.asarray(np.linalg.eigvals(matrices).real.max(axis=1))

    eigenvalues = np.linalg.eigvals(jacobian)
    rates = np.abs([*eigenvalues, *np.diag(jacobian)])
    rates = rates[rates > 0] if rates.any() else np.ones(1)
    lowest = rates.min() / spread.max() / _MARGIN
    highest = rates.max() / spread[spread > 0].min() * _MARGIN
    log_squares = np.linspace(math.log(lowest), math.log(highest), _SAMPLES)
    growths = growth_at(log_squares)
    best = int(growths.argmax())
    if best == _SAMPLES - 1:
        return float(growths[best]), 0.0 if growths[best] > 0 else math.nan
    peak = minimize_scalar(
        lambda log_square: -growth_at(np.array([log_square]))[0],
        bounds=(log_squares[max(best - 1, 0)], log_squares[best + 1]),
        method="bounded",
    )
    if peak.fun >= 0:
        return float(max(-peak.fun, eigenvalues.real.max())), math.nan
    return float(-peak.fun), 2 * math.pi / math.exp(peak.x / 2)
