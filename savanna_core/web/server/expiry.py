"""Deletes old jobs and held rasters on time, even if nobody uploads or runs anything more."""

import contextlib
import os
import threading
import time
from functools import cache

from flask import Flask

from savanna_core.errors import InputError
from savanna_core.web.server.held_rasters import drop_old_rasters
from savanna_core.web.server.jobs import drop_old_jobs

PAUSE_SECONDS = 60


def drop_expired() -> None:
    for drop in (drop_old_jobs, drop_old_rasters):
        with contextlib.suppress(InputError, OSError):  # the next upload or run explains an unusable folder
            drop()


def _keep_dropping() -> None:
    while True:
        time.sleep(PAUSE_SECONDS)
        drop_expired()


@cache
def _start_once(process_id: int) -> None:
    """A thread does not survive a fork, so each worker starts its own."""
    threading.Thread(target=_keep_dropping, name="expiry", daemon=True).start()


def install(server: Flask) -> None:
    drop_expired()  # what an earlier server left behind
    server.before_request(lambda: _start_once(os.getpid()))
