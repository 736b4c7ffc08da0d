"""Settings that `gunicorn app:server` picks up in this folder. Its flags override them."""

import sys

bind = "127.0.0.1:8050"
if sys.platform == "darwin":
    # A fork after NumPy has loaded can crash there, so Savanna is not imported here. The worker loads it, and may
    # take minutes to compile.
    threads, timeout, limit_request_line = 11, 0, 8190
else:
    from savanna_core.web.starting import loading

    with loading():
        from savanna_core.web.serving import gunicorn_settings

    globals().update(gunicorn_settings())
