"""What columns, units and labels mean. The tables are made up."""

import datetime
import io

import openpyxl
import pytest

from savanna_core import InputError, PulseFire, RainfallFire, read_parameters, read_sites
from savanna_core.io.field.course_files import read_course
from savanna_core.io.field.readings import Corrections
from savanna_core.io.field.site_files import biomass_from, biomass_reading, read_field_table
from savanna_core.io.field.vegetation_labels import vegetation_kind
from savanna_core.views.view import View


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Rainfall (in mm)", 1270), ("Rainfall in mm", 1270), ("Pluie en mm", 1270), ("rain_in", 50),
        ("Rainfall (in)", 50), ("Rainfall..cm.yr.", 127), ("MAP_m", 1.27), ("Rainfall [mm/month]", 1270 / 12),
        ("rain_mm_month", 1270 / 12), ("Mean monthly rainfall", 1270 / 12), ("Pluie mensuelle (mm)", 1270 / 12),
        ("precip (mm day-1)", 1270 / 365.25), ("MAP 1981-2010 (mm)", 1270), ("MAP_30yr_mean", 1270),
        ("Rainfall (CHIRPS)", 1270), ("Rainfall mm/yr", 1270), ("bio12", 1270), ("pr (kg m-2 s-1)", 1270 / 31_557_600),
    ],
)  # fmt: skip
def test_rainfall(header, value):
    sites = read_sites(f"site;{header};f\nA;{value:.9e};0.5".encode())
    assert pytest.approx([1270]) == sites.W and not sites.warnings


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Fire return interval (months)", 48), ("months between fires", 48), ("FRI_months", 48), ("FRI (days)", 1461),
        ("Intervalle entre les feux (mois)", 48), ("Fire.return.interval..yr.", 4), ("fire_freq_yr", 0.25),
        ("Fire frequency (per decade)", 2.5), ("fires per decade", 2.5), ("feux par an", 0.25), ("ff (%)", 25),
        ("ff (%)", "25%"), ("Fire.frequency..yr.1.", 0.25), ("Number of fires 2001-2020", 5), ("fires (per 20 yr)", 5),
        ("Burned area (% per year)", 25),
    ],
)  # fmt: skip
def test_fire(header, value):
    assert read_sites(f"site;MAP;{header}\nA;900;{value}".encode()).f == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("AGB_kgha", 94_000), ("AGB_gm2", 9400), ("AGB (Mg C/ha)", 44.18), ("AGB (kg C/m2)", 4.418), ("agb_mg_ha", 94),
        ("Biomasse ligneuse (kg MS/ha)", 94_000), ("Aboveground carbon (t/ha)", 44.18), ("AGB..g.m.2.", 9400),
    ],
)  # fmt: skip
def test_biomass(header, value):
    table = read_field_table(f"MAP,trees_per_ha,{header}\n900,120,{value}".encode())
    reading = biomass_reading(table, None, Corrections())
    assert biomass_from(reading).biomass == pytest.approx([94])
    assert ("47%" in " ".join(reading.notes())) == (value in (44.18, 4.418))


