"""The process that does one background job: `python -m savanna_core.web.server.job_process FOLDER`."""

import contextlib
import os
import pickle
import sys
import threading
import time
from pathlib import Path

from savanna_core import limits
from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.errors import InputError
from savanna_core.views.catalogue import question_named
from savanna_core.views.question import Request
from savanna_core.web.server.jobs import Job
from savanna_core.web.server.shortages import shortage

PULSE_SECONDS = 0.2
UNWATCHED_SECONDS = 300


def run(job: Job) -> None:
    shares = [0.0]
    threading.Thread(target=_keep_pulse, args=(job, shares), daemon=True).start()
    try:
        name, view = job.task()
        request = Request(view, served=True, files=job.take_files(), runner=Runner(progress=shares.append))
        job.write("result", pickle.dumps(question_named(name).answer(request)))
    except InputError as error:
        job.stop(str(error))
    except (MemoryError, OSError) as error:
        if (message := shortage(error)) is None:
            raise
        job.stop(message)


def _keep_pulse(job: Job, shares: list[float]) -> None:
    """Ends the whole process, even in the middle of a kernel, once the job is no longer wanted."""
    while not job.has_ended() and job.folder.exists():
        try:
            job.write("pulse", str(shares[-1]).encode())
        except (MemoryError, OSError) as error:
            if message := shortage(error):
                job.stop(message)
        with contextlib.suppress(OSError):
            if job.age("task") > limits.JOB_SECONDS:
                job.stop(f"The run passed the limit of {limits.JOB_SECONDS // 60} minutes. Use the command line.")
            elif job.age("watched") > UNWATCHED_SECONDS:
                job.stop("The run was stopped because no page was waiting for it.")
        time.sleep(PULSE_SECONDS)
    os._exit(0)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)  # other people's maps come first
    run(Job(Path(sys.argv[1])))
