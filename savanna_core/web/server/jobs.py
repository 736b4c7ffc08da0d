"""Background jobs. Each is a process and a folder, so any worker can start, watch or cancel any of them.

In a job's folder, `task` says what to do, `pulse` holds its progress and is rewritten while it lives, `watched`
is touched by each look at it, and `result` or `fault` ends it. Writing `fault` is also how it is cancelled.
`spare` is a fault written in advance, which needs only renaming if the disk fills.

A job's name is in the page's address, so it is no secret. A job that was made from uploads therefore answers only a
request that brings the same uploads. `files` holds them until the process has read them, and `digest` their hash.
"""

import contextlib
import hashlib
import hmac
import json
import os
import pickle
import re
import secrets
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from savanna_core.errors import InputError
from savanna_core.views.view import View
from savanna_core.web.server.shortages import NO_SPACE, is_disk_full, shortage

KEPT_SECONDS = 3600
KEPT_JOBS = 200
SILENT_SECONDS = 60
DIED = "The job stopped unexpectedly, perhaps for lack of memory. Please run it again."
CANCELLED = "Cancelled."
NOT_KEPT = "No result is kept for this view. Press Run."
OTHER_FILES = "That run was made from a table that is not loaded here. Load the same table to see it, or press Run."

_NAME = re.compile("[0-9a-f]{24}")
_PAUSES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_Result = TypeVar("_Result")


def most_jobs() -> int:
    return int(os.environ.get("SAVANNA_MAX_JOBS", "2"))


def jobs_folder() -> Path:
    """Results are pickles, so nobody else may be able to write here."""
    owner = os.getuid() if hasattr(os, "getuid") else None
    with _explained():
        folder = Path(os.environ.get("SAVANNA_JOBS_DIR") or Path(tempfile.gettempdir()) / f"savanna-jobs-{owner}")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    if owner is not None and (status.st_uid != owner or status.st_mode & 0o077 or not stat.S_ISDIR(status.st_mode)):
        raise InputError("The server's job folder is not private to it. Set SAVANNA_JOBS_DIR to one with mode 0700.")
    return folder


