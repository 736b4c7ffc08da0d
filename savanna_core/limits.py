"""Sizes past which input is refused before any work is done. docs/hosting.md explains each."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from savanna_core.errors import InputError

FILE_BYTES = 100_000_000
UPLOAD_BYTES = 5_000_000
WORKBOOK_UNPACKED_BYTES = 50_000_000
WORKBOOK_BYTES_PER_ROW = 5_000
TABLE_ROWS = 250_000
TABLE_COLUMNS = 500
TABLE_CELLS = 8_000_000
COURSE_ROWS = 10_000
PARAMETER_FILE_ROWS = 1_000
PARAMETER_FILE_CELLS = 10_000
TABLE_LINES = 2_000_000
LINE_CHARACTERS = 100_000

MAP_CELLS = 400_000_000
MAP_TABLE_CELLS = 25_000_000
SERVED_MAP_CELLS = 4_000_000

STEPS = 2_000_000_000
TRAJECTORY_ROWS = 20_000_000
SERVED_STEPS = 20_000_000
SERVED_STARTS = 24
SERVED_ROWS = 1_000_000
SERVED_FIRES = 20_000

RISK_RUNS, RISK_YEARS, RISK_RUN_YEARS = 1_000_000, 10_000, 1_000_000_000
SERVED_RISK_RUN_YEARS = 10_000_000

MODEL_RUNS = 10_000_000
SERVED_MODEL_RUNS = 2_000_000
SERVED_DRAWS = 10_000
JOB_SECONDS = 900
JOB_BYTES = 750_000_000

SERVED_SITES = 20_000
FIT_POINTS = 20_000
SERVED_FIT_POINTS = 3_000
RASTER_CELLS = 20_000_000_000
SERVED_RASTER_CELLS = 1_000_000
SERVED_RASTER_VALUES = 1_000_000_000
RASTER_BANDS = 20_000
RASTER_FILES = 1_000
RASTER_TILE_CELLS = 25_000_000
RASTER_UPLOAD_BYTES = 300_000_000
RASTER_UNPACKED_BYTES = 50_000_000_000
SERVED_RASTER_UNPACKED_BYTES = 1_000_000_000
HELD_RASTER_BYTES = 2_000_000_000

LINK_CHARACTERS = 8_000

MODEL_FILE_CHARACTERS = 30_000
EQUATION_CHARACTERS = 7_500
EQUATION_NESTING = 30
MODEL_HELPERS = MODEL_PARAMETERS = 100
MODEL_OPERATIONS = 1_500
REQUEST_SECONDS, DOWNLOAD_SECONDS = 20, 90
LOCK_SECONDS = 20

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)
_WATCH: ContextVar[Callable[[], None] | None] = ContextVar("watch", default=None)


class BusyError(InputError):
    """Nothing is wrong with the request, but there is no room for it now."""

    def __init__(self, message: str = "The server is busy with other work. Try again in a moment.") -> None:
        super().__init__(message)


@contextmanager
def holding(lock: "threading.Lock", seconds: float = LOCK_SECONDS) -> Iterator[None]:
    """Hold the lock, or raise `BusyError` if it is not free within so many seconds."""
    if not lock.acquire(timeout=seconds):
        raise BusyError
    try:
        yield
    finally:
        lock.release()


@contextmanager
def watched(watch: Callable[[], None]) -> Iterator[None]:
    """Within it, each `time_check` also calls `watch`, which can stop the work by raising an error."""
    token = _WATCH.set(watch)
    try:
        yield
    finally:
        _WATCH.reset(token)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within it, work whose cost cannot be known beforehand stops once so much time has passed."""
    token = _DEADLINE.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def time_check() -> Callable[[], None]:
    """A function that any thread can call to stop at the caller's `time_limit`."""
    deadline, watch = _DEADLINE.get(), _WATCH.get()

    def check() -> None:
        if watch:
            watch()
        if time.monotonic() > deadline:
            raise InputError("These equations take too long for the server. Zoom in, or use the command line.")

    return check


def stop_if_late() -> None:
    """Stop now if this thread is past its `time_limit`."""
    time_check()()


def require_at_most(count: float, limit: int, what: str, advice: str = "", so_far: bool = False) -> None:
    """With `so_far`, counting stopped at `count`, so the message does not give it."""
    if not count <= limit:
        size = "" if so_far else f" ({count:,.0f})" if count < 1e15 else f" ({count:.2g})"
        raise InputError(f"Too many {what}{size}: the limit is {limit:,}. {advice}".strip())


def require_size(size: int, limit: int, what: str = "The file") -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit / 1e6:g} MB.")
