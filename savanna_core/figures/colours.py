"""One colour for each regime, everywhere.

Single states have natural tones that darken as trees thicken. Mixed regimes have blues, purples and reds,
and a hatch in print. tests/figures checks that they stay apart under colour blindness.
"""

from functools import cache
from itertools import product

import numpy as np

from savanna_core.arrays import Codes
from savanna_core.models.states import REGIME_NAMES
from savanna_core.models.variables import Role

INK, MUTED, FAINT, PAPER = "#1d2521", "#59635d", "#b4bcb6", "#ffffff"
GRASS, TREES = "#a87c00", "#1e6a43"
SERIES = ("#0072b2", "#d55e00", "#8e4585", "#3aa6dc", "#5b5b5b", "#e0679f", "#3f3fb5", "#8a2f12")
RAMPS = {
    "probability": ("#fdfbf5", "#cfd8ea", "#8a9fd1", "#57519f", "#2b0f4d"),
    "grass": ("#fdfbef", "#f3dc7d", "#d29a1f", "#8c5306", "#432503"),
    "trees": ("#f8fbee", "#bfdf9b", "#5fae63", "#1f7247", "#08301f"),
}
NO_VALUE = "#9a9fb5"

_REGIMES = {
    "desert": ("#f6eedb", ""),
    "grassland": ("#ebcb56", ""),
    "savanna": ("#86a04a", ""),
    "forest": ("#1d5236", ""),
    "forest+grassland": ("#6f8fe0", "///"),
    "grassland+savanna": ("#e89fc8", "\\\\\\"),
    "forest+savanna": ("#232f9c", "---"),
    "savanna+savanna": ("#8ff0f5", "..."),
    "forest+grassland+savanna": ("#8d4a94", "xxx"),
    "grassland+savanna+savanna": ("#c9301c", "|||"),
    "forest+savanna+savanna": ("#0f8f9c", "+++"),
    "forest+grassland+savanna+savanna": ("#5c0b3c", "oo"),
    "savanna+savanna+savanna": ("#ff7f2a", "**"),
    "undecided": ("#b8b8b8", "xxxx"),
    "cycle": ("#15151a", "OO"),
    "grassland+grassland": ("#b9770e", "//"),
    "forest+forest": ("#00c2a0", "--"),
    "desert+grassland": ("#b9b3ff", ".."),
    "desert+savanna": ("#6d6d6d", "\\\\"),
    "desert+forest": ("#7a4a1e", "||"),
    "desert+forest+savanna": ("#ff2fa0", "xx"),
}
_RARE_HATCHES = ("xx..", "//..", "--..", "||..", "++..", "//oo")


def regime_colour(regime: str) -> str:
    return (_REGIMES.get(regime) or _rare_styles()[regime])[0]


def solid_colour(kind: str) -> str:
    """The colour for a state's line or mark. The desert's is darkened, as its own would not show on white."""
    return "#9c8f72" if kind == "desert" else regime_colour(kind)


def role_colour(role: Role, other: str = SERIES[0]) -> str:
    return {"grass": GRASS, "trees": TREES}.get(role, other)


def ink_on(colour: str) -> str:
    """The colour for text or hatching over this one."""
    return PAPER if np.dot(rgb(colour), (0.3, 0.59, 0.11)) < 110 else INK


def regime_hatch(regime: str) -> str:
    return (_REGIMES.get(regime) or _rare_styles()[regime])[1]


@cache
def _rare_styles() -> dict[str, tuple[str, str]]:
    """A colour and a hatch for each regime that has none of its own.

    From the fewest states to the most, each takes the colour farthest from all that are taken.
    """
    choices = np.array(list(product(range(15, 256, 20), repeat=3)))
    weights = np.array([3, 4, 2])  # roughly how much the eye makes of red, green and blue

    def distances(colour: str) -> np.ndarray:
        return np.asarray((choices - rgb(colour)) ** 2 @ weights)

    nearest_taken = np.min(
        [distances(colour) for colour in (PAPER, NO_VALUE, *(c for c, _ in _REGIMES.values()))], axis=0
    )
    styles: dict[str, tuple[str, str]] = {}
    for regime in sorted(set(REGIME_NAMES) - set(_REGIMES), key=lambda name: (name.count("+"), name)):
        colour = "#{:02x}{:02x}{:02x}".format(*choices[nearest_taken.argmax()])
        styles[regime] = colour, _RARE_HATCHES[len(styles) % len(_RARE_HATCHES)]
        nearest_taken = np.minimum(nearest_taken, distances(colour))
    return styles


def rgb(colour: str) -> tuple[int, int, int]:
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


def ramp(colours: tuple[str, ...] | list[str], steps: int) -> Codes:
    """RGB rows for levels 0 to `steps`."""
    stops = np.array([rgb(colour) for colour in colours])
    places = np.linspace(0, len(stops) - 1, steps + 1)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return np.stack(channels, axis=1).round().astype(np.uint8)


def tint(colour: str, strength: float) -> str:
    """The colour thinned with white."""
    return "#" + "".join(f"{round(255 - strength * (255 - channel)):02x}" for channel in rgb(colour))
