import errno
import re
import runpy
from pathlib import Path

import pytest
from numba.core.caching import Cache

from savanna_core.kernels import compiler
from savanna_core.kernels.compiler import entry_point

TINY_KERNEL = """
@compiled
def add(x, y):
    return x + y

@entry_point
def double(x):
    return add(x, x)
"""


def test_a_full_disk_under_the_cache_gets_one_message(monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def double(x):
        return 2 * x

    monkeypatch.setattr(Cache, "_save_overload", full)
    kernel = entry_point(double)
    assert (kernel(2), kernel(1.5)) == (4, 3.0)
    (message,) = caplog.messages
    assert "No space left on device" in message and "NUMBA_CACHE_DIR" in message


RENAMED = [
    "_cache", "load_overload", "save_overload", "_load_overload", "_guard_against_spurious_io_errors", "_cache_file",
    "_load_index", "stats", "rtsys", "runtime", "_nrt", "no_cpython_wrapper", "CPUTargetOptions",
]  # fmt: skip


@pytest.mark.parametrize("name", RENAMED)
def test_kernels_run_and_are_cached_without_a_private_part_of_numba(name, tmp_path):
    """To ask numba for a name that it lacks is the same as for numba to have renamed it."""
    source, count = re.subn(rf"\b{name}\b", f"{name}_renamed", Path(compiler.__file__).read_text("utf-8"))
    assert count
    file = tmp_path / "kernels.py"
    file.write_text(f"{source}\n\n{TINY_KERNEL}", "utf-8")
    for loads in (0, 1):
        module = runpy.run_path(str(file), run_name=__name__)
        assert module["awaits_caching"](module["double"]) in (False, not loads)
        assert module["double"](21) == 42
        assert sum(module["double"].stats.cache_hits.values()) == loads
