"""Running the app under a production server."""

import socket
import sys
from typing import Any

from flask import Flask

from savanna_core.errors import InputError
from savanna_core.models import core_count
from savanna_core.web.factory import create_app, normal_prefix

THREADS = 4


def gunicorn_settings(workers: int | None = None) -> dict[str, Any]:
    return {
        "workers": workers or min(max(core_count(), 2), 8),
        "worker_class": "gthread",
        "threads": THREADS,
        # Kernels are compiled once, before the fork, so a replaced worker is ready at once.
        "preload_app": True,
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
    """Serve until interrupted: with gunicorn where it runs, and with waitress elsewhere (Windows)."""
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    _require_free(host, port)
    application = server or create_app(prefix).server
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    print(
        f"Savanna is ready at http://{address}{normal_prefix(prefix)} (Ctrl+C stops it)",
        file=sys.stderr,
        flush=True,
    )
    try:
        from gunicorn.app.base import BaseApplication
    except ImportError:
        import waitress

        waitress.serve(application, listen=address, threads=2 * THREADS, _quiet=True)
        return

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
