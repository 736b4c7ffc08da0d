import numpy as np
import pytest

from savanna_core import (
    Course,
    InputError,
    PulseFire,
    RainfallFire,
    RainfallPulse,
    run_scenario,
    simulate,
    tipping_points,
)
from savanna_core.io.field.course_files import read_course
from tests.plain import rainfall_fire as plain


def test_a_slow_ramp_there_and_back_tips_at_two_different_places():
    model = RainfallFire.preset("tchuinte-2018", W=946)
    returns, collapses = (point.value for point in tipping_points(model, f=(0.4, 0.7)).points)
    frame = run_scenario(model, Course.ramp(100_000, back=True, f=(0.4, 0.7))).to_frame()
    treeless = frame[frame["T"] < 1]
    assert treeless.f.iloc[0] == pytest.approx(collapses, abs=0.005)
    assert returns - 0.007 < treeless.f.iloc[-1] < returns  # trees need time to grow from the seed bank
    assert treeless.f.iloc[0] - treeless.f.iloc[-1] > 0.015


def test_a_table_follows_dop853_year_by_year():
    model = RainfallFire()
    text = "Station 4\nAnnée;Pluie (mm);Intervalle de retour des feux\n2001;800,5;2\n2002;1 100;0,5\n2005;600;4\n"
    course = read_course(text.encode("cp1252"), model)
    expected = np.array([2.0, 30.0])
    for W, f, years in ((800.5, 0.5, 1), (1100, 2, 3), (600, 0.25, 1)):
        expected = plain.trajectory({**model.values, "W": W, "f": f}, expected, np.array([0, years]))[-1]
    last = run_scenario(model, course, {"G": 2, "T": 30}).to_frame().iloc[-1]
    assert last.t == 2006 and [last.G, last["T"]] == pytest.approx(expected, rel=1e-3)


def test_a_steady_course_is_a_plain_run():
    model, start = PulseFire.preset("mesic"), {"G": 1, "T": 1}
    ends = run_scenario(model, Course.ramp(52, tau=(5, 5)), start, seed_bank=0).biomass[0, -1]
    np.testing.assert_allclose(ends, simulate(model, start, 52).biomass[0, -1], rtol=1e-4)


def test_random_fires_repeat_with_a_seed_and_come_at_the_mean_rate():
    # Grass that hardly grows keeps a count of its fires.
    model = PulseFire(gamma_G=1e-9, gamma_TG=0, lambda_fG=0.1)

    def counts(seed):
        run = run_scenario(
            model, Course.ramp(40, tau=(4, 4)), {"G": 1, "T": 1}, random_fires=True, runs=400, seed=seed, seed_bank=0
        )
        return np.log(run.biomass[:, -1, 0]) / np.log(0.9)

    fires = counts(1)
    assert (fires == counts(1)).all() and (fires != counts(2)).any()
    assert fires.mean() == pytest.approx(10, abs=0.5) and fires.var() == pytest.approx(10, abs=2)


def test_fires_follow_a_changing_frequency():
    run = run_scenario(RainfallPulse(), Course.yearly([0, 10, 20], f=[0, 0.5, 0]))
    np.testing.assert_allclose(run.t[1:][np.diff(run.t) == 0], [12, 14, 16, 18, 20])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            b"year,W\n1,900\n1,800\n3,-5\n4,wet",
            "Line 3: the years must rise.*\nLine 4: W must not.*\nLine 5: W is 'wet'",
        ),
        (b"year,colour\n1,2", "No column names a parameter"),
        (b"year,W,rainfall\n1,2,3", "same parameter"),
        (b"year,f\n1,0,5\n2,0,7", "more cells"),
    ],
)
def test_bad_tables(content, message):
    with pytest.raises(InputError, match=message):
        read_course(content, RainfallFire())


def test_random_fires_need_a_pulsed_model():
    with pytest.raises(InputError, match="pulsed"):
        run_scenario(RainfallFire(), Course.ramp(10, f=(0, 1)), random_fires=True)
