"""Long runs, cut into chunks that give the same results here or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from savanna_core.errors import InputError, quoted
from savanna_core.version import __version__

Chunk = TypeVar("Chunk")
Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]
"""Is told the share done, from 0 to 1."""

CONNECT_SECONDS = 15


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
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('A scheduler needs Dask. In Savanna\'s folder, run: pip install ".[cluster]"') from None
    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {quoted(address, 100)}.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            versions = set(client.run(lambda: __import__("savanna_core").__version__).values())
        except (TimeoutError, ImportError):
            versions = set()
        if versions != {__version__}:
            raise InputError(f"The cluster needs at least one worker, and Savanna {__version__} on each.")
        ahead = 2 * sum(client.nthreads().values())
        pending: deque[Any] = deque()
        try:
            for chunk in chunks:
                pending.append(client.submit(work, chunk, pure=False))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except KilledWorker:
            raise InputError("Several workers died on the same chunk. Check that they have enough memory.") from None
