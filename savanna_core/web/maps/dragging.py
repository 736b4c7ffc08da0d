"""POST /frame gives just the picture of a view's map, which assets/dragging.js shows while a slider moves."""

from http import HTTPStatus

from flask import Flask, Response, request

from savanna_core.errors import InputError
from savanna_core.figures.drawing.screen import picture_address
from savanna_core.figures.maps.map import map_chart
from savanna_core.kernels.compiler import PreparingError
from savanna_core.web.maps.sampling import screen_sampling
from savanna_core.web.panels import Ask
from savanna_core.web.server.connections import AbandonedError


def add_frame_route(server: Flask) -> None:
    @server.post("/frame")
    def frame() -> Response:
        try:
            ask = Ask.read(request.get_json(silent=True))
            view = ask.view
            sampling = screen_sampling(view, ask.plot_size(), sharp=False)
            with ask.admitted("frame"):
                chart = map_chart(sampling.grid(view.dynamical, view.window), view.window)
        except (InputError, PreparingError, AbandonedError):  # the panel's own request then says why
            return Response(status=HTTPStatus.NO_CONTENT)
        assert chart.raster
        return Response(picture_address(chart.raster), mimetype="text/plain")
