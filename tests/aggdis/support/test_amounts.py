import pytest

from aggdis.support.amounts import amount, bound


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (0.012345, "0.0123"),
        (211.4, "211"),
        (999.7, "1,000"),
        (-1018.2, "-1,018"),
        (12_345_678.9, "12,345,679"),
        (0.00001234, "0.0000123"),
        (-2.5e-9, "-0.0000000025"),
        (3e15, "3,000,000,000,000,000"),
        (2e20, "2e+20"),
    ],
)
def test_only_an_astronomical_cost_gets_an_exponent(value, text):
    assert amount(value, 3) == text


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (16479.678, "16479.67", "16479.68"),
        (-2.00000004, "-2.000001", "-2"),
        (123456789.5, "123456789", "123456790"),
        (1.23456789e-6, "0.000001234567", "0.000001234568"),
        (7.00000000000003, "7", "7"),
    ],
)
def test_a_bound_is_rounded_outwards(value, down, up):
    assert (bound(value, "down"), bound(value, "up")) == (down, up)
