"""Tables as field workers keep them, which could be misread in silence. All are made up."""

import datetime
import io

import openpyxl
import pytest
from scipy.stats import spearmanr

from savanna_core import InputError, read_biomass, read_sites
from savanna_core.io.field.readings import Corrections
from savanna_core.io.field.site_files import read_field_table, site_reading
from savanna_core.io.tables.writing import table_bytes
from savanna_core.io.units import BIOMASS, FREQUENCY, RAINFALL, parse_unit


def workbook(rows, merged=(), **formats):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, shown_as in formats.items():
        book.active[cell].number_format = shown_as
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("header", ["burned area (%)", "burned area", "percent burned area"])
def test_a_cell_shown_as_a_percentage_is_divided_once(header):
    rows = [["MAP", header, "woody cover"], [450, 0.12, 0.07], [800, 0.45, 30]]
    sites = read_sites(workbook(rows, B2="0%", B3="0.0%", C2="0%"))
    assert sites.f == pytest.approx([0.12, 0.45]) and list(sites.observation.values) == [7, 30]
    assert read_sites(table_bytes(sites.table)).f == pytest.approx([0.12, 0.45])


def test_a_percent_sign_that_is_only_text_does_not_scale():
    rows = [["MAP", "ff (%)"], [450, 0.5], [450, 0.5], [450, 12], [450, 12]]
    sites = read_sites(workbook(rows, B2="0%", B4='0"%"', B5="0\\%"))
    assert sites.f == pytest.approx([0.5, 0.005, 0.12, 0.12])


def test_a_merged_cell_stands_for_each_of_its_rows():
    rows = [["Plots"], ["site", "MAP", "FRI"], [None, "cm", None], ["A", 55, 1], [None, None, ">4"], ["B", 125, 2], []]
    merged = ["A1:C1", "A2:A3", "C2:C3", "A4:A5", "B4:B5", "A6:A7", "B6:B7", "C6:C7"]
    sites = read_sites(workbook([*rows, ["C", None, 5]], merged))
    assert sites.names == ["A", "A", "B", "C"] and list(sites.usable) == [True, True, True, False]
    assert list(sites.W[:3]) == [550, 550, 1250] and list(sites.f[:3]) == [1, 0.25, 0.5]


@pytest.mark.parametrize("stray", [b"\x00", b"\x01", b"\x02", b"\x1b"])
def test_a_stray_control_character_is_a_space(stray):
    sites = read_sites(b"MAP,f,notes\n700,0.3,soil\n900,0.5,iron" + stray + b"rich")
    assert list(sites.W) == [700, 900] and sites.table["notes"][1] == "iron rich"


def test_a_damaged_stretch_is_refused():
    with pytest.raises(InputError, match="Line 502 holds a control character"):
        read_sites(b"MAP,f\n" + b"700,0.3\n" * 500 + b"9\0\0\0\0\0\0,0.5\n800,1")


def test_the_column_with_known_labels_is_the_vegetation():
    table = b"MAP,f,Biome,Ecosystem_type\n400,0.1,Subtropical,Grassland\n700,0.3,Tropical,Savanna"
    assert list(read_sites(table).observation.values) == ["grassland", "savanna"]
    assert read_sites(table, labels={"tropical": "forest"}).observation.column == "Biome"


@pytest.mark.parametrize("names", ["lat_dec,long_dec", "GPS_Lat,GPS_Lon", "LATDD,LONDD", "dec.lat,dec.long"])
def test_names_of_coordinates(names):
    assert read_sites(f"{names},MAP,f\n-13.2,25.5,820,0.3".encode()).location.tolist() == [[25.5, -13.2]]


@pytest.mark.parametrize("area", [1900, 2000, 2025, 2500])
@pytest.mark.parametrize("header", ["AGB (kg/{} m2)", "AGB_kg_per_{}_m2", "AGB_kg_{}m2", "AGB 2010 (kg {} m-2)"])
def test_the_area_of_a_plot_is_not_a_year(header, area):
    assert read_biomass(f"MAP,{header.format(area)}\n900,{area}".encode()).biomass == pytest.approx([10])


