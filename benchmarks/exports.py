"""The memory of a whole process that serves exports. `python -m benchmarks.exports FILE...` is that process."""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil

from benchmarks.measure import Result

THREADS = 10
COMPARED = "baseline=preset&delta_G=0.3"
LARGEST = (
    "map.zip?fig.width=500",
    "map.zip?colour=trees_highest&boundaries=1&curves=1",
    "map.xlsx",
    f"difference.zip?{COMPARED}",
    f"comparison.zip?{COMPARED}",
    "portrait.zip",
    "sites.zip",
    "landscape.zip",
)


def serve(files: list[str]) -> None:
    """Download each file from the app, on one thread after another, and print the megabytes held and their peak."""
    from app import server

    held = []
    with ExitStack() as stack:
        threads = [stack.enter_context(ThreadPoolExecutor(1)) for _ in range(THREADS)]
        for number, file in enumerate(files):
            response = threads[number % THREADS].submit(server.test_client().get, f"/download/{file}").result()
            if response.status_code != 200:
                raise RuntimeError(f"{file}: {response.text}")
            response.close()
            held.append(psutil.Process().memory_info().rss / 1e6)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([held, peak / 1e6]))


def _megabytes(*files: str) -> tuple[list[float], float]:
    held, peak = json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.exports", *files]))
    return held, peak


def run() -> Iterator[Result]:
    yield Result("Peak memory of a server that makes a default map's ZIP", _megabytes("map.zip")[1], "MB", at_most=500)
    held, peak = _megabytes(*(f"map.zip?gamma_G={2.5 + number / 100}" for number in range(30)))
    yield Result("Its peak over 30 such exports", peak, "MB", at_most=500)
    yield Result(
        "Memory after the last ten, over the second ten", sum(held[20:]) / sum(held[10:20]), "times", at_most=1.05
    )
    peak, file = max((_megabytes(file)[1], file) for file in LARGEST)
    yield Result(f"Highest peak of {len(LARGEST)} other large exports, `{file}`", peak, "MB", at_most=750)


if __name__ == "__main__":
    serve(sys.argv[1:])
