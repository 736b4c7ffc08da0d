"""Rasters with text headers, written here byte by byte, and the formats that are only named."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from flask import Flask
from rasterio.crs import CRS

from savanna_core import InputError, RainfallFire, map_landscape, read_land
from savanna_core.io.rasters import headers
from savanna_core.web.server.held_rasters import add_raster_route, held_files
from tests.rasters import write_raster

# As little-endian bytes, 19280 is "PK", with which a ZIP starts.
STORED = np.array([[19280, 450, -9999], [900, 1200, 1500]])
RAIN = np.where(STORED < 0, np.nan, STORED)
PRJ = CRS.from_epsg(4326).to_wkt(version="WKT1_ESRI").encode()
ASC = b"ncols 3\nnrows 2\nxllcorner 20\nyllcorner 6\ncellsize 0.5\nNODATA_value -9999\n19280 450 -9999\n900 1200 1500\n"
HDR = b"NROWS 2\nNCOLS 3\nNBITS 16\nNODATA -9999\nULXMAP 20.25\nULYMAP 6.75\nXDIM 0.5\nYDIM 0.5\n"
GRD = (
    b"[general]\ncreator=R package 'raster'\n[georeference]\nnrows=2\nncols=3\nxmin=20\nymin=6\nxmax=21.5\nymax=7\n"
    b"projection=+proj=longlat +datum=WGS84\n[data]\ndatatype=INT2S\nbyteorder=little\nnbands=1\nbandorder=BIL\n"
    b"nodatavalue=-9999\n[description]\nlayername=bio12\n"
)
LITTLE = STORED.astype("<i2").tobytes()
LAYOUTS = {
    "asc": {"a.asc": ASC, "a.prj": PRJ},
    "asc from Windows": {"A.ASC": ASC.decode().replace("\n", "\r\n").encode("utf-16"), "A.PRJ": b"\xef\xbb\xbf" + PRJ},
    "asc with NaN": {"a.asc": ASC.replace(b"-9999", b"nan").replace(b" 450", b" 450,0"), "a.prj": PRJ},
    "asc in gzip": {"a.asc.gz": gzip.compress(ASC), "a.prj": PRJ},
    "bil": {"a.bil": LITTLE, "a.hdr": HDR, "a.prj": PRJ, "a.stx": b"1 0 1"},
    "bil of WorldClim 1.4": {
        "a.bil": STORED.astype(">i2").tobytes(),
        "a.hdr": b"BYTEORDER M\n" + HDR + b"\nProjection GEOGRAPHIC\nDatum WGS84\n",
    },
    "flt": {
        "a.flt": STORED.astype("<f4").tobytes(),
        "a.hdr": ASC[: ASC.index(b"19280")] + b"byteorder LSBFIRST\n",
        "a.prj": PRJ,
    },
    "grd": {"a.grd": GRD, "a.gri": LITTLE},
    "grd with a code": {"a.grd": GRD.replace(b"+proj=longlat +datum=WGS84", b"+init=epsg:4326"), "a.gri": LITTLE},
}


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, contents in files.items():
        (folder / name).write_bytes(contents)
    return [folder / name for name in files]


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def uploaded(files, folder, monkeypatch):
    monkeypatch.setenv("SAVANNA_JOBS_DIR", str(folder))
    add_raster_route(server := Flask(__name__))
    sent = [(io.BytesIO(contents), name) for name, contents in files.items()]
    return held_files(server.test_client().post("/rasters", data={"file": sent}).text)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_however_it_is_given(layout, tmp_path, monkeypatch):
    files = LAYOUTS[layout]
    paths = written(tmp_path / "data", files)
    renamed = {f"降水{name[1:]}": contents for name, contents in files.items()}
    archive = zipped({f"deep/{name}": contents for name, contents in files.items()})
    for source in (paths[0], paths, tmp_path / "data", archive, uploaded(renamed, tmp_path / "jobs", monkeypatch)):
        land = read_land(source)
        np.testing.assert_array_equal(land.blocks[0][0], RAIN)
        assert land.grid.in_degrees and land.grid.bounds == pytest.approx((20, 6, 21.5, 7))
    assert map_landscape(RainfallFire(), paths[0], 0.3).left_out == {"no rainfall": 1}
    assert sorted(path.name for path in (tmp_path / "data").iterdir()) == sorted(files)


def test_months_in_files_or_layers_are_summed(tmp_path):
    months = np.arange(1, 13)[:, None, None] * np.array([[1, 2, 3], [4, 5, 6]], dtype="<i2")
    files = {f"prec{number}.bil": month.astype("<i2").tobytes() for number, month in enumerate(months, 1)}
    files |= {name.replace(".bil", ".hdr"): HDR for name in files}
    layers = GRD.replace(b"nbands=1", b"nbands=12").replace(b"bio12", b":".join(b"m%d" % m for m in range(12)))
    by_line = {"a.grd": layers, "a.gri": months.transpose(1, 0, 2).astype("<i2").tobytes()}
    for source in (files, by_line):
        np.testing.assert_allclose(read_land(zipped(source)).blocks[0][0], months.sum(axis=0))


def test_a_grid_in_two_formats_is_taken_once_and_is_not_overwritten(tmp_path):
    paths = written(tmp_path, LAYOUTS["bil"])
    with pytest.raises(InputError, match="overwrite"):
        map_landscape(RainfallFire(), paths[0], 0.3, tmp_path / "a.hdr")
    write_raster(tmp_path / "a.tif", RAIN)
    assert read_land(tmp_path).readings[0].files == ("a.tif",)


def test_numbers_are_counted_across_pieces_and_a_missing_prj_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(headers, "PIECE_BYTES", 4)
    np.testing.assert_array_equal(read_land(ASC).blocks[0][0], RAIN)
    assert ".prj file" in map_landscape(RainfallFire(), written(tmp_path, {"a.asc": ASC}), 0.3).warnings[-1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.bil": LITTLE}, "needs the .hdr file"),
        ({"a.grd": GRD}, "needs the .gri file"),
        ({"a.gri": LITTLE}, "goes with a .grd file"),
        ({"a.bil": LITTLE[:-2], "a.hdr": HDR}, "cut short"),
        ({"a.bil": LITTLE * 2, "a.hdr": HDR}, "24 bytes of values, but its header calls for 12"),
        ({"a.grd": GRD.replace(b"nrows=2", b"nrows=2000000000"), "a.gri": LITTLE}, "cut short"),
        ({"a.bil": LITTLE, "a.hdr": b"nonsense"}, "header is incomplete"),
        ({"a.asc": ASC.replace(b"450", b"NA")}, "'NA' among its numbers"),
        ({"a.asc": ASC.replace(b"450 ", b"")}, "5 values, but its header calls for 6"),
        ({"a.bil": LITTLE, "a.hdr": b"ENVI\nsamples = 3\n"}, "ENVI.*gdal_translate"),
        ({"a.grd": b"DSAA\n3 2\n"}, "Surfer.*gdal_translate"),
        ({"a.img": b"EHFA_HEADER_TAG"}, "Erdas.*gdal_translate"),
        ({"a.bin": b"GRIB...."}, "GRIB.*cdo"),
        ({"a.asc": b'<VRTDataset rasterXSize="1"/>'}, "VRT"),
        ({"a.asc": b""}, "is empty"),
        ({"a.bin": b"????"}, "save it from there as a GeoTIFF"),
    ],
)
def test_refusals_name_the_cause(files, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_land(written(tmp_path, files))


def test_a_folder_or_archive_of_another_format_is_named(tmp_path):
    files = {"notes.csv": b"a", "hdr.adf": b"GRID1.2", "w001001.adf": b""}
    written(tmp_path, files)
    for source in (tmp_path, zipped(files)):
        with pytest.raises(InputError, match="ArcInfo binary grid"):
            read_land(source)


def test_a_header_cannot_name_another_file(tmp_path):
    (other := tmp_path / "other").write_text("<a> +proj=longlat +datum=WGS84 <>")
    extended = PRJ[:-1] + b',EXTENSION["PROJ4","+proj=longlat +nadgr\nids=%b"]]' % bytes(other)
    for files in (
        {"a.grd": GRD.replace(b"+proj=longlat", b"+init=%b:a" % bytes(other)), "a.gri": LITTLE},
        {"a.grd": GRD.replace(b"+datum=WGS84", b"+nadgrids=%b" % bytes(other)), "a.gri": LITTLE},
        {"a.asc": ASC, "a.prj": extended},
    ):
        with pytest.raises(InputError, match="another file"):
            read_land(zipped(files))


def test_only_the_users_own_disk_has_sidecars(tmp_path):
    notes = b'<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    paths = written(tmp_path, LAYOUTS["asc"] | {"a.asc.aux.xml": notes})
    assert read_land(paths[0]).readings[0].low == 450
    assert map_landscape(RainfallFire(), paths[0], 0.3).readings[0].low == 900
