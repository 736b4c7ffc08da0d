"""One colour for each regime, everywhere.

Single states have natural tones that darken as trees thicken. Mixed regimes have blues, purples and reds,
and a hatch in print. A model that names its own states has colours chosen for it.
tests/figures checks that they stay apart under colour blindness.
"""

from functools import cache, lru_cache
from itertools import product

import numpy as np

from savanna_core.arrays import Codes
from savanna_core.figures.own_colours import distinct_colours
from savanna_core.models.naming import Naming, OwnKind, OwnRegime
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
    "cycle": ("#cd5577", "OO"),
    "grassland+grassland": ("#b9770e", "//"),
    "forest+forest": ("#00c2a0", "--"),
    "desert+grassland": ("#b9b3ff", ".."),
    "desert+savanna": ("#6d6d6d", "\\\\"),
    "desert+forest": ("#7a4a1e", "||"),
    "desert+forest+savanna": ("#ff2fa0", "xx"),
}
_COMMON_PAIRS = ("forest+grassland", "grassland+savanna", "forest+savanna", "savanna+savanna")
_RARE_HATCHES = ("xx..", "//..", "--..", "||..", "++..", "//oo")
_OWN_HATCHES = ("///", "\\\\\\", "---", "...", "xxx", "|||", "+++", "oo", "**", *_RARE_HATCHES)


def regime_colour(regime: str) -> str:
    """Give the colour of a regime, or of one state. Of two own states that tie, the higher is darker."""
    if isinstance(regime, OwnKind):
        colour = _own_styles(regime.naming)[regime.naming.kinds[regime.number]][0]
        return darkened(colour, 0.55 * (regime.height or 0))
    return _style(regime)[0]


def solid_colour(kind: str) -> str:
    """The colour for a state's line or mark. The palest are darkened, as they would not show on white."""
    colour = regime_colour(kind)
    return "#9c8f72" if colour == _REGIMES["desert"][0] else colour


def role_colour(role: Role, other: str = SERIES[0]) -> str:
    return {"grass": GRASS, "trees": TREES}.get(role, other)


def ink_on(colour: str) -> str:
    """The colour for text or hatching over this one."""
    return PAPER if np.dot(rgb(colour), (0.3, 0.59, 0.11)) < 110 else INK


def regime_hatch(regime: str) -> str:
    return _style(regime)[1]


def _style(regime: str) -> tuple[str, str]:
    if isinstance(regime, OwnRegime):
        return _own_styles(regime.naming)[regime]
    return _REGIMES.get(regime) or _rare_styles()[regime]


@lru_cache(maxsize=64)
def _own_styles(naming: Naming) -> dict[str, tuple[str, str]]:
    """Give a colour and a hatch to each regime of a model that has its own names.

    The regimes of vegetation keep theirs. The rest choose in turn, from the likeliest to be met.
    """
    names = naming.regime_names.tolist()
    styles = {name: _REGIMES[name] for name in ("cycle", "undecided")}
    if naming.is_vegetation:
        styles |= {name: style for name, style in _REGIMES.items() if name in names}
    else:
        styles[naming.kinds[0]] = _REGIMES["desert"]  # nothing is present
    counts = dict(zip(names, naming.stable_counts, strict=True))
    # The first kind is the empty state, which is seldom stable twice.
    waiting = sorted(counts.keys() - styles.keys(), key=lambda n: (counts[n][0] > 1, counts[n].sum(), names.index(n)))
    # To keep far from the rare regimes of vegetation too would leave few colours.
    common = [colour for name, (colour, _) in styles.items() if "+" not in name or name in _COMMON_PAIRS]
    colours = distinct_colours(len(waiting), [PAPER, *common])
    for place, (name, colour) in enumerate(zip(waiting, colours, strict=True)):
        styles[name] = colour, _OWN_HATCHES[place % len(_OWN_HATCHES)] if counts[name].sum() > 1 else ""
    return styles


def darkened(colour: str, share: float) -> str:
    return "#" + "".join(f"{round(channel * (1 - share)):02x}" for channel in rgb(colour))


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
