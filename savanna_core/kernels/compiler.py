"""How kernels are compiled, cached and spread over cores.

Some of this uses private parts of numba, which docs/architecture.md lists. Each only saves time or words a message,
so where one is missing, numba's public behaviour takes its place.
"""

import hashlib
import logging
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


# numba notices edits only to a cached function's own file, not to the functions that it calls.
@cache
def _fingerprint(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), Path(__file__)})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


_OPTIONS = {"nogil": True, "error_model": "numpy"}


_CHANGED = (AttributeError, ImportError, TypeError)
"""What a private part of numba raises once it is renamed, moved or given other arguments."""


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_INNER = {**_OPTIONS, **_if_known(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)}
"""For a function that only other kernels call. It makes no arrays, so those it is given need no counting."""


def compiled(function: Function) -> Function:
    return cast(Function, njit(**_INNER, forceinline=True, fastmath=False)(function))


def fused(function: Function) -> Function:
    """For a polynomial, in which a product and a sum may be rounded as one."""
    return cast(Function, njit(**_INNER, forceinline=True, fastmath={"contract"})(function))


def summing(function: Function) -> Function:
    """For a loop whose sums may be taken in any order, and so several terms at a time."""
    return cast(Function, njit(**_INNER, forceinline=True, fastmath={"reassoc"})(function))


def subroutine(function: Function) -> Function:
    """For one that is too large to copy into each caller."""
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A function that takes kernels as arguments. Inlining keeps its callers cacheable."""
    return cast(Function, njit(**_OPTIONS, inline="always")(function))


def entry_point(function: Function, variant: str = "") -> Function:
    """A function that Python calls. Its machine code is kept on disk, wherever numba can write."""
    function.__qualname__ = f"{function.__name__}_{variant}_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    try:
        kept = njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, njit(**_OPTIONS)(function))
    if kept is function:  # NUMBA_DISABLE_JIT is set
        return function
    with suppress(*_CHANGED):
        kept._cache.load_overload = partial(_load, kept._cache, kept._cache.load_overload)
    with suppress(*_CHANGED):
        kept._cache.save_overload = partial(_save, kept._cache.save_overload, kept.stats.cache_path)
    return cast(Function, kept)


class PreparingError(Exception):
    """Another process is still compiling this kernel. Try again shortly."""


other_compilers: list[Callable[[], bool]] = []
"""Each says whether it is still filling the cache. While any is, a kernel that is missing there is left to it."""


def _load(kept: Any, usual_load: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        loaded = _load_quickly(kept, *arguments, **options)
    except _CHANGED:
        loaded = usual_load(*arguments, **options)
    if loaded is None and any(is_working() for is_working in other_compilers):
        raise PreparingError
    return loaded


def _load_quickly(kept: Any, signature: Any, context: Any) -> Any:
    """Load a kernel as numba does, but without first importing all that it needs to compile, which takes 0.5 s."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with kept._guard_against_spurious_io_errors():
        return kept._load_overload(signature, context)


def _save(save: Callable[..., None], folder: str, *arguments: object, **options: object) -> None:
    try:
        save(*arguments, **options)
    except OSError as error:
        _say_once(
            f"Compiled code cannot be kept in {folder}: {error.strerror}. Savanna still works, but "
            "starts slowly. Free some space there, or name another folder in NUMBA_CACHE_DIR."
        )


@cache
def _say_once(message: str) -> None:
    logging.getLogger("savanna_core").warning(message)


def awaits_caching(*functions: Any) -> bool:
    """Whether any of these entry points could be kept on disk but is not there yet."""
    try:
        return any(f.stats.cache_path is not None and not f._cache._cache_file._load_index() for f in functions)
    except _CHANGED:  # each is then compiled when it is first called
        return False


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[slice], object], count: int, smallest_share: int) -> None:
    """Call `work` on slices that cover `range(count)`, on every core.

    numba's own thread pool aborts under forks and concurrent requests, so each call makes its own.
    """
    cores = core_count()
    share = max(smallest_share, -(-count // (8 * cores)), 1)
    if cores == 1 or count <= share:
        work(slice(0, count))
        return
    work(slice(0, 0))  # a first compile inside a pool thread can deadlock on the import lock
    parts = deque(slice(start, start + share) for start in range(0, count, share))

    def take_parts() -> None:
        try:
            while part := _next_of(parts):
                work(part)
        finally:
            parts.clear()  # after a fault, the other threads stop too

    with ThreadPoolExecutor(cores - 1) as pool:
        others = [pool.submit(take_parts) for _ in range(min(cores, len(parts)) - 1)]
        take_parts()
        for other in others:
            other.result()


def _next_of(parts: deque[slice]) -> slice | None:
    try:
        return parts.popleft()
    except IndexError:
        return None
