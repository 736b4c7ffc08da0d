from datetime import date, datetime, time

import openpyxl
import pytest

from savanna_core import RainfallFire, read_parameters


def columns(path):
    return {head.value: cells for head, *cells in openpyxl.load_workbook(path).active.iter_cols()}


def values(cells):
    return [cell.value for cell in cells]


@pytest.mark.parametrize(
    ("name", "written", "expected"),
    [
        ("depth", ["12", "-3.5", "NA"], [12, -3.5, "NA"]),
        ("depth", ["1,5", "1,250", "1 200,5"], [1.5, 1.25, 1200.5]),
        ("depth", ["1,200", "1.200", "7"], ["1,200", "1.200", 7]),
        ("depth", ["1.5e-3", "40%", ">8"], [0.0015, 0.4, ">8"]),
        ("code", ["007", "012", "123"], ["007", "012", "123"]),
        ("code", ["12E3", "5", "6"], ["12E3", "5", "6"]),
        ("code", ["12345678901234567", "5", "6"], ["12345678901234567", "5", "6"]),
        ("plot", ["1.1", "1.10", "2"], ["1.1", "1.10", "2"]),
        ("plot", ["1", "2", "3"], [1, 2, 3]),
        ("note", ["=1+1", "+237699000000", "@home"], ["=1+1", "+237699000000", "@home"]),
        (
            "day",
            ["2020-03-04", "2020-03-04 06:30", "2020-02-30"],
            [datetime(2020, 3, 4), datetime(2020, 3, 4, 6, 30), "2020-02-30"],
        ),
        (
            "day",
            ["03/04/2020", "25/04/2020", "01/01/1850"],
            [datetime(2020, 4, 3), datetime(2020, 4, 25), "01/01/1850"],
        ),
        ("day", ["03/04/2020", "04/25/2020", ""], [datetime(2020, 3, 4), datetime(2020, 4, 25), None]),
        ("day", ["03/04/2020", "05/06/2020", "1-2"], ["03/04/2020", "05/06/2020", "1-2"]),
    ],
)
def test_from_text(savanna, tmp_path, name, written, expected):
    (tmp_path / "in.csv").write_text("\n".join([f"MAP;{name};f", *(f"900;{cell};1" for cell in written)]))
    assert savanna("sites in.csv -o out.xlsx").status == 0
    out = columns(tmp_path / "out.xlsx")
    assert values(out[name]) == expected and values(out["MAP"]) == [900] * 3
    assert "f" not in {cell.data_type for cell in out[name]}


def test_from_a_workbook(savanna, tmp_path):
    row = [
        900,
        0.1 + 0.7,
        "007",
        "12",
        7,
        date(2020, 3, 4),
        datetime(2020, 3, 4, 6, 30),
        time(6, 30),
        True,
        0.4,
        "=1+1",
    ]
    book = openpyxl.Workbook()
    book.active.append(["MAP", "f", "code", "text", "tag", "day", "moment", "hour", "burnt", "part", "note"])
    book.active.append(row)
    book.active["E2"].number_format, book.active["J2"].number_format, book.active["K2"].data_type = "000", "0%", "s"
    book.save(tmp_path / "in.xlsx")
    assert savanna("sites in.xlsx -o out.xlsx").status == 0
    after = columns(tmp_path / "out.xlsx")
    for name, (before,) in columns(tmp_path / "in.xlsx").items():
        for aspect in ("value", "data_type", "number_format"):
            assert getattr(after[name][0], aspect) == getattr(before, aspect)
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active.column_dimensions["G"].width > 19


def test_the_example_and_the_changed_rows(savanna, tmp_path):
    savanna("sites --example -o sites.xlsx")
    savanna("sites --example -o sites.csv")
    savanna("sites sites.csv --rain-change -20 --what changes -o changes.xlsx")
    for name in ("sites.xlsx", "changes.xlsx"):
        assert {cell.data_type for cell in columns(tmp_path / name)["Latitude"]} == {"n"}


def test_parameters_are_exact_numbers(savanna, tmp_path):
    savanna(f"params --set f={0.1 + 0.2} -o site.xlsx")
    assert 0.1 + 0.2 in values(columns(tmp_path / "site.xlsx")["value"])
    assert read_parameters(tmp_path / "site.xlsx").model == RainfallFire(f=0.1 + 0.2)
