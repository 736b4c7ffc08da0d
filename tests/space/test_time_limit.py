"""A server can stop each long computation in space."""

import pytest

import savanna_core as sv
from savanna_core import limits


@pytest.mark.parametrize(
    "compute",
    [
        lambda: sv.find_fronts(sv.RainfallFire(W=1200, f=1.5)),
        lambda: sv.simulate_transect(sv.RainfallFire(W=1200, f=1.5)),
        lambda: sv.pattern_map(sv.RainfallFire(), {"G": 10, "T": 1}, W=[700, 800], f=[0.2, 0.3]),
    ],
)
def test_work_past_its_time_stops(compute):
    with pytest.raises(sv.InputError, match="too long"), limits.time_limit(-1):
        compute()
