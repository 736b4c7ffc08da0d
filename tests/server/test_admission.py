import socket
import threading
import time
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from flask import Flask
from hypothesis import given
from hypothesis import strategies as st

from savanna_core import MODELS, limits, regime_map
from savanna_core.web.server import admission
from savanna_core.web.server.admission import Gate, admitted, admitted_if_heavy
from savanna_core.web.server.connections import AbandonedError
from savanna_core.web.server.downloads import add_download_route
from tests.servers import slow_link


@pytest.fixture(autouse=True, scope="module")
def impatient():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(admission, "WAIT_SECONDS", 0)
        patch.setattr(admission, "gate", Gate())
        patch.setattr(admission, "_was_heavy", OrderedDict())
        yield


def filled(kind):
    places = ExitStack()
    for _ in range(admission.MOST_OF_A_KIND[kind]):
        places.enter_context(admitted(kind))
    return places


def typed_map():
    return regime_map(MODELS["klausmeier"]())


@given(st.lists(st.tuples(st.sampled_from(list(admission.MOST_OF_A_KIND)), st.booleans()), max_size=40))
def test_work_is_refused_exactly_when_its_kind_or_the_server_is_full(steps):
    gate, inside = Gate(), []
    for kind, leaves in steps:
        if leaves and kind in inside:
            inside.remove(kind)
            gate.leave(kind)
        elif len(inside) == 4 or inside.count(kind) == (2 if kind in ("table", "panel") else 1):
            with pytest.raises(limits.BusyError):
                gate.enter(kind)
        else:
            gate.enter(kind)
            inside.append(kind)


def test_one_request_waits_for_a_place_and_the_next_is_refused(monkeypatch):
    monkeypatch.setattr(admission, "WAIT_SECONDS", 30)
    gate = Gate()
    gate.enter("figure")
    with ThreadPoolExecutor(2) as pool:
        both = [pool.submit(gate.enter, "figure") for _ in range(2)]
        for _ in range(1000):
            if any(request.done() for request in both):
                break
            time.sleep(0.01)
        (refused,) = (request for request in both if request.done())
        gate.leave("figure")
    assert isinstance(refused.exception(), limits.BusyError)
    assert [request.exception() for request in both if request is not refused] == [None]


def test_slow_downloads_keep_out_only_each_other():
    server = Flask("downloads")
    add_download_route(server)
    client = server.test_client()
    with filled("slow download"):
        for path in (f"map.csv?{slow_link()}", "map.zip?v=1"):
            busy = client.get(f"/download/{path}")
            assert (busy.status_code, busy.headers["Retry-After"]) == (503, "2")
            assert "The server is busy" in busy.text
        for path in ("point.csv?v=1", f"parameters.csv?{slow_link()}", f"map.py?{slow_link()}"):
            assert client.get(f"/download/{path}").status_code == 200
    for _ in range(3):  # a fault gives the place back
        assert client.get("/download/map.doc?v=1").status_code == 400


def test_a_panel_needs_a_place_only_once_it_proves_heavy(monkeypatch):
    with filled("panel"):
        with admitted_if_heavy("light"):
            assert np.any(typed_map().codes)
        monkeypatch.setattr(admission, "HEAVY_SECONDS", 0)
        with pytest.raises(limits.BusyError), admitted_if_heavy("heavy"):
            typed_map()
        with pytest.raises(limits.BusyError), admitted_if_heavy("heavy"):
            pytest.fail("Work that was heavy the last time began without a place.")
    with admitted_if_heavy("heavy"):
        typed_map()
    filled("panel").close()  # every place is free again


def test_work_stops_when_its_client_hangs_up():
    ours, theirs = socket.socketpair()
    with ours, theirs, Flask("any").test_request_context(environ_base={"gunicorn.socket": ours}):
        theirs.send(b"G")  # the start of its next request
        with admitted("table"):
            typed_map()
        assert ours.recv(1) == b"G"
        with pytest.raises(AbandonedError), admitted("table"):
            theirs.close()
            for _ in range(200):
                typed_map()
        with pytest.raises(AbandonedError), admitted_if_heavy("queued"):
            pytest.fail("Work began for a client that had gone.")


def test_no_lock_is_awaited_for_ever():
    lock = threading.Lock()
    with limits.holding(lock), pytest.raises(limits.BusyError), limits.holding(lock, seconds=0.01):
        pytest.fail("The lock was held twice.")
    assert not lock.locked()
