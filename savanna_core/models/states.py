"""What a model reports: its variables, states, regimes and thresholds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from savanna_core.arrays import Codes, Flags, Floats, Indices
from savanna_core.errors import InputError
from savanna_core.words import capitalised, count_word, join_words

KINDS = ("desert", "forest", "grassland", "savanna")
"""The kinds of vegetation, in the order of the kernels' kind numbers, which is also alphabetical."""

Instability = Literal["drift", "swing", "flip"]
"""A disturbance can grow steadily, or in swings, or by changing its sign from one fire to the next."""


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


MOST_STABLE = 6
"""A regime's code is one byte, which has room for any mix of so many stable states."""


def _stable_counts_by_code() -> list[tuple[int, ...]]:
    """Codes are stored in GeoTIFFs, so this order is fixed.

    Below 64, a code adds 1 for desert, 2 for forest, 4 for grassland and 8 for each savanna. The rest, in which
    another kind is stable more than once, follow from the fewest states to the most.
    """
    simple = [counts[::-1] for counts in product(range(8), range(2), range(2), range(2))]
    mixes = product(range(MOST_STABLE + 1), repeat=len(KINDS))
    return simple + sorted((counts for counts in mixes if max(counts[:3]) > 1 and sum(counts) <= MOST_STABLE), key=sum)


CYCLE, UNDECIDED = 0, 254
"""The codes for no stable state, and for a point whose states could not all be proved."""
_CODES = {counts: code for code, counts in enumerate(_stable_counts_by_code())}
STABLE_COUNTS = np.array([*_CODES, *[(0,) * len(KINDS)] * (UNDECIDED + 1 - len(_CODES))])
"""How many states of each of `KINDS` are stable, indexed [code, kind]."""


class Regime(str):
    """The stable states, sorted and joined by "+"; "cycle" if there is none, and "undecided" if that is not known.

    `from_code` reads the codes of a model of vegetation. `model.naming.regime` reads those of any model.
    """

    @classmethod
    def of(cls, kinds: Iterable[str]) -> Self:
        return cls("+".join(sorted(kinds)) or "cycle")

    @classmethod
    def from_code(cls, code: int) -> Self:
        return cls.of(np.repeat(KINDS, STABLE_COUNTS[code])) if code < len(_CODES) else cls("undecided")

    @property
    def kinds(self) -> tuple[str, ...]:
        return () if self in ("cycle", "undecided") else tuple(self.split("+"))

    @property
    def code(self) -> int:
        if self == "undecided":
            return UNDECIDED
        if (counts := tuple(map(self.kinds.count, KINDS))) not in _CODES:
            raise InputError(f"{len(self.kinds)} states are stable at once, and the limit is {MOST_STABLE}.")
        return _CODES[counts]

    @property
    def words(self) -> str:
        """The `label` as it stands inside a sentence."""
        names = [kind if n == 1 else f"{count_word(n)} {kind}s" for kind, n in Counter(self.kinds).items()]
        return join_words(names, "or") or ("cycle (no stable state)" if self == "cycle" else "undecided")

    @property
    def label(self) -> str:
        """The regime in words, such as "Grassland or two savannas"."""
        return capitalised(self.words)


REGIME_NAMES = np.array([str(Regime.from_code(code)) for code in range(len(STABLE_COUNTS))], dtype=object)


@dataclass(frozen=True)
class StateTable:
    """Every state at many points. The arrays are indexed [point, state]; an unused place has kind -1."""

    codes: Codes
    kinds: Indices
    stable: Flags
    biomass: Floats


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
    """Keyed by a label, which is a `CurveOf` if the curve belongs to the grass or the trees."""
    current: float | None = None


def ratio(gain: ArrayLike, loss: ArrayLike, defined: ArrayLike = True) -> Floats:
    """gain / loss: infinite for a gain with no loss, zero for neither, NaN where not `defined`."""
    if isinstance(gain, float) and isinstance(loss, float) and gain and loss and isinstance(defined, bool | np.bool_):
        return np.array(float(gain) / float(loss) if defined else np.nan)  # ten times quicker, for the chosen point
    with np.errstate(all="ignore"):
        value = np.where(np.equal(gain, 0), 0.0, np.divide(gain, np.add(loss, 0.0)))
    return np.where(defined, value, np.nan)