def test_one_area_over_another_is_a_ratio():
    for text, factor in {"m2 m-2": 1, "ha/ha": 1, "km²/km²/month": 12, "ha/km2": 0.01, "ha yr-1 ha-1": 1}.items():
        assert parse_unit(text).factor(FREQUENCY) == pytest.approx(factor)
    for wanted in (BIOMASS, RAINFALL):
        with pytest.raises(InputError):
            parse_unit("m2/ha").factor(wanted)


@pytest.mark.parametrize(
    ("header", "cells", "role", "first"),
    [
        ("rain", [75, 80], "rainfall", 900),
        ("rain", [2, 3], "rainfall", 730.5),
        ("rain", [90_000, 95_000], "rainfall", 900),
        ("fires_2001_2020", [1, 2], "frequency", 0.05),
        ("fire_events_since_2001", [1, 3, 6, 2], "frequency", 1 / (datetime.date.today().year - 2001)),
        ("burnt", [12.5, 45], "frequency", 0.125),
        ("ff (%)", [0.12, 0.45, 0.9], "frequency", 0.12),
        ("FRI", [0.1, 0.3], "interval", 0.1),
        ("grass", [350, 420], "grass_biomass", 3.5),
    ],
)
def test_the_first_remedy_makes_a_column_plausible(header, cells, role, first):
    table = read_field_table("\n".join([f"plot,{header}", *(f"A,{cell}" for cell in cells)]).encode())

    def read(use, unit=""):
        reading = site_reading(table, Corrections({header: use}, {header: unit}))
        return next(column for column in reading.columns.values() if column.name == header)

    doubted = read(role)
    kind, value, _ = doubted.remedies[0]
    assert header in doubted.warnings[0] and value in doubted.warnings[0]
    mended = read(role, value) if kind == "unit" else read(value)
    assert mended.values[0] == pytest.approx(first) and not mended.warnings


@pytest.mark.parametrize(
    "table",
    [b"rain (mm/yr),f\n60,0\n90,0", b"MAP,f\n600,1\n900,2\n700,0", b"MAP,fires_2001_2020\n600,0.15\n900,1"],
)
def test_a_table_that_was_read_rightly_has_no_warning(table):
    assert not read_sites(table).warnings


def test_a_sheet_of_notes_draws_no_warning():
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook([["MAP", "f"], [900, 0.5]]))), io.BytesIO()
    book.create_sheet("Read me").append(["Rainfall is from the park's gauges."])
    book.save(buffer)
    assert not read_sites(buffer.getvalue()).warnings


def test_an_infinite_frequency_is_not_taken_for_no_fire():
    assert list(read_sites(b"MAP,f\n900,Inf\n900,never").usable) == [False, True]
    assert list(read_sites(b"MAP,FRI\n900,Inf").f) == [0]


def test_the_skill_for_cover_is_a_table_of_correlations(savanna, tmp_path):
    rain, cover = [310, 420, 530, 640, 750, 860, 970], [7, 30, 21, 28, 12, 42, 49]
    rows = [f"{W},{f},{seen}" for W, f, seen in zip(rain, [0.1, 1.5, 0.1, 1.9, 0.2, 0.3, 1.8], cover, strict=True)]
    (tmp_path / "in.csv").write_text("\n".join(["MAP,f,woody cover", *rows]))
    trees = savanna("sites in.csv").table["trees_highest"]
    expected = [spearmanr(predictor, cover).statistic for predictor in (trees, rain)]
    assert list(savanna("sites in.csv --what skill").table["rank_correlation"]) == pytest.approx(expected)
    assert "holds numbers" in savanna("sites in.csv --what confusion").err
