"""Whether anyone still waits for an answer. A page hangs up on a request that a newer change has made useless."""

import selectors
import socket
import time
from collections.abc import Callable
from functools import partial

from flask import has_request_context, request

LOOK_EVERY_SECONDS = 0.05


class AbandonedError(Exception):
    """The client has closed its connection."""


def departure_check() -> Callable[[], None]:
    """A function that any thread can call, which raises `AbandonedError` once this request's client has gone."""
    environ = request.environ if has_request_context() else {}
    has_gone = environ.get("waitress.client_disconnected") or partial(_is_closed, environ.get("gunicorn.socket"))
    next_look = 0.0

    def check() -> None:
        nonlocal next_look
        if (now := time.monotonic()) >= next_look:
            if has_gone():
                raise AbandonedError
            next_look = now + LOOK_EVERY_SECONDS

    return check


def _is_closed(connection: socket.socket | None) -> bool:
    if connection is None:
        return False
    try:
        with selectors.PollSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            return bool(selector.select(0)) and not connection.recv(1, socket.MSG_PEEK)
    except ConnectionError:
        return True
    except (OSError, ValueError):  # an encrypted connection cannot be peeked at
        return False
