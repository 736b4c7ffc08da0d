import errno

from numba.core.caching import Cache

from savanna_core.kernels.compiler import entry_point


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
