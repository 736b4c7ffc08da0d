import base64
import io
import os

import numpy as np
import pytest
from flask import Flask

from savanna_core import limits
from savanna_core.web.server.downloads import add_download_route
from savanna_core.web.server.held_rasters import add_raster_route, held_files
from tests.rasters import write_raster


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setenv("SAVANNA_JOBS_DIR", str(tmp_path / "jobs"))
    server = Flask(__name__)
    add_raster_route(server)
    add_download_route(server)
    return server.test_client()


def hold(client, contents, name="rain.tif"):
    return client.post("/rasters", data={"file": (io.BytesIO(contents), name)})


def test_a_ticket_stands_for_the_file_until_it_is_dropped(client, tmp_path, monkeypatch):
    rain = write_raster(tmp_path / "rain.tif", np.full((2, 2), 1500.0)).read_bytes()
    ticket = hold(client, rain, "../../rain.tif").text
    assert hold(client, rain).text == ticket and held_files(ticket)[0].is_relative_to(tmp_path / "jobs" / "rasters")
    tables = [
        client.post("/download/landscape.csv?f=0.2", json={"rainfall": sent}).text
        for sent in (ticket, base64.b64encode(rain).decode())
    ]
    assert tables[0] == tables[1] and "forest,2,4," in tables[0]

    os.utime(held_files(ticket)[0].parents[1], (0, 0))
    second = hold(client, b"x" * 3000).text
    monkeypatch.setattr(limits, "HELD_RASTER_BYTES", 5000)
    hold(client, b"y" * 3000)
    for dropped in (ticket, second):
        assert client.post("/download/landscape.csv", json={"rainfall": dropped}).status_code == 409


def test_too_large_an_upload(client, monkeypatch):
    monkeypatch.setattr(limits, "RASTER_UPLOAD_BYTES", 100_000)
    response = hold(client, bytes(700_000))
    assert response.status_code == 413 and "0.1 MB" in response.text
