"""Files that are never left half written, and never take the place of something that should stay."""

import os
import secrets
import shutil
import signal
import stat
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from savanna_core.errors import InputError

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_drafts: set[Path] = set()


def same_file(one: Path, other: Path) -> bool:
    """Also through symbolic and hard links, and for files that do not exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def require_apart(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = [source for source in inputs if os.path.exists(source)]
    for output in outputs:
        for source in sources:
            if same_file(output, source):
                raise InputError(f"Writing {output} would overwrite the input {source}. Choose another name.")


def require_writable(path: Path) -> None:
    with _draft_for(path):
        pass


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is complete and on the disk."""
    with _draft_for(path) as (draft, target):
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # a network drive or a quota may refuse the data only now
        with suppress(OSError):  # the file is new, or its drive has no permissions
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft_for(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:40]}.{secrets.token_hex(4)}.part"
    with _removed_afterwards(draft):
        try:
            if obstacle := _obstacle(target):
                raise InputError(f"Cannot write {path}: {obstacle}.")
            draft.touch(exist_ok=False)
            yield draft, target
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def _obstacle(target: Path) -> str | None:
    if not target.parent.is_dir():
        return "there is no such folder"
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        return "it is a folder" if stat.S_ISDIR(mode) else "it is not an ordinary file"
    # Renaming over a file ignores its permissions, and so does an administrator.
    return None if mode & 0o222 and os.access(target, os.W_OK) else "the file is read-only"


@contextmanager
def _removed_afterwards(draft: Path) -> Iterator[None]:
    """Even if the process is terminated. A program's own signal handlers are left in place."""
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [number for number in _STOP_SIGNALS if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    _drafts.add(draft)
    for number in taken:
        signal.signal(number, _stop)
    try:
        yield
    finally:
        with suppress(OSError):
            draft.unlink()
        _drafts.discard(draft)
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _stop(number: int, _frame: object) -> None:
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    sys.exit(128 + number)  # a container's first process survives the line above
