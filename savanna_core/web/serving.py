"""Running the app under a production server."""

import logging
import socket
import sys
from importlib.util import find_spec
from typing import Any

from flask import Flask

from savanna_core.errors import InputError
from savanna_core.models import core_count
from savanna_core.web.factory import create_app, normal_prefix
from savanna_core.web.server import admission
from savanna_core.web.server.network import welcome, with_port
from savanna_core.web.starting import loading
from savanna_core.web.warm_up import load_behind


def gunicorn_settings(workers: int | None = None) -> dict[str, Any]:
    return {
        "workers": workers or min(max(core_count(), 2), 8),
        "worker_class": "gthread",
        "threads": admission.THREADS,
        # The app is loaded once, before the fork, so a replaced worker is ready at once.
        "preload_app": True,
        "post_worker_init": lambda _: load_behind(),
        "timeout": 120,
        "graceful_timeout": 3,
        "limit_request_line": 8190,
        "control_socket_disable": True,
    }


def serve(
    host: str = "127.0.0.1",
    port: int = 8050,
    workers: int | None = None,
    prefix: str = "",
    server: Flask | None = None,
) -> None:
    """Serve until interrupted: with waitress on Windows and macOS, and with gunicorn elsewhere."""
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    _require_free(host, port)
    with loading():
        application = server or create_app(prefix).server
    print(welcome(host, port, normal_prefix(prefix)), file=sys.stderr, flush=True)
    if _can_fork_workers():
        _serve_with_gunicorn(application, with_port(host, port), workers)
    else:
        _serve_with_waitress(application, with_port(host, port), workers)


def _can_fork_workers() -> bool:
    """On macOS, a process that is forked after NumPy has loaded can crash (gunicorn's issue 1701)."""
    return sys.platform not in ("darwin", "win32") and find_spec("gunicorn") is not None


def _serve_with_waitress(application: Flask, address: str, workers: int | None) -> None:
    import waitress

    # It warns of every request that waits for a thread, as some do whenever a class is at work.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    load_behind()
    admission.gate.scale = workers or 2
    threads = admission.gate.scale * admission.THREADS
    # Only by reading ahead does it notice that a client has gone.
    waitress.serve(application, listen=address, threads=threads, channel_request_lookahead=1, _quiet=True)


def _serve_with_gunicorn(application: Flask, address: str, workers: int | None) -> None:
    from gunicorn.app.base import BaseApplication

    class Gunicorn(BaseApplication):
        def load_config(self) -> None:
            for name, value in {**gunicorn_settings(workers), "bind": address, "loglevel": "warning"}.items():
                if name in self.cfg.settings:
                    self.cfg.set(name, value)

        def load(self) -> Flask:
            return application

    Gunicorn().run()


def _require_free(host: str, port: int) -> None:
    if not 0 < port < 65536:
        raise InputError(f"The port must be between 1 and 65535, not {port}.")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise InputError(f"Cannot listen on {host}:{port}: {reason}. Choose another with --host or --port.") from None
