"""Long runs, cut into chunks that give the same results here or on a Dask cluster."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from savanna_core.errors import InputError, quoted
from savanna_core.version import __version__

Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]
"""Is told the share done, from 0 to 1."""

CONNECT_SECONDS = 15
LOST_SECONDS = 30
"""How long a cluster may be silent, or without a worker, in the middle of a run."""
POLL_SECONDS = 1.0


@dataclass(frozen=True)
class Runner:
    """With a `scheduler` address, chunks go to that Dask cluster, which repeats any that a lost worker held."""

    scheduler: str | None = None
    progress: Progress | None = None

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(share)

    def map(
        self, work: Callable[[Chunk], Outcome], chunks: Iterable[Chunk], count: int, share: float = 1.0
    ) -> Iterator[Outcome]:
        """The outcomes in order, with only a few in memory at once. They are this `share` of the whole task."""
        outcomes = _on_cluster(self.scheduler, work, chunks) if self.scheduler else map(work, chunks)
        for done, outcome in enumerate(outcomes, 1):
            self.report(share * done / count)
            yield outcome


def _on_cluster(address: str, work: Callable[[Chunk], Outcome], chunks: Iterable[Chunk]) -> Iterator[Outcome]:
    with _connected(address) as client:
        ahead = 2 * max(1, _threads(client))
        pending: deque[Any] = deque()
        for chunk in chunks:
            pending.append(client.submit(work, chunk, pure=False))
            if len(pending) > ahead:
                yield _outcome(client, pending.popleft())
        while pending:
            yield _outcome(client, pending.popleft())


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client of a cluster that can do the work. Each way of losing the cluster becomes one `InputError`."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('A scheduler needs Dask. In Savanna\'s folder, run: pip install ".[cluster]"') from None
    with _unlogged("distributed.client", "distributed.batched"):
        try:
            client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {quoted(address, 100)}.") from None
        try:
            _require_workers(client)
            yield client
        except KilledWorker:
            raise InputError("Several workers died on the same chunk. Check that they have enough memory.") from None
        except InputError:
            raise
        except Exception as error:
            if (
                client.status == "running"
                and not isinstance(error, CancelledError | ConnectionError | TimeoutError)
                and _answers(client)
            ):
                raise
            raise InputError(
                f"The Dask scheduler at {quoted(address, 100)} was lost, or dropped the work. Check it, and try again."
            ) from None
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=2 * POLL_SECONDS)


@contextmanager
def _unlogged(*names: str) -> Iterator[None]:
    """Dask logs a traceback for each fault that it also raises."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    for name in names:
        logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(drop)


def _require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        versions = set(client.run(lambda: __import__("savanna_core").__version__).values())
    except (TimeoutError, ImportError):
        versions = set()
    if versions != {__version__}:
        raise InputError(f"The cluster needs at least one worker, and Savanna {__version__} on each.")


def _threads(client: Any) -> int:
    return sum(client.sync(client.scheduler.ncores, callback_timeout=LOST_SECONDS).values())


def _answers(client: Any) -> bool:
    try:
        _threads(client)
    except (OSError, RuntimeError, AttributeError):
        return False
    return True


def _outcome(client: Any, future: Any) -> Any:
    """Left to itself, Dask waits for ever for a new worker."""
    last_staffed = time.monotonic()
    while True:
        try:
            return future.result(timeout=POLL_SECONDS if not future.done() else LOST_SECONDS)
        except TimeoutError:
            if future.status == "error":
                raise
        if _threads(client):
            last_staffed = time.monotonic()
        elif time.monotonic() - last_staffed > LOST_SECONDS:
            raise InputError(
                f"The cluster lost its last worker, and none joined within {LOST_SECONDS:g} seconds. "
                "Check that workers have enough memory, and run this again."
            )
