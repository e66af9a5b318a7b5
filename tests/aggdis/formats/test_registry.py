import pytest

import aggdis
from aggdis.formats import registry

PARTS = [{"name": "a", "survival": 0.9}, {"name": "b", "survival": 0.8}]


def any_of_them(path, table, keys):
    gate = {"name": "top", "inputs": path.read_text().split(), "needs": 1}
    return aggdis.Model(**keys, gates=[gate], system="top")


@pytest.fixture
def listed(tmp_path, monkeypatch):
    """A file in a new format, which lists parts of which one must work."""
    new = registry.FileFormat(
        lambda path: any_of_them(path, None, {"horizon": 3, "components": PARTS}), any_of_them
    )
    monkeypatch.setattr(registry, "LIST", new, raising=False)
    monkeypatch.setitem(registry.FORMATS, ".list", "registry:LIST")
    (tmp_path / "parts.LIST").write_text("a b")
    return tmp_path / "parts.LIST"


def test_a_registered_format_is_a_model_and_a_structure(listed):
    parts = "".join(f'[[component]]\nname = "{name}"\nsurvival = 0.9\n' for name in "ab")
    path = listed.with_name("model.toml")
    path.write_text(f'horizon = 3\n[structure]\nfile = "{listed.name}"\n{parts}')
    assert aggdis.load(path).gates == aggdis.load(listed).gates
    assert aggdis.forecast(listed).reliability[1] == pytest.approx(1 - 0.1 * 0.2)


def test_an_unknown_ending_of_a_structure_is_told_the_known_ones(listed):
    with pytest.raises(aggdis.InputError, match=r"tree\.txt: .* \.bif or \.xdsl.* or \.list"):
        aggdis.from_pgmpy("tree.txt", horizon=3, components=PARTS)


def test_a_model_file_may_have_any_other_ending(tmp_path):
    (tmp_path / "a.txt").write_text('horizon = 3\n[[component]]\nname = "a"\nsurvival = 0.9\n')
    assert aggdis.load(tmp_path / "a.txt").name == "a"
