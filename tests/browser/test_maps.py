import io

import pandas as pd
import pytest

from savanna_core import RainfallFire
from savanna_core.figures.colours import regime_colour
from tests.plain import rainfall_fire as plain

PICTURE = "savanna.internals.picture(plot).href.baseVal"


def assert_colours(app, model, points):
    for W, f in points:
        assert app.colour_at("map", W, f) == regime_colour(plain.regime({**model.values, "W": W, "f": f})), (
            W,
            f,
        )


def test_the_first_screen_is_the_answer(app):
    app.open()
    assert_colours(app, RainfallFire(), [(12, 1), (400, 1.6), (500, 0.3), (1500, 0.4), (1600, 1.8)])
    assert "Three states are stable" in app.text("[data-slot=point-verdict]")
    assert "0.9992 < 1" in app.text("[data-slot=point-numbers]")
    assert app.page.evaluate(
        "document.documentElement.scrollWidth <= innerWidth && document.body.scrollHeight <= innerHeight"
    )
    app.page.mouse.move(*app.pixel("map", 1600, 1.8))
    assert app.hover_tip().startswith("Forest or grassland")


def test_the_map_repaints_during_a_drag_and_ends_on_the_last_value(app):
    app.open()
    box = app.page.locator("#slider-gamma_T").bounding_box()
    middle = box["y"] + box["height"] / 2
    app.page.mouse.move(box["x"] + 0.27 * box["width"], middle)
    app.page.mouse.down()
    frames = set()
    for step in range(30):
        app.page.mouse.move(box["x"] + (0.3 + 0.02 * step) * box["width"], middle)
        app.page.wait_for_timeout(60)
        frames.add(app.plot("map", PICTURE))
    app.page.mouse.up()
    app.settle()
    assert len(frames) > 2
    assert float(app.value("gamma_T")) == float(app.pairs()["gamma_T"]) > 2.5
    last = app.plot("map", PICTURE)
    app.page.reload()
    assert app.settle().plot("map", PICTURE) == last


def test_a_drag_that_ends_where_it_began_leaves_the_first_picture_and_its_names(app):
    first = app.open().plot("map", PICTURE)
    assert app.page.evaluate("""async () => {
        const slide = (value) => savanna.change({ gamma_T: value }, { passing: true });
        const swapped = new Promise((done) => new MutationObserver(done).observe(
            savanna.internals.picture(document.getElementById("map")), { attributes: true }));
        slide(2.5);
        await swapped;
        slide(null);
        return document.querySelector("#map .tracenames").getAttribute("visibility") === "hidden";
    }""")
    assert app.settle().plot("map", PICTURE) == first and app.page.locator("#map .tracenames text").first.is_visible()


def test_zooming_recomputes_at_screen_resolution(app):
    app.open()
    app.drag(app.pixel("map", 860, 0.78), app.pixel("map", 980, 1.08))
    assert float(app.pairs()["xmin"]) == pytest.approx(860, abs=8)
    width = app.page.locator("#map .nsewdrag").bounding_box()["width"]
    assert app.plot("map", "plot.layout.meta.raster.shape[1]") >= 0.98 * width
    assert_colours(app, RainfallFire(), [(910, 0.95), (910, 1.03), (950, 0.85), (880, 0.85)])
    app.page.mouse.dblclick(*app.pixel("map", 950, 0.85))
    assert app.settle().plot("map", "plot._fullLayout.xaxis.range") == [0, 2000]
    assert app.value("W") == "920"


def test_choosing_a_point_by_click_or_by_typing(app):
    app.open().click("map", 1500, 1.8)
    assert app.text("[data-slot=point-verdict] h2") == "Forest or grassland"
    assert float(app.value("W")) == pytest.approx(1500, abs=5)
    app.type("W", "1 000").type("f", "0,12345")
    assert app.value("f") == "0.12345" and app.text("[data-slot=point-verdict] h2") == "Forest"
    assert app.plot("map", "plot.data.filter((t) => t.meta == 'point').map((t) => [t.x[0], t.y[0]])[0]") == [
        1000,
        0.12345,
    ]


def test_a_bad_typed_value_changes_nothing(app):
    app.open().type("gamma_G", "2.9")
    before = app.pairs()
    app.type("gamma_G", "<b>fast</b>")
    assert app.text('[data-fault="gamma_G"]') == "gamma_G is '<b>fast</b>', which is not a number."
    assert app.pairs() == before
    app.type("gamma_G", "9")
    assert app.value("gamma_G") == "9" and "outside its plausible range" in app.text("[data-slot=point-verdict]")
    app.press("Reset all")
    assert app.value("gamma_G") == "2.7" and "gamma_G" not in app.pairs()
    assert (app.value("W"), app.value("f")) == ("700", "0.25") and not app.page.locator(".parameter.changed").count()


def test_presets_axes_biomass_and_curves(app):
    app.open().choose("preset", "tchuinte-2018")
    assert app.value("gamma_T") == "1"
    assert_colours(app, RainfallFire.preset("tchuinte-2018"), [(600, 0.7), (1500, 1.0)])
    app.toggle("curves", "Layers")
    assert "RG = 1" in app.text("[data-slot=map-legend]")
    app.choose("colour", "trees_highest")
    app.page.mouse.move(*app.pixel("map", 1900, 0.1))
    assert "About 370 t/ha" in app.hover_tip()
    app.open_menu("Axes")
    app.choose("y", "alpha")
    assert "α" in app.text("#map")
    table = pd.read_csv(io.BytesIO(app.download("map.csv")))
    assert list(table.columns[:3]) == ["W", "alpha", "regime"] and "trees_highest" in table


def test_launching_a_trajectory_at_the_chosen_point(app):
    app.open().type("W", "500").type("f", "0.3").go("Dynamics")
    assert app.text("[data-slot=dynamics-verdict] h2") == "Savanna"
    app.press("Clear runs").click("portrait", 2, 10).type("add_start", "0,5; 3").type("years", "300")
    runs = pd.read_csv(io.BytesIO(app.download("trajectories.csv"))).groupby("run")
    assert runs.first()[["G", "T"]].to_numpy().ravel() == pytest.approx([2, 10, 0.5, 3], abs=0.1)
    (savanna,) = [s for s in plain.states(RainfallFire(W=500, f=0.3).values) if s[1]]
    assert runs.last()["T"].tolist() == pytest.approx([savanna[3]] * 2, rel=1e-4)
    assert app.plot("portrait", "plot.data.filter((t) => t.hovertemplate?.startsWith('Run')).length") == 2
    app.type("years", "1e9")
    assert "Too many steps" in app.text(".panel-fault")


def test_the_model_page_follows_the_parameters(app):
    app.open("/model?c_G=13")
    app.page.wait_for_selector(".equation mjx-container")
    assert "10.1016/j.ecolmodel.2020.109381" in app.text("main")
    capacity = "Math.max(...document.querySelectorAll('.js-plotly-plot')[2].data[0].y)"
    assert 12 < app.page.evaluate(capacity) < 13
    assert 19 < app.press("Reset all").page.evaluate(capacity) < 20


def test_a_slow_plotly_script_is_awaited_and_fetched_once(app):
    held = []
    app.page.route("**/package_data/plotly*", lambda route: held.append(route))
    app.page.goto(app.url, wait_until="domcontentloaded")
    app.page.wait_for_selector(".map .graph")
    app.page.wait_for_timeout(300)
    assert len(held) == 1
    held[0].continue_()
    assert app.settle().plot("map", PICTURE).startswith("data:image/png")
    assert len(held) == 1
