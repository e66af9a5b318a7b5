"""The tables are from Özgür-Ünlüakın and Bilgiç, "Replacement policies for a complex system"."""

import numpy as np
import pytest

from aggdis.study.anova import analyse_blocks

TABLE_5 = [
    [56, 78, 107, 161, 277],
    [56, 78, 113, 178, 336],
    [55, 76, 104, 159, 278],
    [54, 77, 105, 159, 278],
]
TABLE_9 = [
    [386, 490, 704, 1006, 1786],
    [348, 492, 713, 1071, 1831],
    [322, 466, 654, 998, 1787],
    [320, 416, 613, 907, 1677],
]
TABLE_13 = [
    [386, 398, 436, 467, 512, 550],
    [348, 392, 425, 465, 516, 539],
    [322, 361, 405, 443, 491, 517],
    [320, 354, 380, 439, 477, 527],
]


def analyse(table):
    return analyse_blocks(np.array(table, dtype=float), list("abcd"))


@pytest.mark.parametrize(
    ("table", "squares", "freedom", "ratios", "p_value"),
    [
        (TABLE_5, [1124, 143832, 1738, 146694], [3, 4, 12, 19], [2.59, 248.27], 0.102),
        (TABLE_9, [31577, 5214245, 8085, 5253907], [3, 4, 12, 19], [15.62, 1934.83], 0),
        (TABLE_13, [7089, 105467, 1275, 113830], [3, 5, 15, 23], [27.80, 248.16], 0),
    ],
    ids=["table 6", "table 10", "table 14"],
)
def test_the_papers_analyses_of_variance(table, squares, freedom, ratios, p_value):
    lines, _ = analyse(table)
    assert [line.sum_of_squares for line in lines] == pytest.approx(squares, abs=0.51)
    assert [line.degrees_of_freedom for line in lines] == freedom
    assert [line.f for line in lines[:2]] == pytest.approx(ratios, abs=0.0051)
    assert lines[0].p_value == pytest.approx(p_value, abs=0.00051)


@pytest.mark.parametrize(
    ("table", "differences", "p_values"),
    [
        (
            TABLE_9,
            [-16.6, 29, 87.8, 45.6, 104.4, 58.8],
            [0.7462, 0.3346, 0.0009, 0.0694, 0.0002, 0.0172],
        ),
        (TABLE_13, [10.67, 35, 42, 24.33, 31.33, 7], [0.23, 0.0001, 0, 0.0019, 0.0002, 0.5679]),
    ],
    ids=["table 11", "table 15"],
)
def test_the_papers_tukey_tests(table, differences, p_values):
    _, pairs = analyse(table)
    assert [pair.difference for pair in pairs] == pytest.approx(differences, abs=0.0051)
    assert [pair.p_value for pair in pairs] == pytest.approx(p_values, abs=1e-4)


def test_rules_that_agree_exactly_do_not_differ():
    lines, pairs = analyse([[0.1, 0.7]] * 4)
    assert (lines[0].f, lines[0].p_value, pairs[0].p_value) == (None, 1, 1)