@dataclass(frozen=True)
class Job:
    folder: Path

    @classmethod
    def find(cls, name: str | None, files: Mapping[str, bytes] | None = None) -> "Job":
        """The job of this name, if it was made from exactly these uploads."""
        if not _NAME.fullmatch(name or "") or not (jobs_folder() / str(name) / "task").exists():
            raise InputError(NOT_KEPT)
        job = cls(jobs_folder() / str(name))
        if not job._has("digest"):
            if files:
                raise InputError(NOT_KEPT)
        elif not hmac.compare_digest(job._read("digest"), _digest(files or {})):
            raise InputError(OTHER_FILES)
        return job

    @classmethod
    def start(cls, question: str, view: View, files: Mapping[str, bytes] | None = None) -> "Job":
        job = cls(jobs_folder() / secrets.token_hex(12))
        try:
            with _explained():
                job._launch(question, view, files or {})
        except InputError:
            job._drop()
            raise
        return job

    def _launch(self, question: str, view: View, files: Mapping[str, bytes]) -> None:
        drop_old_jobs()
        self._making_room(self.folder.mkdir)
        self.write("pulse", b"0")
        # Counting after joining means that two workers can never both take the last place.
        if sum(job.is_running() for job in _jobs(self.folder.parent)) > most_jobs():
            raise InputError("The server is busy with other long runs. Please try again in a moment.")
        self.write("spare", NO_SPACE.encode())
        self.write("watched", b"")
        if files:
            self.write("digest", _digest(files))
            self.write("files", pickle.dumps(dict(files)))
        self.write("task", json.dumps({"question": question, "link": view.to_link()}).encode())
        command = [sys.executable, "-m", "savanna_core.web.server.job_process", str(self.folder)]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        threading.Thread(target=self._notice_death, args=(process,), daemon=True).start()

    def _notice_death(self, process: "subprocess.Popen[bytes]") -> None:
        process.wait()
        self._delete_files()
        self.stop(DIED)

    def _drop(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _making_room(self, action: Callable[[], object]) -> None:
        """While the disk is too full for `action`, drop finished jobs, the oldest first."""
        droppable = None
        while True:
            try:
                action()
                return
            except OSError as error:
                if not is_disk_full(error):
                    raise
                if droppable is None:
                    droppable = [job for _, job in _finished_jobs(self.folder.parent) if job != self]
                if not droppable:
                    raise
                droppable.pop()._drop()

    def write(self, name: str, content: bytes) -> None:
        draft = self.folder / f"{name}.{secrets.token_hex(4)}"
        try:
            self._making_room(lambda: draft.write_bytes(content))
            _patiently(lambda: draft.replace(self.folder / name))
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()
            raise

    def _read(self, name: str) -> bytes:
        with _explained():
            try:
                return _patiently((self.folder / name).read_bytes)
            except FileNotFoundError:  # another worker has just dropped the job
                raise InputError(NOT_KEPT) from None

    def _has(self, name: str) -> bool:
        return os.path.exists(self.folder / name)  # unlike Path.exists, never raises PermissionError

    def age(self, name: str) -> float:
        return time.time() - _patiently((self.folder / name).stat).st_mtime

    def has_ended(self) -> bool:
        return self._has("result") or self._has("fault")

    def is_running(self) -> bool:
        try:
            return not self.has_ended() and self.age("pulse") < SILENT_SECONDS
        except OSError:  # another worker is just making or removing it
            return False

    def stop(self, reason: str) -> None:
        if self.has_ended():
            return
        try:
            self.write("fault", reason.encode())
        except OSError as error:
            if is_disk_full(error):
                with contextlib.suppress(OSError):
                    (self.folder / "spare").replace(self.folder / "fault")

    def task(self) -> tuple[str, View]:
        task = json.loads(self._read("task"))
        return task["question"], View.from_link(task["link"])

    def take_files(self) -> dict[str, bytes]:
        """Read the user's tables that it works on, and delete them from the disk."""
        files: dict[str, bytes] = pickle.loads(self._read("files")) if self._has("files") else {}
        self._delete_files()
        return files

    def _delete_files(self) -> None:
        with contextlib.suppress(OSError):
            (self.folder / "files").unlink()

    def progress(self) -> float:
        with contextlib.suppress(OSError):
            (self.folder / "watched").touch()
        return float(self._read("pulse"))

    def result(self) -> Any:
        if self.is_running():
            raise InputError("The run has not finished yet.")
        self.stop(DIED)
        if self._has("result"):
            return pickle.loads(self._read("result"))
        if self._has("fault"):
            raise InputError(self._read("fault").decode())
        raise InputError(DIED if self._has("pulse") else NOT_KEPT)


def drop_old_jobs() -> None:
    """Delete the jobs that ended over an hour ago, and the oldest beyond `KEPT_JOBS`."""
    for place, (age, job) in enumerate(_finished_jobs(jobs_folder())):
        if place >= KEPT_JOBS or age > KEPT_SECONDS:
            job._drop()


def _digest(files: Mapping[str, bytes]) -> bytes:
    hashes = {name: hashlib.sha256(contents).hexdigest() for name, contents in files.items()}
    return json.dumps(hashes, sort_keys=True).encode()


def _jobs(folder: Path) -> list[Job]:
    return [Job(path) for path in folder.iterdir() if _NAME.fullmatch(path.name)]


def _finished_jobs(folder: Path) -> list[tuple[float, Job]]:
    """Each with its age in seconds, the newest first. What a failed start left behind counts too."""
    finished = []
    for job in _jobs(folder):
        with contextlib.suppress(OSError):
            age = job.age("pulse" if job._has("pulse") else ".")
            if job.has_ended() or age >= SILENT_SECONDS:
                finished.append((age, job))
    return sorted(finished, key=lambda entry: entry[0])


def _patiently(action: Callable[[], _Result]) -> _Result:
    """Windows refuses, for a moment, to read a file that is being replaced, or to replace one that is being read."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = str(error.strerror).partition(" in [")[0]  # tempfile lists the server's folders
        raise InputError(shortage(error) or f"The server cannot run or keep a job: {reason}.") from None
