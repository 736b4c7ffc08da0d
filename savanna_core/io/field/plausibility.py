"""Signs that numbers are not what they were taken for. Each column or raster is judged by its median."""

import numpy as np

from savanna_core.arrays import Flags, Floats
from savanna_core.words import rounded

WETTEST = 12_000.0
"""No place on Earth averages more rain, in mm a year."""
MONTHLY_MEDIAN = 170.0
MOST_FIRES_A_YEAR = 3.0
_FILL_CODES = (99, 255, 999, 9999, 99999, 999999, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 32767, 32768, 65535)


def is_fill_code(stored: Floats, values: Floats, usual_top: float) -> Flags:
    """Numbers that stand for "missing". Each must be such a code as `stored`, and unusual as a converted value."""
    size = abs(stored)
    return np.asarray((np.isin(size, _FILL_CODES) | (size >= 2**31 - 1)) & ((values < 0) | (values > usual_top)))


def rainfall_doubts(W: Floats, what: str) -> list[str]:
    """`W` is in mm a year. `what` names the column or the file."""
    if not (known := W[W >= 0]).size:
        return []
    median = float(np.median(known))
    opening = f"The median rainfall of {what} is {rounded(median, 4)} mm a year"
    if median < MONTHLY_MEDIAN:
        return [
            f"{opening}. Unless this is desert, it looks monthly, or in cm or inches. If so, give its unit (mm/month)."
        ]
    if median > WETTEST:
        return [f"{opening}, but over {WETTEST:,.0f} is not rainfall in mm. It may be scaled, or a sum of years."]
    return []


def fire_doubts(f: Floats, what: str) -> list[str]:
    """`f` is in fires a year."""
    if not (burning := f[f > 0]).size or (median := float(np.median(burning))) < MOST_FIRES_A_YEAR:
        return []
    return [
        f"Where it burns, the median of {what} is {rounded(median)} fires a year. That looks like a count over several "
        "years, a percentage or an interval. If so, give its unit or its number of years."
    ]
