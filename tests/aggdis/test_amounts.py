import pytest

from aggdis.amounts import amount


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (0.012345, "0.0123"),
        (211.4, "211"),
        (999.7, "1,000"),
        (-1018.2, "-1,018"),
        (12_345_678.9, "12,345,679"),
        (2e20, "2e+20"),
    ],
)
def test_only_an_astronomical_cost_gets_an_exponent(value, text):
    assert amount(value, 3) == text
