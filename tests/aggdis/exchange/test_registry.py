import pytest
from click.testing import CliRunner

import aggdis
from aggdis.cli.main import main
from aggdis.exchange.registry import FORMATS


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_listed_format_is_written_and_offered(suffix, tmp_path):
    path = tmp_path / f"model{suffix.upper()}"
    model = "d01" if suffix == ".xml" else "1-of-2"  # A fault tree has no worn state.
    assert aggdis.export(model, path, horizon=2).format == suffix[1:]
    assert path.stat().st_size
    assert suffix in CliRunner().invoke(main, ["export", "--help"]).stdout
    with pytest.raises(aggdis.InputError, match=f"must end in.* {suffix}"):
        aggdis.export("1-of-2", tmp_path / "model.unknown")
