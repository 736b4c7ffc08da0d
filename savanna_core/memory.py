"""Giving memory back to the system after work that took much of it."""

import ctypes
import gc
import sys

M_ARENA_MAX = -8


def _call_glibc(name: str, *arguments: int) -> None:
    """Other C libraries lack these functions, and do not hoard memory as glibc does."""
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def share_one_heap() -> None:
    """Have the threads that start from now on reuse each other's memory. Otherwise each keeps some tens of MB."""
    _call_glibc("mallopt", M_ARENA_MAX, 1)


def release_memory() -> None:
    """Collect garbage, and return what is then free to the system."""
    gc.collect()
    _call_glibc("malloc_trim", 0)
