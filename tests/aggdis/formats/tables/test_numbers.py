import pytest

from aggdis import InputError
from aggdis.formats.tables.numbers import decimal_mark, parse_number


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("0,979", None, 0.979),
        ("97.9%", None, 0.979),
        ("97,9 %", ".", 0.979),
        ("1.234,5", None, 1234.5),
        ("1,234.5", None, 1234.5),
        ("1,234,567", None, 1234567),
        ("1\N{NO-BREAK SPACE}234,5 €", None, 1234.5),
        ("$12", None, 12),
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("1,5E-3", None, 0.0015),
        ("\N{MINUS SIGN}2", None, -2),
    ],
)
def test_numbers(text, mark, number):
    assert parse_number(text, mark) == number


@pytest.mark.parametrize("text", ["1,234", "1.234", "inf", "1e999", "1_0", "1.2.3", ".", "%"])
def test_what_is_ambiguous_or_no_number(text):
    with pytest.raises(InputError):
        parse_number(text, None)


def test_the_other_cells_show_the_decimal_mark():
    assert decimal_mark(["1,234", "0,5", "pump"]) == ","
    assert decimal_mark(["1,234", "12"]) is None
