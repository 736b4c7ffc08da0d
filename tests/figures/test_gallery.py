import pytest

from savanna_core import compare_fire, find_regimes
from savanna_core.questions.harvest import FIRES, VIABILITY
from savanna_core.questions.sensitivity.ranking import SENSITIVITY
from savanna_core.views.gallery import gallery
from savanna_core.views.question import Request
from tests.support import ROOT


def leader(view):
    smaller = view.with_options(samples={"prcc": "300", "efast": "1537"}[view["method"]])
    return SENSITIVITY.answer(Request(smaller)).to_frame().query("output == 'T'").parameter.iloc[0]


OUTCOMES = {
    "regime": lambda view: view.model.regime(),
    "regimes": lambda view: len(find_regimes(view.model, **view.window.spans).regimes),
    "leader": leader,
    "differ": lambda view: compare_fire(view.model, **view.window.centres(30, 30)).differs.mean() > 0.1,
    "viable": lambda view: VIABILITY.answer(Request(view)).viable,
    "resisted": lambda view: FIRES.answer(Request(view)).fires[0].resisted,
}


@pytest.mark.parametrize("entry", gallery(), ids=lambda entry: entry.name)
def test_each_entry_opens_with_its_stated_outcome(entry):
    assert (ROOT / "assets" / "gallery" / f"{entry.name}.png").exists()
    for panel in entry.panels:
        assert panel.expect and {name: OUTCOMES[name](panel.view) for name in panel.expect} == panel.expect, panel.label
