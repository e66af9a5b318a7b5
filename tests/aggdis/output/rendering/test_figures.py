import re
import warnings
from base64 import b64decode
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.text import Text

import aggdis
from aggdis.cli.main import main
from aggdis.output.rendering import fitted_figure
from aggdis.output.rendering.figures import label, new_figure

CASES = Path(__file__).parents[3] / "data" / "cases"


def test_letters_without_a_font_give_one_note_for_a_png_and_stay_text_in_a_page(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(fitted_figure, "_FALLBACK_FONTS", ())
    monkeypatch.chdir(tmp_path)
    command = ["forecast", str(CASES / "cjk-warning.toml")]
    with warnings.catch_warnings(record=True, action="always") as caught:
        page = CliRunner().invoke(main, [*command, "--report", "r.html"])
        plot = CliRunner().invoke(main, [*command, "--plot", "p.png"])
    assert [w for w in caught if issubclass(w.category, UserWarning)] == []
    assert (page.exit_code, page.stderr, plot.exit_code) == (0, "", 0)
    assert re.fullmatch(r"p.png: some letters show as boxes.*\n", plot.stderr)
    images = re.findall(r'svg\+xml;base64,([^"]+)', Path("r.html").read_text(encoding="utf-8"))
    assert [">轴承</text>" in b64decode(image).decode() for image in images] == [True, True]


def test_titles_fit_beside_long_names():
    figure = aggdis.forecast(CASES / "plot-title-clipped.toml").plot()
    figure.draw_without_rendering()
    titles = [text for text in figure.findobj(Text) if text.get_text().startswith(("The 8", "Rel"))]
    left, right = (title.get_window_extent() for title in titles)
    assert titles[1].get_text().split() == ["The", "8", "parts", "that", "matter", "most"]
    assert 0 < left.x0 < left.x1 < right.x0 < right.x1 < figure.bbox.x1
    assert right.y1 < figure.bbox.y1


@pytest.mark.parametrize(("low", "high"), [(0, 8e9), (0, 4e-7), (1e6, 1e6 + 1), (-0.3, 0.3)])
def test_ticks_tell_their_whole_value_and_do_not_touch(low, high):
    figure = new_figure(4, 2)
    axes = figure.subplots()
    axes.set_xlim(low, high)
    figure.draw_without_rendering()
    ticks = axes.get_xticklabels()
    texts = [tick.get_text().replace(",", "").replace("\N{MINUS SIGN}", "-") for tick in ticks]
    assert "e" not in "".join(texts) + axes.xaxis.get_offset_text().get_text()
    assert list(map(float, texts)) == pytest.approx(axes.get_xticks(), abs=1e-6 * (high - low))
    boxes = [tick.get_window_extent() for tick in ticks]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_long_names_that_differ_at_the_end_stay_apart():
    assert label("Cooling water pump, north hall, 17") == "Cooling water p…hall, 17"
    assert label("泵" * 30 + "一") == "泵" * 7 + "…泵泵泵一"
