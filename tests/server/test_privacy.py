"""An address alone never gives an upload, or a result that was made from one."""

import base64
import io
import os
import time

import numpy as np
import pytest
from flask import Flask

from savanna_core.views.catalogue import questions
from savanna_core.views.downloads import formats
from savanna_core.views.view import View
from savanna_core.web.job_panels import edit_job, job_status
from savanna_core.web.panels import Ask
from savanna_core.web.server.downloads import add_download_route
from savanna_core.web.server.expiry import drop_expired
from savanna_core.web.server.held_rasters import add_raster_route, held_files
from savanna_core.web.server.jobs import OTHER_FILES, Job, jobs_folder
from tests.rasters import write_raster

SECRET = "rhino seen here"
ROWS = [f"{300 + 40 * n},0.3,{'forest' if n > 25 else 'savanna'},country {n % 5},{SECRET}" for n in range(40)]
TABLE = "\n".join(["rainfall (mm),fire frequency,vegetation,country,notes", *ROWS]).encode()


def sent(table):
    return {"sites": base64.b64encode(table).decode()}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SAVANNA_JOBS_DIR", str(tmp_path_factory.mktemp("private") / "jobs"))
        server = Flask(__name__)
        add_raster_route(server)
        add_download_route(server)
        yield server.test_client()


@pytest.fixture(scope="module")
def fitted(client):
    """The sender's view, once the fit of their table has ended."""
    view = View.from_link("")
    view = view.with_options(**{f"fit.vary.{name}": str(int(name == "a")) for name in view.model.parameters})
    view = edit_job(view, "run", "vegetation", {"sites": TABLE})
    job = Job.find(view["job.vegetation"], {"sites": TABLE})
    for _ in range(2000):
        if not job.is_running():
            break
        time.sleep(0.1)
    return view


def test_no_download_of_the_fit_is_given_without_its_table(client, fitted):
    names = [name for name in questions() if name.startswith("vegetation")]
    assert len(names) >= 4
    for name in names:
        for ending in formats(questions()[name]):
            address = f"/download/{name}.{ending}{fitted.to_link()}"
            for response in (client.get(address), client.post(address, json=sent(TABLE.replace(b"300", b"301")))):
                assert (response.status_code, response.text) == (400, OTHER_FILES)
        assert client.post(f"/download/{name}.csv{fitted.to_link()}", json=sent(TABLE)).status_code == 200


def test_the_page_shows_the_fit_only_beside_its_table(fitted):
    status, finished = job_status(Ask(fitted, {}), questions()["vegetation"])
    assert finished is None and status.children == OTHER_FILES
    assert job_status(Ask(fitted, {"files": sent(TABLE)}), questions()["vegetation"])[1].result.values.keys() <= {"a"}


def test_the_server_keeps_no_copy_of_the_table_once_the_fit_has_ended(fitted):
    kept = [file.read_bytes() for file in (jobs_folder() / fitted["job.vegetation"]).iterdir()]
    assert kept and not any(SECRET.encode() in contents for contents in kept)


def test_a_fit_of_the_example_is_not_shown_as_that_of_an_upload(client):
    job = Job(jobs_folder() / ("0" * 24))
    job.folder.mkdir()
    job.write("task", b"{}")
    response = client.post(f"/download/vegetation.csv?job.vegetation={job.folder.name}", json=sent(TABLE))
    assert response.status_code == 400 and "Press Run" in response.text


def test_a_held_raster_cannot_be_named_in_an_address_and_expires(client, fitted, tmp_path):
    rain = write_raster(tmp_path / "rain.tif", np.full((2, 2), 1500.0)).read_bytes()
    ticket = client.post("/rasters", data={"file": (io.BytesIO(rain), "rain.tif")}).text
    assert client.get(f"/download/landscape.csv?rainfall={ticket}").status_code == 400

    raster, job = held_files(ticket)[0].parents[1], jobs_folder() / fitted["job.vegetation"]
    drop_expired()
    assert raster.exists() and job.exists()
    for path in (raster, job / "pulse"):
        os.utime(path, (time.time() - 3700,) * 2)
    drop_expired()
    assert not raster.exists() and not job.exists()
