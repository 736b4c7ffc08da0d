import pytest
from hypothesis import given
from hypothesis import strategies as st

from savanna_core import InputError
from savanna_core.io.numbers import decimal_mark, exact, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,35", 0.35), ("0,350", 0.35), (".5", 0.5), ("5.", 5), ("1e-3", 0.001), ("3,10E-03", 0.0031),
        ("1 200", 1200), ("1\u202f200,5", 1200.5), ("1'200", 1200), ("1,200.5", 1200.5), ("1.200,5", 1200.5),
        ("1,200,000", 1.2e6), ("2.125", 2.125), ("−0.01", -0.01), ("+2", 2), (" 7 ", 7), ("3,1×10⁻³", 0.0031),
        ("3.1 x 10^-3", 0.0031), ('="0.7"', 0.7), ("(0.01)", -0.01), ("1,200E+03", 1200), ("2.9 # guess", 2.9),
    ],
)  # fmt: skip
def test_spellings(text, value):
    assert parse_number(text, "x") == value


@pytest.mark.parametrize(
    "text", ["", "high", "1,2,3", "1 2", "nan", "inf", "1e999", "1_000", "10³", "1..2", "-", "40%"]
)
def test_not_numbers(text):
    with pytest.raises(InputError, match=r"^alpha "):
        parse_number(text, "alpha")


def test_other_numbers_settle_an_ambiguous_one():
    with pytest.raises(InputError, match=r"could be 1\.2 or 1200"):
        parse_number("1,200", "x", decimal_mark(["1,200", "7"]))
    assert parse_number("1,200", "x", decimal_mark(["1,200", "2.9"])) == 1200
    assert parse_number("1,200", "x", decimal_mark(["1,200", "2,9"])) == 1.2
    assert parse_number("1.200", "x", decimal_mark(["1.200", "2,9"])) == 1200
    with pytest.raises(InputError, match="could be"):
        parse_number("1.200", "x", decimal_mark(["1.200", "2,9", "2.9"]))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_exact_text_reads_back(value):
    assert parse_number(exact(value), "x") == value
    assert parse_number(exact(value).replace(".", ","), "x", ",") == value
