"""A fit or a score claims only what the data show."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import savanna_core as sv
from savanna_core.analysis.field.fit_search import FitSearch
from savanna_core.analysis.field.holding_out import Groups
from savanna_core.analysis.field.skill import ORDER, Observed
from tests.cross_validation import GROUP_SIZES, coverage_of_a_lead, coverage_of_a_mean
from tests.plain import rainfall_fire as plain
from tests.sites import observed_sites

MODEL = sv.RainfallFire()
WOODY = sv.RainfallFire(a=0.003)


def read(frame):
    return sv.read_sites(frame.to_csv(index=False).encode())


def quick_fit(model, table, free=("a",), repeats=1, **options):
    return sv.fit_vegetation(model, read(table), free=free, folds=2, repeats=repeats, **options)


@pytest.fixture(scope="module")
def most_wooded():
    """Sites that each hold the most wooded of their stable states, and how many states each has."""
    table = observed_sites(MODEL, 120, most_fire=3)
    stable = [
        set(plain.regime({**MODEL.values, "W": W, "f": f}).split("+"))
        for W, f in zip(table.rainfall, table.f, strict=True)
    ]
    return table.assign(vegetation=[max(kinds, key=ORDER.index) for kinds in stable]), np.array([*map(len, stable)])


def test_shuffled_labels_pin_nothing_even_if_the_best_values_are_close_together(short_fits):
    table = observed_sites(WOODY, 100)
    real = quick_fit(MODEL, table)
    shuffled = quick_fit(MODEL, table.assign(vegetation=np.random.default_rng(0).permutation(table.vegetation)))

    def with_no_spread(fit):
        same = np.array([[fit.model.a]])
        return replace(fit, ranges={"a": (0, 1)}, equals=same, equals_any_stable=same)

    assert with_no_spread(real).to_frame().pinned.all()
    assert not with_no_spread(shuffled).to_frame().pinned.any()
    assert "pin down no parameter, because the fit does not clearly beat always" in shuffled.sentences()[2]


def test_the_true_model_has_every_site_among_its_stable_states(most_wooded):
    table, states = most_wooded
    skill = sv.vegetation_skill(MODEL, read(table))
    ours = skill.to_frame().iloc[0]
    assert ours.among_stable == 1 and ours.four_kinds == pytest.approx(np.mean(1 / states)) and ours.four_kinds < 0.9
    assert "stable states at 100%" in skill.sentence() and "equally likely" in skill.sentence()


def test_no_value_is_pinned_by_the_assumption_alone(most_wooded):
    fit = quick_fit(MODEL, most_wooded[0], free=["gamma_G"])
    assert fit.equals.max() < MODEL.gamma_G, "accuracy alone rules out the true value"
    assert fit.equals_any_stable.max() > MODEL.gamma_G
    row = fit.to_frame().iloc[0]
    assert row.low < MODEL.gamma_G < row.high
    assert "rest on that assumption alone" in " ".join(fit.sentences()) and "equally likely" in fit.caption()


def test_the_search_and_the_score_agree_on_sites_with_a_range_of_fire():
    sites = sv.read_sites(b"MAP,FRI,biome\n700,>1,grassland\n700,5,forest\n700,>1,savanna\n1900,>8,forest")
    search = FitSearch(MODEL, {"a": (0, 0.01)}, Observed.of(sites), lambda: None, any_stable=True)
    assert search.scores(search.start[None]) == [0.75]
    assert sv.vegetation_skill(MODEL, sites).to_frame().among_stable[0] == 0.75


@pytest.mark.parametrize("name", GROUP_SIZES)
def test_the_interval_covers_the_truth(name):
    assert 0.93 < coverage_of_a_mean(GROUP_SIZES[name], trials=1000) < 0.995
    assert 0.91 < coverage_of_a_lead(GROUP_SIZES[name], trials=200) < 0.995


@given(st.lists(st.integers(1, 40), min_size=3, max_size=12), st.integers(0, 99))
def test_the_interval_matches_a_plain_jackknife(sizes, seed):
    numbers = np.repeat(np.arange(len(sizes)), sizes)
    repeats = np.random.default_rng(seed).normal(size=(2, numbers.size))

    def shifts(values):
        return np.array([values[numbers != group].mean() - values.mean() for group in range(len(sizes))])

    linear_map = np.array([shifts(1.0 * (numbers == group)) for group in range(len(sizes))])
    eigenvalues = np.linalg.eigvalsh(linear_map @ linear_map.T)
    freedom = max(2, eigenvalues.sum() ** 2 / (eigenvalues**2).sum())
    sampling = np.mean([max((shifts(values) ** 2).sum(), stats.sem(values) ** 2) for values in repeats])
    error = np.sqrt(sampling + repeats.mean(axis=1).var(ddof=1))
    assert Groups(numbers, "").interval(repeats) == pytest.approx(
        stats.t.interval(0.95, freedom, repeats.mean(), error)
    )


def test_repeats_are_averaged_and_leave_the_fitted_values_alone(short_fits):
    table, progress = observed_sites(WOODY, 60, noise=0.3), []
    once, thrice = quick_fit(MODEL, table), quick_fit(MODEL, table, repeats=3, progress=progress.append)
    accuracies = [repeat.accuracy("Rainfall alone") for repeat in thrice.repeats]
    assert len(set(accuracies)) > 1 and thrice.held_out.accuracy("Rainfall alone") == pytest.approx(np.mean(accuracies))
    assert once.model == thrice.model and 0 < max(progress) <= 1


def test_the_gain_over_the_unfitted_model_is_given(short_fits):
    table = observed_sites(WOODY, 100)
    fit = quick_fit(MODEL, table)
    unfitted = sv.vegetation_skill(MODEL, read(table)).to_frame().four_kinds[0]
    gain = 100 * (fit.skill().four_kinds[0] - unfitted)
    assert f"accuracy is {unfitted:.1%}, so the gain from fitting is +{gain:.1f} points" in fit.sentences()[1]


def test_a_refit_says_that_it_is_in_sample(short_fits):
    table = observed_sites(WOODY, 100)
    first = quick_fit(MODEL.replace(W=300, f=0.1), table)
    assert "did not see" in first.sentences()[0] and not first.cautions() and not first.skill().may_be_in_sample.any()
    again = quick_fit(first.model, table)
    assert "did not see" not in " ".join(again.sentences())
    assert "Treat the model's scores as in-sample" in again.sentences()[-1]
    assert all("in-sample" in text for text in (again.headline(), again.caption(), again.sentences()[0]))
    assert list(again.skill().may_be_in_sample) == [True, True, False, False]


def test_a_score_warns_unless_the_values_are_published(savanna):
    table, typed = observed_sites(MODEL, 30), sv.MODELS["van-nes"]
    for model in (MODEL, MODEL.replace(W=500), MODEL.preset("tchuinte-2018"), typed()):
        assert not sv.vegetation_skill(model, read(table)).caution
    for model in (WOODY, sv.RainfallPulse.preset("africa-parks"), sv.read_model(typed(m_f=0.16).to_toml().encode())):
        assert "in-sample" in sv.vegetation_skill(model, read(table)).sentence()
    Path("sites.csv").write_text(table.to_csv(index=False))
    message = savanna("sites sites.csv --what skill --preset africa-parks").err
    assert "a fit to 258 African protected areas" in message and "in-sample" in message


def test_few_groups_are_named_as_the_cause_of_wide_intervals(short_fits):
    table = observed_sites(WOODY, 60).assign(country=["A"] * 45 + ["B"] * 10 + ["C"] * 5)
    assert "3 groups, and the largest holds 75%" in quick_fit(MODEL, table, groups="country").cautions()[0]


def test_shuffled_biomass_does_not_pin_a_curve_down():
    random = np.random.default_rng(0)
    rain = random.uniform(50, 3000, 200)
    biomass = 430 / (1 + 107 * np.exp(-0.004 * rain)) * random.lognormal(0, 0.35, 200)
    assert not sv.fit_capacity(rain, biomass, resamples=10).warnings()
    assert "flat line" in " ".join(sv.fit_capacity(rain, random.permutation(biomass), resamples=10).warnings())


def test_a_rank_correlation_that_chance_could_give_is_not_praised():
    cover = [20, 10, 40, 30, 50]
    assert stats.spearmanr(range(5), cover).statistic > 0.6 and stats.spearmanr(range(5), cover).pvalue > 0.05
    rows = [f"{500 + 200 * n},0.1,{value}\n" for n, value in enumerate(cover)]
    for copies, verdict in ((1, "does not clearly beat chance"), (5, "ranks the sites well")):
        sites = sv.read_sites(("MAP,f,tree cover\n" + "".join(rows * copies)).encode())
        assert verdict in " ".join(sv.classify_sites(MODEL, sites).findings)
