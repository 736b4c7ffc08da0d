"""Standard output, for tables, and standard error, for messages and progress."""

import os
import sys

from savanna_core.analysis.numerics.chunks import Progress
from savanna_core.errors import InputError


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_bytes(data: bytes = b"") -> None:
    """Write to standard output, after whatever is waiting there."""
    if sys.stdout is None:
        if data:
            raise InputError("Cannot write to standard output: it is closed.")
        return
    try:
        sys.stdout.flush()
        rest = memoryview(data)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        if not isinstance(error, BrokenPipeError):  # the reader, such as `head`, has seen enough
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def progress_line() -> Progress:
    """One line that is rewritten on a terminal; elsewhere, a line for each tenth."""
    live, shown = sys.stderr.isatty(), -1

    def report(share: float) -> None:
        nonlocal shown
        percent = round(100 * share) if live else int(10 * share + 1e-9) * 10
        if percent > shown:
            shown = percent
            print(f"Working: {percent}%", end="\r" if live and percent < 100 else "\n", file=sys.stderr, flush=True)

    return report
