"""What we use of Dash and Plotly that they do not document. After an upgrade, a failure here names what to mend."""

import pytest

from savanna_core.web.internals import CALLBACK_PATH, PLOTLY_PATH

MAP = "document.querySelector('#map .js-plotly-plot')"
IN_THE_BROWSER = {
    "Plotly's _fullLayout": f"savanna.internals.axes({MAP})?.every((a) => a.offset * a.length > 999)",
    "Plotly's axis.p2d": f"savanna.internals.axes({MAP})[0].valueAt(0) === 0",
    "Plotly's nsewdrag class": "savanna.internals.isPlotArea(document.elementFromPoint(600, 400))",
    "Plotly's image layer": f"!!savanna.internals.picture({MAP})",
    "Plotly's class for a trace's uid": f"!!{MAP}.querySelector('.tracenames')",
    "Dash's use of our Static component": "!!document.querySelector('.sidebar input')",
}


def test_each_private_part_still_works(app):
    requests = []
    app.page.on("request", lambda request: requests.append(request.url))
    app.page.add_init_script("""addEventListener("DOMContentLoaded", () =>
      savanna.internals.handleCallbacks((send, input) => {
        window.seen = input().id;
        return send();
    }))""")
    try:
        app.open()
    except TimeoutError:
        pytest.fail("The page did not settle: check assets/0-internals.js and savanna_core/web/internals.py")
    works = {part: app.page.evaluate(check) for part, check in IN_THE_BROWSER.items()} | {
        "Dash's callback route": any(CALLBACK_PATH in url for url in requests),
        "Dash's sending of callbacks through window.fetch": app.page.evaluate("window.seen?.endsWith('-request')"),
        "Dash's waiting on a window.Plotly promise": [
            url for url in requests if "plotly.v" in url or "plotly.min" in url
        ]
        == [f"{app.url}/{PLOTLY_PATH}"],
    }
    assert [part for part, ok in works.items() if not ok] == [], "An upgrade changed these. See assets/0-internals.js."
