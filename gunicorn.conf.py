"""Settings that `gunicorn app:server` picks up in this folder. Its flags override them."""

from savanna_core.web.serving import gunicorn_settings

bind = "127.0.0.1:8050"
globals().update(gunicorn_settings())
