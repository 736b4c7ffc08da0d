def test_the_transect_is_drawn_and_its_profile_plays(app, page):
    app.open("/dynamics?tab=transect&W=1200&f=1.5")
    page.get_by_text("on the left and the forest state on the right").wait_for()
    page.get_by_text("forest advances into grassland at 0.417").wait_for()
    heights = "document.querySelector('#transect-profile .js-plotly-plot').data[1].y.reduce((a, b) => a + b)"
    at_the_end = page.evaluate(heights)
    page.locator("#transect-profile .updatemenu-button").first.click()
    page.wait_for_function(f"() => {heights} < 0.8 * {at_the_end}")


def test_the_verdict_names_the_bands_until_water_spreads_as_slowly_as_plants(app, page):
    app.open("/dynamics?tab=transect&model=klausmeier&a=2")
    bands = page.get_by_text("breaks into bands")
    bands.wait_for()
    page.get_by_label("Diffusion of w").fill("1")
    page.keyboard.press("Enter")
    bands.wait_for(state="detached")
