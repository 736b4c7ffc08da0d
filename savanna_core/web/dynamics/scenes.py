"""A little picture of a state: a stand of trees and grass, or a bar for each variable."""

import math
from collections.abc import Mapping
from typing import Any

from savanna_core.figures.colours import GRASS, MUTED, SERIES, TREES

# Where each tree and each tuft stands, in the order in which they appear as the stand thickens.
_TREES = ((38, 1.0), (16, 0.85), (62, 0.9), (27, 0.7), (50, 0.75), (71, 0.7), (8, 0.65), (44, 0.55), (21, 0.55))
_TUFTS = (30, 55, 8, 70, 44, 20, 62, 37, 14, 49, 75, 25, 3, 66)
GROUND = 44


def scene(shares: Mapping[str, float]) -> Any:
    """`shares` of "trees" and "grass" run from 0 to 1, and set how many of each are drawn."""
    trees, grass = (shares.get(name, 0.0) for name in ("trees", "grass"))
    shapes = [
        _shape("rect", width=80, height=GROUND, fill="#f1f6f8"),
        _shape("rect", y=GROUND, width=80, height=4, fill="#c9b58c"),
    ]
    for x, size in _TREES[: _count(trees, len(_TREES))]:
        top = GROUND - 32 * size
        shapes.append(_shape("path", d=f"M{x} {GROUND}V{top}", stroke="#6b4f2d", strokeWidth=1.8 * size))
        shapes.append(
            _shape("ellipse", cx=x, cy=top, rx=11 * size, ry=6.5 * size, fill=TREES, stroke="#fff", strokeWidth=0.5)
        )
    tufts = "".join(f"M{x} {GROUND}l-2.5-6m2.5 6v-8m0 8l2.5-6" for x in _TUFTS[: _count(grass, len(_TUFTS))])
    shapes.append(_shape("path", d=tufts, stroke=GRASS, strokeWidth=1, fill="none"))
    return _shape("svg", viewBox="0 0 80 48", children=shapes, **{"aria-hidden": "true"})


def bars(shares: Mapping[str, float]) -> Any:
    """Draw a bar for each symbol, as high as its share from 0 to 1."""
    shapes, room, floor = [], 80 / max(len(shares), 2), GROUND - 7
    for place, (symbol, share) in enumerate(shares.items()):
        middle = 40 + room * (place - (len(shares) - 1) / 2)
        height = 0.0 if math.isnan(share) else (floor - 2) * share
        shapes += [
            _shape("rect", x=middle - 0.3 * room, y=floor - height, width=0.6 * room, height=height, fill=SERIES[0]),
            _shape("text", x=middle, y=47, fontSize=10, textAnchor="middle", fill=MUTED, children=symbol),
        ]
    shapes.append(_shape("path", d=f"M0 {floor}H80", stroke=MUTED, strokeWidth=0.5))
    return _shape("svg", viewBox="0 0 80 48", children=shapes, **{"aria-hidden": "true"})


def _count(share: float, most: int) -> int:
    return max(round(most * share), 1) if not math.isnan(share) and share > 0.01 else 0


def _shape(tag: str, **attributes: Any) -> dict[str, Any]:
    """As `Static` draws it. Dash has no components for SVG."""
    return {"type": tag, "props": attributes}
