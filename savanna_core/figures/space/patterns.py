"""How fast a small wave grows on each stable state, against its wavenumber."""

import math

import numpy as np

from savanna_core.analysis.space.diffusion import coefficient_words
from savanna_core.analysis.space.patterns import Patterns, wave_growth
from savanna_core.figures.canvas import Canvas, draws
from savanna_core.figures.chart import Axis, Chart, Line
from savanna_core.figures.colours import MUTED, solid_colour
from savanna_core.figures.titles import titled_at_point


@draws(Patterns)
def pattern_charts(patterns: Patterns, canvas: Canvas) -> list[Chart]:
    model, spread = patterns.model, patterns.spread
    peaks = [2 * math.pi / wave.wavelength for wave in patterns.waves if wave.wavelength > 0]
    highest = 3 * max(peaks, default=1 / math.sqrt(model.solver.time_scale * spread[spread > 0].min()))
    wavenumbers = np.linspace(0, highest, 300)
    lines = [Line(np.array([[0, 0], [highest, 0]]), MUTED, width=1, dash="dot")]
    for wave in patterns.waves:
        growth = wave_growth(model.jacobian(wave.state.point)[None], spread, wavenumbers[None] ** 2)[0]
        label = model.naming.capitalised(wave.name)
        lines.append(Line(np.stack([wavenumbers, growth], axis=1), solid_colour(wave.state.kind), label, 2))
    x = Axis(f"Wavenumber (per {model.length_unit or 'unit of length'})", (0, highest))
    chart = Chart(x, Axis("Growth rate of the wave"), lines, caption=coefficient_words(model, spread))
    return titled_at_point([chart], model)
