import shlex
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from tests.support.models import lamp_model

NASTY = "=<script>alert(1)</script> $x^$ [bold]"
BASE = lamp_model([0.9, 0.8], [2, 3], horizon=6, max_actions=None, name=NASTY, description=NASTY)
MODEL = BASE.replace(components=[BASE.components[0].replace(name=NASTY), BASE.components[1]])


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data)


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "compare --runs 20",
        "advise --time-limit 0.2",
        "forecast",
        "schedule --threshold 0.7",
        "schedule-study --jobs 1",
    ],
)
def test_a_report_stands_alone_and_keeps_text_as_text(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(model_text(MODEL))
    result = CliRunner().invoke(
        main, [*shlex.split(command), "m.toml", "--report", "r.html"], catch_exceptions=False
    )
    assert (result.exit_code, NASTY in result.stdout) == (0, True)
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    page = Page(text)
    assert "script" not in page.tags
    assert NASTY in page.words
    assert page.tags.count("img") == 2
    assert all(link.startswith("data:") for link in page.links)
    assert text.index('class="lead"') < text.index("<img") < text.index("Assumptions")


def test_results_show_in_a_notebook():
    for result in (
        aggdis.solve(MODEL, runs=20),
        aggdis.forecast(MODEL),
        aggdis.schedule(MODEL, 0.7),
    ):
        page = Page(result._repr_html_())
        assert {"table", "img"} <= set(page.tags)
        assert "script" not in page.tags
