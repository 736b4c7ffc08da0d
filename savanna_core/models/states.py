"""What a model reports: its variables, states, regimes and thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.arrays import Codes, Flags, Floats, Indices

KINDS = ("desert", "forest", "grassland", "savanna")
"""In the order of the kernels' kind numbers, which is also alphabetical."""

Layer = Literal["grass", "trees"]


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    layer: Layer
    unit: str = "t/ha"


GRASS = Variable("G", "Grass", "grass")
TREES = Variable("T", "Trees", "trees")


@dataclass(frozen=True)
class State:
    """An equilibrium or, under pulsed fire, an orbit given by its biomass just after a fire.

    `eigenvalues` are per year, the leading one first. An orbit has its Floquet `multipliers`, and their
    exponents as `eigenvalues`. `range` is each variable's lowest and highest value. `thresholds` holds
    those that a paper defines for each savanna.
    """

    kind: str
    stable: bool
    biomass: dict[str, float]
    eigenvalues: tuple[complex, ...] = field(default=(), repr=False)
    multipliers: tuple[complex, ...] = field(default=(), repr=False)
    range: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    thresholds: dict[str, float] = field(default_factory=dict, repr=False)

    @property
    def point(self) -> Floats:
        return np.array(list(self.biomass.values()))


class Regime(str):
    """The stable states, sorted and joined by "+"; "cycle" if there is none."""

    @classmethod
    def from_code(cls, code: int) -> Self:
        kinds = [kind for bit, kind in enumerate(KINDS[:3]) if code >> bit & 1] + ["savanna"] * (code >> 3)
        return cls("+".join(kinds) or "cycle")

    @property
    def kinds(self) -> tuple[str, ...]:
        return () if self == "cycle" else tuple(self.split("+"))

    @property
    def code(self) -> int:
        return sum(1 << KINDS.index(kind) for kind in self.kinds)

    @property
    def label(self) -> str:
        """The regime in words, such as "Grassland or two savannas"."""
        savannas = self.kinds.count("savanna")
        names = [kind for kind in self.kinds if kind != "savanna" or savannas == 1]
        if savannas > 1:
            names.append(f"{COUNT_WORDS[savannas]} savannas")
        return join_words(names, "or").capitalize() or "Cycle (no stable state)"


COUNT_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
REGIME_NAMES = np.array([str(Regime.from_code(code)) for code in range(64)], dtype=object)


def join_words(words: list[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)


@dataclass(frozen=True)
class StateTable:
    """Every state at many points. The arrays are indexed [point, state]; an unused place has kind -1."""

    codes: Codes
    kinds: Indices
    stable: Flags
    biomass: Floats
    flips: Flags
    """Whether the leading Floquet multiplier is negative."""


@dataclass(frozen=True)
class Threshold:
    """A ratio from a paper, and what it says when above 1 and when not."""

    symbol: str
    meaning: str
    above: str
    below: str

    def verdict(self, value: float) -> str:
        return self.above if value > 1 else self.below


@dataclass(frozen=True)
class Response:
    """Curves of one quantity against another, which show a model's assumptions."""

    title: str
    x_label: str
    y_label: str
    x: Floats
    curves: Mapping[str, Floats]
    """Keyed by a label that starts with "Grass" or "Trees" if the curve belongs to one of them."""
    current: float | None = None


def ratio(gain: ArrayLike, loss: ArrayLike, defined: ArrayLike = True) -> Floats:
    """gain / loss: infinite for a gain with no loss, zero for neither, NaN where not `defined`."""
    with np.errstate(all="ignore"):
        value = np.where(np.equal(gain, 0), 0.0, np.divide(gain, np.add(loss, 0.0)))
    return np.where(defined, value, np.nan)
