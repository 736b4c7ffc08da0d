import pickle

import pytest

from savanna_core import InputError, RainfallFire


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"gama_G": 1}, "Did you mean gamma_G"),
        ({"c_T": -430}, "c_T must be positive"),
        ({"W": -1}, "W must not be negative"),
        ({"lambda_fT_max": 1.2}, "between 0 and 1"),
        ({"f": float("nan")}, "f must be a finite number"),
        ({"f": 10**400}, "f must be a finite number"),
        ({"f": "high"}, "f must be a number"),
        ({"f": True}, "f must be a number"),
        ({"W": -1, "c_T": 0}, "W must not.*c_T must be"),
    ],
)
def test_bad_values_are_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        RainfallFire(**values)


def test_a_model_is_an_immutable_value():
    model = RainfallFire.preset("tchuinte-2018", W=946)
    with pytest.raises(AttributeError, match="replace"):
        model.W = 1
    with pytest.raises(TypeError):
        model.values["W"] = 1
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model and hash(copy) == hash(model) and copy.preset_name == "tchuinte-2018"
    assert model.replace(f=0.7).changes() == {"W": 946, "f": 0.7}
    assert eval(repr(model)) == model


def test_an_implausible_value_is_kept_and_flagged():
    model = RainfallFire(gamma_G=7.123456789)
    assert model.gamma_G == 7.123456789
    assert "0.5 to 3.5" in model.cautions()["gamma_G"]
    assert RainfallFire.preset("tchuinte-2018").cautions() == {}


def test_unknown_preset_suggests_one():
    with pytest.raises(InputError, match="Did you mean tchuinte-2018"):
        RainfallFire.preset("tchuinte2018")
