import numpy as np
import pytest
from scipy.stats import norm

from savanna_core import InputError, RainfallFire, fit_capacity


def noisy(c, a, d, count, top, quantile=0.75, seed=0):
    """Log-normal scatter whose `quantile` is exactly the curve."""
    random = np.random.default_rng(seed)
    W = random.uniform(50, top, count)
    return W, c / (1 + d * np.exp(-a * W)) * np.exp(0.35 * (random.normal(size=count) - norm.ppf(quantile)))


@pytest.mark.parametrize(
    ("plants", "truth", "quantile"),
    [("trees", (430, 0.004, 107), 0.75), ("grass", (20, 0.0029, 14.73), 0.75), ("trees", (200, 0.006, 40), 0.5)],
)
def test_known_curves_are_recovered(plants, truth, quantile):
    W, biomass = noisy(*truth, 1500, 3000, quantile)
    fit = fit_capacity(W, biomass, plants, quantile, resamples=40)
    c, a, d = fit.values.values()
    assert (c, a) == pytest.approx(truth[:2], rel=0.08) and d == pytest.approx(truth[2], rel=0.2)
    assert (biomass < c / (1 + d * np.exp(-a * W))).mean() == pytest.approx(quantile, abs=0.02)
    assert fit.warnings() == [] and RainfallFire(**fit.values).values[f"c_{plants[0].upper()}"] == c


def test_the_band_usually_holds_the_true_curve():
    W = np.array([500.0, 1200, 2500])
    truth = 430 / (1 + 107 * np.exp(-0.004 * W))
    bands = np.array(
        [fit_capacity(*noisy(430, 0.004, 107, 150, 3000, seed=seed), resamples=50).band(W) for seed in range(8)]
    )
    assert ((bands[:, 0] < truth) & (truth < bands[:, 1])).mean() > 0.75
    assert np.median(bands[:, 1] / bands[:, 0]) < 1.4


def test_data_short_of_the_plateau_are_flagged():
    assert "do not pin the curve down" in fit_capacity(*noisy(430, 0.004, 107, 100, 700), resamples=30).warnings()[0]


@pytest.mark.parametrize(
    "data",
    [
        ([1, 2], [1, 2]),
        (range(20), [1e12] * 20),
        ([500] * 20, range(20)),
        (range(20), [-1] * 20),
        (range(20), [0] * 20),
    ],
)
def test_unusable_data(data):
    with pytest.raises(InputError):
        fit_capacity(*data)


@pytest.mark.parametrize("seed", range(20))
def test_the_curve_and_its_band_fit_data_that_stop_short_of_the_plateau(seed):
    random = np.random.default_rng(seed)
    W = random.uniform(50, 600, 100)
    biomass = 430 / (1 + 107 * np.exp(-0.004 * W)) * random.lognormal(0, 0.6, 100)
    fit = fit_capacity(W, biomass, resamples=10)

    def share_under(c, a, d):
        return (biomass < c / (1 + d * np.exp(-a * W))).mean()

    assert share_under(*fit.values.values()) == pytest.approx(0.75, abs=0.06)
    assert [share_under(*row) for row in fit.replicates] == pytest.approx([0.75] * 10, abs=0.2)
    assert RainfallFire(**fit.values).values["c_T"] == fit.values["c_T"]


def test_the_interval_of_an_unknown_plateau_is_wide():
    random = np.random.default_rng(0)
    W = random.uniform(50, 600, 100)
    fit = fit_capacity(W, 3 * np.exp(0.004 * W) * random.lognormal(0, 0.6, 100), resamples=60)
    plateau = fit.to_frame().iloc[0]
    assert plateau.low < 1000 and plateau.high > 1e5 and "c_T" in " ".join(fit.warnings())
