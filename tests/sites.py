"""Made-up sites whose vegetation a known model gives."""

import numpy as np
import pandas as pd

from savanna_core import Regime


def observed_sites(model, count, noise=0.0, most_fire=1):
    random = np.random.default_rng(1)
    W, f = random.uniform(20, 2000, count).round(), random.uniform(0, most_fire, count).round(3)
    codes = model.classify(
        {"W": W * np.exp(noise * random.normal(size=count))} | ({"f": f} if "f" in model.values else {})
    )
    north, east = random.uniform(-20, 20, (2, count)).round(2)
    return pd.DataFrame(
        {
            "country": [f"Land {int(x // 4)}" for x in east],
            "latitude": north,
            "longitude": east,
            "rainfall": W,
            "f": f,
            "vegetation": [random.choice(Regime.from_code(code).kinds) for code in codes],
        }
    )
