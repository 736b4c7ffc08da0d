import os
import time

import psutil
import pytest

from savanna_core import InputError
from savanna_core.views.view import View
from savanna_core.web.job_panels import edit_job
from savanna_core.web.server.jobs import Job, jobs_folder

LONG = View.from_link("model=rainfall-pulse&draws=2000")


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SAVANNA_JOBS_DIR", str(tmp_path / "jobs"))
    monkeypatch.setenv("SAVANNA_MAX_JOBS", "1")


def start():
    view = edit_job(LONG, "run", "uncertainty")
    job = Job.find(view["job.uncertainty"])
    (process,) = (
        child for child in psutil.Process().children() if child.is_running() and str(job.folder) in child.cmdline()
    )
    return view, job, process


def test_a_busy_server_says_so_until_a_job_is_cancelled():
    view, job, process = start()
    with pytest.raises(InputError, match="busy"):
        start()
    edit_job(view, "cancel", "uncertainty")
    process.wait(30)
    with pytest.raises(InputError, match="Cancelled"):
        job.result()
    _, job, process = start()
    process.kill()
    for _ in range(200):
        time.sleep(0.05 * job.is_running())
    with pytest.raises(InputError, match="stopped unexpectedly"):
        job.result()


def test_a_job_that_fell_silent_with_its_worker_is_reported():
    job = Job(jobs_folder() / ("0" * 24))
    job.folder.mkdir()
    job.write("pulse", b"0.5")
    assert job.is_running()
    os.utime(job.folder / "pulse", (0, 0))
    with pytest.raises(InputError, match="stopped unexpectedly"):
        job.result()


def test_refusals_come_before_any_process_starts():
    with pytest.raises(InputError, match="Too many draws"):
        edit_job(View.from_link("draws=1000000"), "run", "uncertainty")
    with pytest.raises(InputError, match="No result"):
        Job.find("../elsewhere")
    assert not list(jobs_folder().iterdir())
    jobs_folder().chmod(0o777)
    with pytest.raises(InputError, match="not private"):
        jobs_folder()