def test_a_row_of_units():
    sites = read_sites(b"site,country,notes,MAP,FRI\nname,name,free,inches,months\nA,B,C,50,48")
    assert [*sites.W, *sites.f] == [1270, 0.25]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("MAP (furlongs),f", "'furlongs' is not a unit"),
        ("rain_per_moon,f", "not a unit"),
        ("MAP,FRI (per year)", "not a unit"),
        ("MAP,fire_count", "counts fires"),
        ("MAP,Fire.frequency..years.", "named as a frequency"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused_until_it_is_given(header, message):
    table = f"{header}\n900,2".encode()
    with pytest.raises(InputError, match=message):
        read_sites(table)
    units = {"rainfall": "mm", "frequency": "per 4 years", "interval": "years"}
    assert read_sites(table, units=units).f == [0.5]


def test_an_exact_name_beats_a_loose_one():
    sites = read_sites(b"precip_dry_quarter,map_sheet,annual_rainfall,f\n30,2431,900,0.5")
    assert sites.W == [900] and "preferred to 'map_sheet' and 'precip_dry_quarter'" in sites.reading
    assert "part of a year" in read_sites(b"rain_jan,f\n300,0.5").warnings[0]


def test_plausibility_goes_by_the_median():
    assert "monthly" in read_sites(b"MAP,f\n45,1\n75,1\n100,1\n380,1").warnings[0]
    assert not read_sites(b"MAP,f\n45,1\n750,1\n1000,9").warnings
    assert "count" in read_sites(b"MAP,f\n900,0\n900,7\n900,11").warnings[0]
    sites = read_sites(b"MAP,FRI\n999,99\n9999,2\n-9999,2\n900,-99\n900,999\n15000,2\n1e20,2")
    assert list(sites.usable) == [True] + [False] * 6
    assert ["missing value" in problem for problem in sites.problems[1:]] == [True] * 4 + [False, True]


def test_sheets():
    book = workbook(
        Old=[["MAP", "FRI", "lat"], [1, 1, 1]],
        Cameroon=[["MAP", "FRI"], [900, 2], [1400, datetime.datetime(2024, 2, 5)]],
        Gabon=[["MAP", "FRI"], [1500, 1]],
    )
    sites = read_sites(book)
    assert "'Cameroon' was read, and not 'Old' and 'Gabon'" in sites.warnings[0] and "into a date" in sites.problems[1]
    assert read_sites(book, sheet="gabon").W == [1500]
    with pytest.raises(InputError, match="Unknown sheet"):
        read_sites(book, sheet="Chad")
    assert "into a date" in read_sites(b"MAP,FRI\n900,05-Feb\n900,2").problems[0]


def test_vegetation_labels():
    kinds = {
        "forest": ["Forêt dense", "rainforest", "semi-deciduous forest"],
        "savanna": ["wooded grassland", "Savannah", "forêt claire", "Miombo woodland"],
        "": ["non-forest", "deforested", "not forest", "forest-savanna mosaic", "semi-desert", "forest plantation"],
    }
    assert {
        kind: [label for label in labels if vegetation_kind(label) == kind] for kind, labels in kinds.items()
    } == kinds
    sites = read_sites(b"MAP,f,biome\n900,1,Thicket\n900,1,forest", labels={"thicket": "savanna", "forest": "none"})
    assert list(sites.observation.values) == ["savanna", ""]


def test_places():
    text = "MAP;f;lat;lon\n9;1;24.99 S;31.59 E\n9;1;6°13′N;5°02′W\n9;1;S 6 13 30;5°02'O\n9;1;-3,125;12\n9;1;6°75′N;1"
    sites = read_sites(text.encode())
    expected = [31.59, -24.99, -5.0333, 6.2167, -5.0333, -6.225, 12, -3.125]
    assert list(sites.location[:4].ravel()) == pytest.approx(expected, abs=1e-4)
    assert "1 place could not be read" in sites.warnings[-1]


def test_row_names_and_a_stray_byte():
    assert read_sites(b"MAP\tFRI\nLamto\t1200\t1\nKruger NP\t550\t4").W.tolist() == [1200, 550]
    assert read_sites("site,MAP,f\nLe\0 Télä,900,1".encode().replace(b"\0", b"\xeb")).names == ["Leë Télä"]


def test_scenario_tables():
    text = b"Hydrological year,rainfall (cm),FRI,c_G (kg/ha),notes\n2001/02,90,2,15000,dry\n2011/12,125,never,9000,"
    course = read_course(text, RainfallFire())
    assert {name: list(v) for name, v in course.values.items()} == {"W": [900, 1250], "f": [0.5, 0], "c_G": [15, 9]}
    assert list(course.times) == [2001, 2011, 2012]
    assert list(read_course(b"year,fire\n1,0.5\n2,0.25", PulseFire()).values["tau"]) == [2, 4]
    for table, message in ((b"year,W,gama_G\n1,900,2", "Did you mean gamma_G"), (b"year,FRI\n1,>8\n2,3", "is a range")):
        with pytest.raises(InputError, match=message):
            read_course(table, RainfallFire())


def test_a_parameter_on_another_scale_is_refused():
    with pytest.raises(InputError, match="per decade"):
        read_parameters(b"parameter,value,unit\nf,3,per decade")


def test_links_that_name_columns_by_role_still_open():
    view = View.from_link("col.rainfall=P&col.fire=interval:B:1&col.observed=V&fit.rainfall=P&fit.biomass=M")
    assert view.under("sites.use.") == {"P": "rainfall", "B:1": "interval", "V": "observed"}
    assert view.under("biomass.use.") == {"P": "rainfall", "M": "biomass"}
