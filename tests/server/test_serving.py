import runpy
import socket
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
import waitress
from flask import Flask

from savanna_core.web import serving
from savanna_core.web.server import admission
from savanna_core.web.server.network import welcome
from tests.support import ROOT


@pytest.fixture
def interfaces(monkeypatch):
    """A made-up computer, on which nothing may open a socket or look up a name."""

    def install(down=(), **addresses):
        entries = {
            name: [SimpleNamespace(family=socket.AF_INET6 if ":" in a else socket.AF_INET, address=a) for a in texts]
            for name, texts in {"lo": ["127.0.0.1", "::1"], **addresses}.items()
        }
        monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
        monkeypatch.setattr(psutil, "net_if_stats", lambda: {n: SimpleNamespace(isup=n not in down) for n in entries})
        monkeypatch.setattr(socket, "gethostname", lambda: "lectern")
        for name in ("socket", "getaddrinfo", "gethostbyname"):
            monkeypatch.setattr(socket, name, None)

    return install


def test_a_class_is_given_the_address_on_its_network(interfaces):
    interfaces(
        docker0=["198.51.100.1"],
        eth0=["203.0.113.9"],
        wlan0=["192.0.2.7", "fe80::1%wlan0", "2001:db8::7"],
        down=["eth0"],
    )
    assert welcome("0.0.0.0", 8050, "/class/").splitlines() == [
        "Savanna is ready at http://127.0.0.1:8050/class/ (Ctrl+C stops it)",
        "Others on your network can open http://192.0.2.7:8050/class/",
    ]
    assert welcome("::", 80, "/").endswith("can open http://[2001:db8::7]:80/")
    assert welcome("127.0.0.1", 80, "/") == "Savanna is ready at http://127.0.0.1:80/ (Ctrl+C stops it)"


def test_a_bridge_is_offered_if_it_is_the_only_network(interfaces):
    interfaces(bridge100=["192.0.2.1"])
    assert welcome("0.0.0.0", 80, "/").endswith("can open http://192.0.2.1:80/")


def test_with_no_network_it_says_so(interfaces):
    interfaces()
    assert welcome("0.0.0.0", 80, "/").endswith("was found. Once there is one, others can try http://lectern:80/")


@pytest.mark.parametrize(("platform", "expected"), [("darwin", 33), ("win32", 33), ("linux", "gunicorn")])
def test_only_linux_forks_its_workers(monkeypatch, platform, expected):
    used = []
    monkeypatch.setattr(admission, "gate", admission.Gate())
    monkeypatch.setattr(serving, "sys", SimpleNamespace(platform=platform, stderr=sys.stderr))
    monkeypatch.setattr(waitress, "serve", lambda _, threads, **__: used.append(threads))
    monkeypatch.setattr(serving, "_serve_with_gunicorn", lambda *_: used.append("gunicorn"))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    serving.serve(port=port, workers=3, server=Flask("empty"))
    assert used == [expected]


def test_on_macos_gunicorn_itself_forks_before_numpy_is_loaded():
    script = (
        "import runpy, sys; sys.platform = 'darwin'; settings = runpy.run_path('gunicorn.conf.py');"
        "print('numpy' in sys.modules, settings.get('preload_app'))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["False", "None"]
    assert runpy.run_path(ROOT / "gunicorn.conf.py")["preload_app"]
