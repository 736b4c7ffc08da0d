"""Background jobs. Each is a process and a folder, so any worker can start, watch or cancel any of them.

In a job's folder, `task` says what to do, `pulse` holds its progress and is rewritten while it lives, `watched`
is touched by each look at it, and `result` or `fault` ends it. Writing `fault` is also how it is cancelled.
"""

import contextlib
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
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from savanna_core.errors import InputError
from savanna_core.io.links import View

KEPT_SECONDS = 3600
KEPT_JOBS = 200
SILENT_SECONDS = 60
DIED = "The job stopped unexpectedly, perhaps for lack of memory. Please run it again."
CANCELLED = "Cancelled."


def most_jobs() -> int:
    return int(os.environ.get("SAVANNA_MAX_JOBS", "2"))


def jobs_folder() -> Path:
    """Results are pickles, so nobody else may be able to write here."""
    owner = os.getuid() if hasattr(os, "getuid") else None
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
    def find(cls, name: str | None) -> "Job":
        if not re.fullmatch("[0-9a-f]{24}", name or "") or not (jobs_folder() / str(name) / "task").exists():
            raise InputError("No result is kept for this view. Press Run.")
        return cls(jobs_folder() / str(name))

    @classmethod
    def start(cls, product: str, view: View) -> "Job":
        _forget_old_jobs()
        job = cls(jobs_folder() / secrets.token_hex(12))
        job.folder.mkdir()
        job.write("pulse", b"0")
        # Counting after joining means that two workers can never both take the last place.
        if sum(cls(folder).is_running() for folder in jobs_folder().iterdir()) > most_jobs():
            shutil.rmtree(job.folder)
            raise InputError("The server is busy with other long runs. Please try again in a moment.")
        job.write("watched", b"")
        job.write("task", json.dumps({"product": product, "link": view.to_link()}).encode())
        command = [sys.executable, "-m", "savanna_core.web.job_process", str(job.folder)]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        threading.Thread(target=job._notice_death, args=(process,), daemon=True).start()
        return job

    def _notice_death(self, process: "subprocess.Popen[bytes]") -> None:
        process.wait()
        self.stop(DIED)

    def write(self, name: str, content: bytes) -> None:
        draft = self.folder / f"{name}.{secrets.token_hex(4)}"
        draft.write_bytes(content)
        draft.replace(self.folder / name)

    def age(self, name: str) -> float:
        return time.time() - (self.folder / name).stat().st_mtime

    def has_ended(self) -> bool:
        return (self.folder / "result").exists() or (self.folder / "fault").exists()

    def is_running(self) -> bool:
        try:
            return not self.has_ended() and self.age("pulse") < SILENT_SECONDS
        except OSError:  # another worker is just making or removing it
            return False

    def stop(self, reason: str) -> None:
        with contextlib.suppress(OSError):
            if not self.has_ended():
                self.write("fault", reason.encode())

    def task(self) -> tuple[str, View]:
        task = json.loads((self.folder / "task").read_text())
        return task["product"], View.from_link(task["link"])

    def progress(self) -> float:
        (self.folder / "watched").touch()
        return float((self.folder / "pulse").read_text())

    def result(self) -> Any:
        if self.is_running():
            raise InputError("The run has not finished yet.")
        self.stop(DIED)
        if not (self.folder / "result").exists():
            raise InputError((self.folder / "fault").read_text("utf-8"))
        return pickle.loads((self.folder / "result").read_bytes())


def _forget_old_jobs() -> None:
    with contextlib.suppress(OSError):
        jobs = sorted((Job(path.parent) for path in jobs_folder().glob("*/task")), key=lambda job: job.age("pulse"))
        for place, job in enumerate(jobs):
            if not job.is_running() and (place >= KEPT_JOBS or job.age("pulse") > KEPT_SECONDS):
                shutil.rmtree(job.folder, ignore_errors=True)
