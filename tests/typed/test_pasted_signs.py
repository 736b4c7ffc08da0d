"""A pasted sign gets its meaning or a refusal, and never another meaning."""

import math
import sys
import unicodedata
from contextlib import suppress

import pytest

import savanna_core as sv
from savanna_core.io.numbers import parse_number
from savanna_core.io.tables.names import name_key
from savanna_core.io.units import parse_unit
from savanna_core.models.typed.syntax import read_expression
from savanna_core.views import edits
from savanna_core.views.view import View
from tests.typed.support import typed


def value_of(expression):
    """With G = 9 and n = 3."""
    return typed(f"G' = {expression} - 1e-300*G", {"G": 50}, n=3, K1=5, Kmax=7, mu=11).rates(9.0)[0]


@pytest.mark.parametrize(
    ("pasted", "value"),
    [
        ("G^½", 3), ("G/½", 18), ("G^1⁄2", 3), ("G¹ᐟ²", 3), ("G/2¼", 4), ("G*1 ½", 13.5), ("G^-½", 1 / 3),
        ("√G", 3), ("√G*n", 9), ("√(G+7)", 4), ("n/√G/2", 0.5), ("√√(G²)", 3), ("√G³", 27), ("2^√G", 8), ("√¼*G", 4.5),
        ("Gⁿ", 729), ("2ⁿ⁺¹*G", 144), ("G⁻¹", 1 / 9), ("G*2×10⁻³", 0.018), ("G·2·10²", 1800), ("0.5·2·G", 9),
        ("K₁*G", 45), ("Kᵐᵃˣ*G", 63), ("µ*G", 99), ("𝑛∗𝐺", 27), ("（Ｇ＋１）÷２", 5), ("G\u2062n", 27), ("G∕n", 3),
    ],
)  # fmt: skip
def test_signs_get_their_meaning(pasted, value):
    assert value_of(pasted) == pytest.approx(value)


@pytest.mark.parametrize(
    ("pasted", "message"),
    [
        ("0·5*G", "decimal point or a product"), ("G²^3", "unclear"), ("Gᵃᵇ", "unclear"), ("2√G", r"\* seems"),
        ("½G", r"\* seems"), ("G½", "'½' is not"), ("G*2₁", "'₁' is not"), ("G*2e₁", r"\* seems"), ("G××2", "missing"),
        ("Gₜ₊₁", "'₊' is not"), ("∛G", "'∛' is not"), ("G*①", "'①' is not"), ("G*1…", "'…' is not"), ("G*√", "missing"),
        ("G\u2061*2", r"invisible character U\+2061"), ("√" * 500 + "G", "nest more than"),
    ],
    ids=lambda text: ascii(text[:12]),
)  # fmt: skip
def test_unclear_signs_are_refused(pasted, message):
    with pytest.raises(sv.InputError, match=message):
        value_of(pasted)


def test_no_sign_in_unicode_runs_into_the_number_before_it():
    """Only a decimal digit or a point may make 7 into another plain number."""
    for sign in map(chr, range(128, min(sys.maxunicode, 0x20000))):
        if unicodedata.decomposition(sign) and not sign.isdecimal() and not sign.isspace() and sign not in "．﹒":
            with suppress(sv.InputError):
                assert read_expression(f"7{sign}", "It").kind != "number", unicodedata.name(sign)


def test_the_editor_knows_pi_and_e():
    view, note = edits.edited_model(View(typed("G' = 1 - G", {"G": 9}), {}), "equations", "G' = π - e^G")
    assert view.model.states()[0].biomass["G"] == pytest.approx(math.log(math.pi)) and "3.14159" in note


@pytest.mark.parametrize("text", ["1e2³", "1×10²3", "2³", "1½", "½", "①", "2₁"])
def test_numbers_with_unclear_signs_are_refused(text):
    with pytest.raises(sv.InputError, match="not a number"):
        parse_number(text, "W")


@pytest.mark.parametrize(
    ("text", "wanted", "factor"),
    [("10³ kg/ha", "t/ha", 1), ("kg/10⁴ m²", "t/ha", 1e-3), ("10⁻¹ mm", "mm/yr", 0.1), ("‰", "", 1e-3),
     ("㎏∕㎡", "t/ha", 10), ("g m‑2", "t/ha", 0.01)],
)  # fmt: skip
def test_signs_in_units_get_their_meaning(text, wanted, factor):
    assert parse_unit(text).factor(wanted) == pytest.approx(factor)


@pytest.mark.parametrize("text", ["µm/yr", "mm/³yr", "mm³/yr", "√mm", "mm/yr ×10", "mm/½yr", "мм/мес", "mm/2² yr"])
def test_unclear_signs_in_units_are_refused(text):
    with pytest.raises(sv.InputError, match="not a unit"):
        parse_unit(text).factor("mm/yr")


def test_the_root_of_a_parameter_is_not_that_parameter():
    assert name_key("√W") != name_key("W")
