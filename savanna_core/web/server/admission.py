"""The one limit on heavy work in a server process, which keeps threads and processor time for everything else.

Heavy work must take a place. No kind of work may take all the places, so a run of slow downloads keeps out neither
a quick one nor a panel. Long runs are not counted here: they hold no thread, and `jobs.py` limits their processes.
"""

import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Literal

from savanna_core import limits
from savanna_core.web.server.connections import departure_check

Kind = Literal["slow download", "figure", "table", "panel"]
PLACES = 4
MOST_OF_A_KIND: dict[Kind, int] = {"slow download": 1, "figure": 1, "table": 2, "panel": 2}
WAITING_OF_A_KIND = 1
WAIT_SECONDS = 2.0
"""A request that finds no place waits so long for one, unless another of its kind is waiting already."""
LIGHT_THREADS = 3
THREADS = PLACES + WAITING_OF_A_KIND * len(MOST_OF_A_KIND) + LIGHT_THREADS
HEAVY_SECONDS = 0.3
"""A panel is heavy if it takes its thread more processor time than this."""
REMEMBERED_PANELS = 500


class Gate:
    """The places of one process. With a `scale` above 1, it stands in for so many."""

    def __init__(self, scale: int = 1) -> None:
        self.scale = scale
        self._working: Counter[Kind] = Counter()
        self._waiting: Counter[Kind] = Counter()
        self._changed = threading.Condition()

    def enter(self, kind: Kind) -> None:
        """Take a place, or raise `BusyError` within `WAIT_SECONDS`."""
        with self._changed:
            if not self._has_room(kind):
                if self._waiting[kind] >= WAITING_OF_A_KIND * self.scale:
                    raise limits.BusyError
                self._waiting[kind] += 1
                has_room = self._changed.wait_for(lambda: self._has_room(kind), WAIT_SECONDS)
                self._waiting[kind] -= 1
                if not has_room:
                    raise limits.BusyError
            self._working[kind] += 1

    def leave(self, kind: Kind) -> None:
        with self._changed:
            self._working[kind] -= 1
            self._changed.notify_all()

    def _has_room(self, kind: Kind) -> bool:
        return self._working.total() < PLACES * self.scale and self._working[kind] < MOST_OF_A_KIND[kind] * self.scale


gate = Gate()
_was_heavy: OrderedDict[Hashable, bool] = OrderedDict()


@contextmanager
def admitted(kind: Kind) -> Iterator[None]:
    """Hold a place for work that is known to be heavy. The work stops if its client goes away."""
    require_client = departure_check()
    gate.enter(kind)
    try:
        require_client()
        with limits.watched(require_client):
            yield
    finally:
        gate.leave(kind)


@contextmanager
def admitted_if_heavy(work: Hashable, presumed_heavy: bool = False) -> Iterator[None]:
    """For a panel, whose cost is known only by trying. `work` is the same for requests that should cost about the same.

    It needs a place from the start if such work was heavy the last time, and otherwise once it has proved heavy.
    """
    trial = _Trial()
    trial.require_client()
    if _was_heavy.get(work, presumed_heavy):
        trial.take_place()
    try:
        with limits.watched(trial.check):
            yield
    except BaseException:
        if trial.is_heavy():  # work that was cut short may only seem light
            _remember(work, True)
        raise
    else:
        _remember(work, trial.is_heavy())
    finally:
        if trial.has_place:
            gate.leave("panel")


class _Trial:
    """One request for a panel, and the processor time that its own thread has spent on it."""

    def __init__(self) -> None:
        self.require_client = departure_check()
        self.has_place = False
        self._refused = False
        self._thread = threading.get_ident()
        self._began = time.thread_time()

    def is_heavy(self) -> bool:
        return time.thread_time() - self._began > HEAVY_SECONDS

    def take_place(self) -> None:
        try:
            gate.enter("panel")
        except limits.BusyError:
            self._refused = True
            raise
        self.has_place = True

    def check(self) -> None:
        """The threads that share the work call this too, and stop when the request's own is refused."""
        self.require_client()
        if self._refused:
            raise limits.BusyError
        if not self.has_place and threading.get_ident() == self._thread and self.is_heavy():
            self.take_place()


def _remember(work: Hashable, heavy: bool) -> None:
    _was_heavy[work] = heavy
    if len(_was_heavy) > REMEMBERED_PANELS:
        _was_heavy.popitem(last=False)
