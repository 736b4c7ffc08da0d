import math

import pytest

import savanna_core as sv
from savanna_core.analysis.space.patterns import find_patterns
from tests.support import ROOT

KLAUSMEIER = type(sv.read_model(next((ROOT / "savanna_core").rglob("klausmeier.toml")).read_bytes()))


@pytest.mark.parametrize(
    ("m", "diffusion", "onset", "wavenumber"), [(0.45, None, 2.88300, 0.43009), (0.5, {"w": 7.2}, 1.00234, 0.31769)]
)
def test_bands_set_in_at_the_reference_water_supply(m, diffusion, onset, wavenumber):
    wetter = find_patterns(KLAUSMEIER(a=onset + 2e-5, m=m), diffusion)
    assert (wetter.to_frame().growth < 0).all()
    assert wetter.to_frame().wavelength.isna().all()
    assert wetter.sentences() == []
    drier = find_patterns(KLAUSMEIER(a=onset - 2e-5, m=m), diffusion)
    assert drier.to_frame().wavelength.dropna().tolist() == pytest.approx([2 * math.pi / wavenumber], rel=2e-3)
    assert "bands" in drier.sentences()[0]


def test_plants_that_do_not_spread_have_no_fastest_wavelength():
    banded = find_patterns(KLAUSMEIER(), {"n": 0}).to_frame().dropna()
    assert banded.wavelength.tolist() == [0]
    assert banded.growth.tolist() == pytest.approx([0.45], rel=1e-3)


def test_pulsed_fire_is_refused():
    with pytest.raises(sv.InputError, match="continuous"):
        find_patterns(sv.RainfallPulse())


def test_the_map_has_bands_between_the_fold_and_the_onset():
    found = sv.pattern_map(KLAUSMEIER(), a=[0.89, 0.95, 2.882, 2.884], m=[0.45, 1.49])
    assert found.bands.tolist() == [[False, True, True, False], [False] * 4]
    assert found.wavelength[0, 2] == pytest.approx(2 * math.pi / 0.43009, rel=2e-3)


def test_a_third_variable_that_stands_apart_leaves_the_bands_alone():
    text = KLAUSMEIER().to_toml().replace("n' =", "z' = 1 - z\nn' =").replace("[variables]", "[variables]\nz = 2")
    three = sv.find_patterns(sv.read_model(text.encode())).to_frame().wavelength.dropna().tolist()
    assert three == pytest.approx(sv.find_patterns(KLAUSMEIER()).to_frame().wavelength.dropna().tolist(), rel=1e-3)
