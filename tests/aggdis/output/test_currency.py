import re

import pytest
from click.testing import CliRunner

from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from tests.support.models import lamp_model


@pytest.mark.parametrize("scale", [1e-6, 1e11])
@pytest.mark.parametrize(
    "command",
    [
        "solve --runs 50",
        "compare --runs 20 --jobs 1",
        "advise --time-limit 0.2",
        "schedule --threshold 0.7",
        "schedule-study --jobs 1",
    ],
)
def test_amounts_have_their_currency_and_no_exponent(command, scale, tmp_path):
    model = lamp_model([0.9, 0.8], [2 * scale, 3 * scale], horizon=6, max_actions=None)
    signals = [s.replace(cost=[scale * cost for cost in s.cost]) for s in model.signals]
    (path := tmp_path / "m.toml").write_text(
        model_text(model.replace(currency="kr", signals=signals))
    )
    printed = CliRunner().invoke(main, [*command.split(), str(path)], catch_exceptions=False).stdout
    assert not re.search(r"\de[+-]\d", printed)
    assert re.search(r"\d kr\b|cost in kr\b", printed)
    sentences = [line for line in printed.splitlines() if "kr" not in line]
    assert not re.search(r"costs? (of |less than |at most )?[\d,.]+\d", "\n".join(sentences))
