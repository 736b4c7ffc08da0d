"""Data and strategies that several test files use."""

import csv
import re
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from savanna_core import RainfallFire

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FIGURE_7 = {"W": (900, 940), "f": (0.8, 1.05)}


def reference_rows():
    """(regime, parameters) on which two independent solvers agree."""
    with (DATA / "rainfall-fire-regimes.csv").open() as file:
        return [(row.pop("regime"), {k: float(v) for k, v in row.items()}) for row in csv.DictReader(file)]


def cycling_models():
    return [RainfallFire(**values) for regime, values in reference_rows() if regime == "cycle"]


def drawn_from(kind, seed):
    """Each parameter uniform over the usual range of one of the presets."""
    random = np.random.default_rng(seed)
    model = kind.preset(str(random.choice(list(kind.presets))))
    return model.replace(
        **{
            name: str(random.choice(list(p.choices))) if p.choices else random.uniform(*model.usual_range(name))
            for name, p in kind.parameters.items()
        }
    )


seeds = st.integers(0, 2**32 - 1)


def plausible(kind):
    return seeds.map(lambda seed: drawn_from(kind, seed))


def near_reference():
    """Parameters close to the reference rows, which crowd around the rare regimes."""
    rows = [values for _, values in reference_rows() if values["W"] > 0]

    def nudge(seed):
        random = np.random.default_rng(seed)
        values = rows[random.integers(len(rows))]
        scale = 10 ** random.uniform(-4, -1.5)
        return RainfallFire(**{**values, **{k: values[k] * (1 + scale * random.normal()) for k in ("W", "f")}})

    return seeds.map(nudge)


@st.composite
def possible(draw, kind):
    """Any valid parameters: a few of them zero, tiny, huge or at a hard limit."""
    model = draw(plausible(kind))
    numeric = [name for name, p in kind.parameters.items() if not p.choices]
    for name in draw(st.lists(st.sampled_from(numeric), max_size=4, unique=True)):
        limits = kind.parameters[name].limits
        model = model.replace(**{name: draw(st.floats(limits.low, limits.high))})
    return model


def code_blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text("utf-8"), re.MULTILINE | re.DOTALL)
