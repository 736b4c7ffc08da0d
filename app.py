"""`python app.py` or `gunicorn app:server`."""

from savanna_core.memory import share_one_heap
from savanna_core.web.starting import loading

share_one_heap()
with loading():
    from savanna_core.web.factory import create_app
    from savanna_core.web.serving import serve

    app = create_app()
server = app.server

if __name__ == "__main__":
    serve(server=server, prefix=app.get_relative_path("/"))
