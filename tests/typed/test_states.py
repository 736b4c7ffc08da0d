import numpy as np
import pytest
from hypothesis import assume, given
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

import savanna_core as sv
from savanna_core import limits
from savanna_core.analysis.dynamics.point import point_report
from savanna_core.analysis.numerics.window import Window
from tests.support import FIGURE_7, plausible, reference_rows, seeds
from tests.typed.support import typed


def as_typed(model):
    return sv.read_model(model.to_toml().encode())


def test_the_typed_2021_model_gives_every_reference_regime():
    model = as_typed(sv.RainfallFire())
    assert [str(model.replace(**values).regime()) for _, values in reference_rows()] == [r for r, _ in reference_rows()]


@pytest.mark.parametrize("spans", [{}, FIGURE_7])
def test_the_typed_2021_model_gives_every_cell(spans):
    model = sv.RainfallFire()
    axes = Window.of(model, **spans).nodes(250, 250)
    assert (sv.regime_map(as_typed(model), **axes).codes == sv.regime_map(model, **axes).codes).all()


@given(plausible(sv.SizeStructured) | plausible(sv.RainfallFire))
def test_typed_copies_have_the_same_states(model):
    ours, theirs = ([(s.kind, s.stable, s.point) for s in m.states()] for m in (as_typed(model), model))
    assert [s[:2] for s in ours] == [s[:2] for s in theirs]
    assert np.allclose([s[2] for s in ours], [s[2] for s in theirs], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("name", ["staver-levin", "van-nes", "grazing", "klausmeier"])
def test_blocks_of_cells_agree_with_single_cells(name):
    model = sv.MODELS[name]()
    (x_name, x), (y_name, y) = Window.of(model).centres(61, 47).items()
    assert (model.classify_grid(x_name, x, y_name, y) == model.classify({x_name: x, y_name: y[:, None]})).all()
    assert not model.exits({x_name: x[::6], y_name: y[::6, None]})


@given(seeds)
def test_random_polynomials_against_their_roots(seed):
    random = np.random.default_rng(seed)
    roots = np.sort(random.choice(np.arange(1, 1000), random.integers(1, 7), replace=False)) / 100
    rate = Polynomial.fromroots(roots) * (-1) ** roots.size * random.choice([-1, 1])
    model = typed("G' = " + " + ".join(f"({c!r})*G^{n}" for n, c in enumerate(rate.coef.tolist())), {"G": 10})
    # Three roots in a cluster can take more than the allowed operations, and the model must then say so.
    has_cluster = (roots[2:] - roots[:-2] < 1).any()
    assume(not (has_cluster and model.regime() == "undecided"))
    states = model.states()
    if rate(0) < 0:
        collapsed = states.pop(0)
        assert collapsed.stable and collapsed.biomass["G"] == 0
    assert [s.biomass["G"] for s in states] == pytest.approx(roots, rel=1e-5)
    assert [s.stable for s in states] == list(rate.deriv()(roots) < 0)


@given(seeds)
def test_random_competition_of_four_against_linear_algebra(seed):
    A, names = np.random.default_rng(seed).uniform(0.1, 1.6, (4, 4)).round(3), "wxyz"
    np.fill_diagonal(A, 1)
    lines = [
        f"{v}' = {v} * (1 - {' - '.join(f'{a}*{u}' for a, u in zip(A[i], names, strict=True))})"
        for i, v in enumerate(names)
    ]
    expected = []
    for present in map(np.flatnonzero, np.ndindex(2, 2, 2, 2)):
        point = np.zeros(4)
        point[present] = np.linalg.solve(A[np.ix_(present, present)], np.ones(present.size))
        if (point[present] > 0).all():
            jacobian = np.diag(1 - A @ point) - point[:, None] * A
            expected.append((*point.round(7), np.linalg.eigvals(jacobian).real.max() < 0))
    found = [(*s.point.round(7), s.stable) for s in typed("\n".join(lines), dict.fromkeys(names, 1.5)).states()]
    assert np.allclose(sorted(found), sorted(expected), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "span", "expected"),
    [
        ("staver-levin", {"alpha": (0.01, 2)}, [0.104293, 0.192943, 0.546624, 0.874993, 1.057139, 1.609471]),
        ("van-nes", {"W": (0, 2000)}, [365 * P for P in (1.06144, 2.94228, 3.25, 4.41428)]),
        ("grazing", {"c": (0, 0.4)}, [0.178723, 0.260437]),
        ("klausmeier", {"a": (0, 3)}, [2 * 0.45]),
    ],
)
def test_the_shipped_models_tip_where_other_methods_find(name, span, expected):
    points = sv.tipping_points(sv.MODELS[name](), **span).points
    assert [p.value for p in points if p.kind != "gradual"] == pytest.approx(expected, rel=5e-6)
    others = [p for p in points if p.kind != "transcritical"]
    assert all((p.kind == "gradual") == (len(p.before.kinds) == len(p.after.kinds)) for p in others)


