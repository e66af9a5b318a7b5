import pytest

import aggdis
from aggdis import InputError
from tests.support.models import REFERENCE


def test_the_papers_sets_are_bundled_and_marked():
    bundled = {model.name: model for model in aggdis.datasets()}
    for name in REFERENCE:
        assert bundled[name] == aggdis.load(name)
        assert bundled[name].description.startswith("Reconstructed")


def test_a_users_file_comes_before_a_data_set_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d01").write_text('horizon = 7\n[[component]]\nname = "a"\nmttf = 3')
    (tmp_path / "d02").mkdir()
    assert (aggdis.load("d01").horizon, aggdis.load("d02").horizon) == (7, 100)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("D01", "did you mean 'd01'"),
        ("missing.toml", "missing.toml: cannot read the file"),
        (".", "cannot read the file"),
        (5, "a model is a path or the name of a data set"),
    ],
)
def test_a_model_that_is_not_there(source, message):
    with pytest.raises(InputError, match=message):
        aggdis.load(source)
