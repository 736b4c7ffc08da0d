import shlex
import zipfile

import pytest


def test_branches(savanna):
    assert list(savanna("branches --along f=0.8:1.2").table.kind) == ["fold", "transcritical", "fold", "transcritical"]
    table = savanna("branches --preset tchuinte-2018 --along W --overlay 0.1,0.5 --what branches").table
    assert list(table.columns) == ["f", "W", "branch", "kind", "stable", "G", "T"] and set(table.f) == {0.1, 0.5}


def test_boundaries_are_vector_lines(savanna, tmp_path):
    savanna("map --x W=900:940 --y f=0.8:1.05 --size 40 --boundaries -o map.svg")
    svg = (tmp_path / "map.svg").read_text()
    assert ">Cusp<" in svg and ">Fold<" in svg and svg.count("<image") == 1


def test_scenario(savanna):
    table = savanna("scenario --ramp alpha=1:2 --ramp W=500:600 --years 10 --back").table
    assert set(table.columns) == {"t", "W", "alpha", "G", "T"}
    assert table[["t", "W", "alpha"]].max().tolist() == pytest.approx([20, 600, 2])


def test_a_bundle_carries_the_table_that_it_needs(savanna, tmp_path):
    (tmp_path / "years.csv").write_text("year,W\n1,900\n2,950\n")
    assert savanna("scenario --course years.csv -o all.zip").status == 0
    zipfile.ZipFile(tmp_path / "all.zip").extractall(tmp_path)
    command = next(line for line in (tmp_path / "README.txt").read_text().splitlines() if "--link" in line)
    drawn = (tmp_path / "scenario.pdf").read_bytes()
    assert savanna("", *shlex.split(command)[1:]).status == 0 and (tmp_path / "scenario.pdf").read_bytes() == drawn
