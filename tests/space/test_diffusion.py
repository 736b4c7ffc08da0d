import pytest

from savanna_core.analysis.space.diffusion import coefficients
from savanna_core.errors import InputError
from savanna_core.models.typed.classes import typed_model
from savanna_core.models.typed.editing import with_equations
from savanna_core.questions.space.options import view_diffusion
from savanna_core.views.view import View

FILE = """
length_unit = "m"
equations = "u' = a - u*v\\nv' = u*v - b*v"
variables = { u = 10, v = 10 }
parameters = { a = 1, b = 1 }
diffusion = { u = 500, v = 2 }
"""


def test_coefficients_come_from_the_call_and_then_the_file():
    model = typed_model(typed_model(FILE).definition.to_toml())()
    assert model.length_unit == "m"
    assert coefficients(model, None).tolist() == [500, 2]
    assert coefficients(model, {"v": 0}).tolist() == [500, 0]


def test_an_edit_keeps_the_coefficients_of_the_variables_that_stay():
    definition, _ = with_equations(typed_model(FILE)(), "u' = a - u*z\nz' = u*z - b*z")
    assert coefficients(typed_model(definition.to_toml())()).tolist() == [500, 1]


@pytest.mark.parametrize("diffusion", [{"x": 1}, {"u": -1}, {"u": float("nan")}, {"u": 0, "v": 0}, [1, 1]])
def test_bad_coefficients_are_refused(diffusion):
    with pytest.raises(InputError):
        coefficients(typed_model(FILE)(), diffusion)


def test_a_box_changes_one_coefficient_and_the_flag_replaces_them_all():
    view = View.from_link("diffusion=G=10,T=2").edited("diffusion.T", "0,5")
    assert view_diffusion(View.from_link(view.to_link())) == {"G": 10, "T": 0.5}
    assert view_diffusion(view.edited("diffusion", "G=0,25")) == {"G": 0.25, "T": 1}


@pytest.mark.parametrize("link", ["diffusion=G", "diffusion=G=1,G=2", "diffusion.X=1", "diffusion.G=-1"])
def test_a_bad_link_is_refused(link):
    with pytest.raises(InputError, match="iffusi"):
        View.from_link(link)
