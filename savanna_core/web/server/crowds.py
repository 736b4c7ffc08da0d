"""Whether a class is at work. Sharp frames and costly panels then wait, so that first frames come quickly."""

import time
from collections import deque

CROWD, RECENT_SECONDS = 5, 5.0
CROWDED_REST = 1200
"""Milliseconds for which a view must then rest."""
_visits: deque[tuple[float, str]] = deque(maxlen=100)


def is_crowded(tab: object) -> bool:
    """Note a request from a browser tab, which names itself at random, and say if many have come lately."""
    now = time.monotonic()
    _visits.append((now, str(tab)[:20]))
    return len({name for when, name in _visits.copy() if now - when < RECENT_SECONDS}) >= CROWD
