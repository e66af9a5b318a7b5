import csv

import pytest

import aggdis
from aggdis.output.comparison import comparison_csv, comparison_figure
from aggdis.output.rendering.csv_file import write_csv
from aggdis.output.rendering.figures import save_figure
from tests.support.models import lamp_model


@pytest.fixture(scope="module")
def comparison():
    awkward = lamp_model([1], [1], name="=1+1 $\\frac$ <b>é", horizon=3)
    return aggdis.compare([awkward, "d09"], runs=20, jobs=1, paper=True)


def test_the_csv_holds_the_figures_and_no_formula(comparison, tmp_path):
    write_csv(tmp_path / "table.csv", comparison_csv(comparison))
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        awkward, ours = csv.DictReader(file)
    assert awkward["model"] == "'=1+1 $\\frac$ <b>é"
    assert awkward["weighted_mean"] == awkward["paper_equal_mean"] == ""
    assert float(ours["weighted_mean"]) == comparison.rows[1].weighted.mean
    assert float(ours["equal_high"]) == comparison.rows[1].equal.interval[1]
    assert ours["paper_weighted_mean"] == "398.4"


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_plot_takes_any_name_and_a_cost_of_zero(comparison, tmp_path, name, start):
    save_figure(comparison_figure(comparison), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