@pytest.mark.parametrize(("alpha", "period"), [(0.2, 42.760), (0.25, 57.492)])
def test_the_staver_levin_cycle(alpha, period):
    (cycle,) = sv.limit_cycles(sv.MODELS["staver-levin"](alpha=alpha)).cycles
    assert cycle.period == pytest.approx(period, rel=2e-3)
    assert np.allclose(cycle.path.sum(axis=1), 1)


def test_a_line_of_states_is_undecided_and_never_a_colour():
    model = typed("G' = G*(1 - G - a*T)\nT' = T*(1 - T - b*G)", {"G": 2, "T": 2}, a=1, b=1)
    assert model.regime() == "undecided"
    assert point_report(model).headline == "Undecided"
    assert model.replace(a=0.5, b=0.5).regime() == "savanna"


def test_a_state_beyond_the_range_is_warned_of():
    model = typed("G' = G*(1 - G/K)", {"G": 10}, K=5, unused=1)
    assert not model.cautions()
    assert "past its max of 10" in model.replace(K=11).cautions()["range of G"]
    assert model.replace(K=11).regime() == "undecided"
    bistable = typed("G' = G*(G - 1)*(K - G)", {"G": 10}, K=5)
    (point,) = sv.tipping_points(bistable, K=(5, 20)).points
    assert (point.kind, point.value, point.biomass["G"]) == ("edge", pytest.approx(10), pytest.approx(10))


def test_a_cycle_is_named_only_where_runs_stay_bounded():
    grazers = typed("G' = G*(1 - G/K) - G*T/(1 + G)\nT' = T*(G/(1 + G) - 0.5)", {"G": "K", "T": 20}, K=4)
    assert (grazers.regime(), grazers.replace(K=2.9).regime()) == ("cycle", "savanna")
    assert not grazers.cautions()
    assert sv.tipping_points(grazers, K=(2, 5)).to_frame().values.tolist() == [
        [pytest.approx(3), "hopf", "savanna", "cycle"]
    ]
    assert typed("G' = r*G\nT' = -T", {"G": 1, "T": 1}, r=0.1).regime() == "undecided"


def test_a_request_that_takes_too_long_is_stopped():
    with limits.time_limit(0), pytest.raises(sv.InputError, match="too long"):
        sv.regime_map(sv.MODELS["grazing"]())


@pytest.mark.parametrize("step", [None, 5.0])
def test_stiff_runs_are_accurate_and_never_negative(step):
    equations = """G' = G*(0.02*w*(1 - G/10) - 0.3)
    T' = T*(0.003*w*(1 - T/100) - 0.01*G)
    w' = 500*(80 - w*(1 + 0.1*G + 0.02*T))"""

    def rates(_, y):
        G, T, w = y
        return (
            G * (0.02 * w * (1 - G / 10) - 0.3),
            T * (0.003 * w * (1 - T / 100) - 0.01 * G),
            500 * (80 - w * (1 + 0.1 * G + 0.02 * T)),
        )

    run = sv.simulate(typed(equations, {"G": 10, "T": 100, "w": 80}), {"G": 0.1, "T": 1, "w": 0}, 100, step)
    plain = solve_ivp(rates, (0, 100), [0.1, 1, 0], "Radau", run.t, rtol=1e-9, atol=1e-12).y.T
    assert run.biomass.min() >= 0
    assert (abs(run.biomass[0] - plain) <= 1e-4 * plain.max(axis=0)).all()
