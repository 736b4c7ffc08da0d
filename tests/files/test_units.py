import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from savanna_core import InputError
from savanna_core.io.units import BIOMASS, FREQUENCY, RAINFALL, YEARS, parse_unit

FACTORS = {
    RAINFALL: {
        1: ["", "mm", "in mm", "en mm", "mm/an", "mm yr-1", "mm.yr.1", "mm·a⁻¹", "kg m-2", "kg/m2/yr", "mm, 1981-2010"],
        10: ["cm", "cm.yr.", "cmyr", "centimètres par an", "annual, in cm"],
        12: ["mm/month", "mm/mois", "monthly", "mm month-1", "mean monthly, mm", "kg m-2 month-1"],
        25.4: ["in", "inches", "in/yr", "in inches", "in yr-1", "pouces"],
        365.25: ["mm/day", "mm d-1", "mm/jour"],
        0.1: ["0.1 mm", "mm/10"],
        1000: ["m", "m/yr"],
        31_557_600: ["kg m-2 s-1", "kg/m^2/s", "kg m**-2 s**-1", "mm/s"],
    },
    FREQUENCY: {
        1: ["per year", "1/yr", "yr-1", "yr.1", "fires/yr", "fires.yr.", "feux par an", "fraction"],
        0.1: ["per decade", "fires per 10 years", "par décennie", "fires.decade"],
        0.05: ["fires in 20 years", "/20 yr"],
        0.01: ["%", "% per year", "per century"],
    },
    YEARS: {1: ["yrs", "ans", "in years"], 1 / 12: ["months", "mois", "in months"], 1 / 365.25: ["days"]},
    BIOMASS: {
        1: ["t/ha", "Mg ha-1", "mg_ha", "t.ha.1", "t DM/ha", "tMS/ha", "tha", "tonnes per hectare"],
        0.001: ["kg DM/ha", "kgha", "kg MS.ha-1", "kg dry matter per ha"],
        0.01: ["g m-2", "gm2", "g/m²", "g.m.2", "grams per square metre", "g par mètre carré"],
        10: ["kg/m2"],
        1 / 0.47: ["Mg C/ha", "tC/ha", "MgCha"],
        10 / 0.47: ["kg C/m2", "kgC m-2"],
        0.00112085116: ["lb/acre"],
    },
    "yr/mm": {0.1: ["yr/cm"]},
    "ha/t/yr": {1000: ["ha/kg/yr"]},
    "": {1: ["", "-"], 0.01: ["%"]},
}


@pytest.mark.parametrize(
    ("wanted", "text", "factor"),
    [(wanted, text, factor) for wanted, known in FACTORS.items() for factor, texts in known.items() for text in texts],
)
def test_factors(wanted, text, factor):
    assert parse_unit(text).factor(wanted) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("wanted", "texts"),
    [
        (RAINFALL, ["furlongs", "mm/season", "%", "days", "mm2", "yr/mm", "mm x 10", "cm or mm", "t"]),
        (FREQUENCY, ["years", "per plot", "mm"]),
        (YEARS, ["per year", "yr-1", "%", "moons"]),
        (BIOMASS, ["kg", "per ha", "t/ha/yr", "m3/ha", "kg/plot", "t CO2/ha", "n/ha", "%", "kg/m3"]),
    ],
)
def test_what_is_not_understood_is_refused(wanted, texts):
    for text in texts:
        with pytest.raises(InputError, match="not a unit that converts"):
            print(text, parse_unit(text).factor(wanted))


@given(st.lists(st.sampled_from([*"/-.^ 012%", "mm", "m", "in", "kg", "ha", "yr", "C", "per", "é"])).map("".join))
def test_any_text_gives_a_positive_factor_or_our_own_error(text):
    for wanted in FACTORS:
        with contextlib.suppress(InputError):
            assert parse_unit(text).factor(wanted) > 0
