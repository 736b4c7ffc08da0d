"""A full disk, a lack of memory, and the sharing rules of Windows."""

import errno
import os
import pickle
import time
from glob import glob
from pathlib import Path
from types import SimpleNamespace

import pytest

from savanna_core import InputError
from savanna_core.views.view import View
from savanna_core.web.server import job_process, jobs
from savanna_core.web.server.jobs import CANCELLED, Job, jobs_folder
from savanna_core.web.server.shortages import NO_MEMORY, NO_SPACE

VIEW = View.from_link("")


@pytest.fixture(autouse=True)
def disk(tmp_path, monkeypatch):
    """The job folder, on a disk of `size` bytes. No process or thread is started."""
    monkeypatch.setenv("SAVANNA_JOBS_DIR", str(tmp_path / "jobs"))
    monkeypatch.setattr(jobs, "subprocess", SimpleNamespace(Popen=lambda *_, **__: None, DEVNULL=None))
    for module in (jobs, job_process):
        monkeypatch.setattr(module, "threading", SimpleNamespace(Thread=lambda **_: SimpleNamespace(start=list)))
    disk = SimpleNamespace(size=10**6, used=lambda: sum(map(os.path.getsize, glob(f"{tmp_path}/jobs/*/*"))))
    write = Path.write_bytes

    def write_what_fits(path, content):
        write(path, b"")
        if write(path, content[: max(disk.size - disk.used(), 0)]) < len(content):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_what_fits)
    return disk


def finished(minutes_ago):
    job = Job.start("uncertainty", VIEW)
    job.write("result", pickle.dumps(bytes(10_000)))
    os.utime(job.folder / "pulse", (time.time() - 60 * minutes_ago,) * 2)
    return job


def run(monkeypatch, work):
    monkeypatch.setattr(job_process, "question_named", lambda _: SimpleNamespace(answer=lambda _: work()))
    job = Job.start("uncertainty", VIEW)
    job_process.run(job)
    return job


def fault(call, *arguments):
    with pytest.raises(InputError) as caught:
        call(*arguments)
    return str(caught.value)


def test_a_full_disk_drops_the_oldest_jobs_and_no_more(disk, monkeypatch):
    running, made = Job.start("uncertainty", VIEW), [finished(minutes) for minutes in (2, 4, 1, 3)]
    disk.size = disk.used()
    assert run(monkeypatch, lambda: bytes(15_000)).result() == bytes(15_000)
    assert [job.folder.exists() for job in made] == [True, False, True, False] and running.is_running()
    assert fault(made[1].result) == fault(made[1].task) == fault(made[1].progress) == jobs.NOT_KEPT


def test_a_start_with_no_room_says_so_and_leaves_nothing(disk):
    for disk.size in (0, 1, 50, 85):
        assert fault(Job.start, "uncertainty", VIEW) == NO_SPACE
        assert not list(jobs_folder().iterdir())


def test_a_result_that_cannot_fit_says_so_and_frees_its_draft(disk, monkeypatch):
    assert fault(run(monkeypatch, lambda: bytes(2 * disk.size)).result) == NO_SPACE
    assert disk.used() < 1000


def test_a_job_can_be_ended_with_not_a_byte_free(disk):
    job = Job.start("uncertainty", VIEW)
    disk.size = 0
    job.stop(CANCELLED)
    assert fault(job.result) == NO_SPACE


def test_what_a_failed_start_left_is_dropped_but_other_files_are_not():
    left, other = jobs_folder() / ("0" * 24), jobs_folder() / "notes"
    for folder in (left, other):
        folder.mkdir()
        os.utime(folder, (0, 0))
    Job.start("uncertainty", VIEW)
    assert (left.exists(), other.exists()) == (False, True)


def test_a_job_that_runs_out_of_memory_says_so(monkeypatch):
    assert fault(run(monkeypatch, lambda: bytearray(2**60)).result) == NO_MEMORY


def test_a_process_that_cannot_start_gives_its_place_back(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    monkeypatch.setattr(jobs.subprocess, "Popen", refuse)
    assert fault(Job.start, "uncertainty", VIEW) == NO_MEMORY
    assert not list(jobs_folder().iterdir())


@pytest.mark.parametrize("method", ["read_bytes", "replace", "stat"])
def test_a_file_that_windows_holds_for_a_moment_is_tried_again(monkeypatch, method):
    job, plain, calls = Job.start("uncertainty", VIEW), getattr(Path, method), []

    def held_twice(path, *arguments, **options):
        calls.append(path)
        if len(calls) % 3:
            raise PermissionError(errno.EACCES, "Access is denied")
        return plain(path, *arguments, **options)

    with monkeypatch.context() as windows:
        windows.setattr(Path, method, held_twice)
        job.write("pulse", b"0.5")
        assert job.is_running() and job.progress() == 0.5
        job.write("result", pickle.dumps(7))
        assert job.result() == 7 and calls
