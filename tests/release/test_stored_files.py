"""The models, fleets and networks of each release open whole, and their keys work in Python."""

import pytest

import aggdis
from tests.release.pinned import DATA, RELEASES, entries, pinned, read, version

PARTS = {"component": "Component", "gate": "Gate", "signal": "Signal", "regime": "Regime"}


def assert_holds(today, then, place=""):
    """Today's tables may have more keys, and a newer format."""
    if isinstance(then, dict):
        for key in then.keys() - {"format"}:
            assert key in today, f"{place}.{key} is lost"
            assert_holds(today[key], then[key], f"{place}.{key}")
    elif isinstance(then, list):
        assert len(today) == len(then), place
        for index, item in enumerate(then):
            assert_holds(today[index], item, f"{place}[{index}]")
    else:
        assert today == (pytest.approx(then, rel=1e-12) if type(then) is float else then), place


@pytest.mark.parametrize(("release", "file"), entries("contents.json"))
def test_a_model_or_fleet_keeps_its_values_and_defaults(release, file):
    load = aggdis.load_fleet if "fleet" in file else aggdis.load
    then = pinned(release, "contents.json")[file]
    assert_holds(load(DATA / file).model_dump(by_alias=True), then)


@pytest.mark.parametrize(("release", "file"), entries("actions.json"))
def test_a_policy_keeps_its_model(release, file):
    model = aggdis.load_policy(DATA / file).model
    assert_holds(model.model_dump(by_alias=True), read(DATA / file)["model"])


@pytest.mark.parametrize("release", RELEASES, ids=version)
@pytest.mark.parametrize("ending", ["", "s"], ids=["singular", "plural"])
def test_the_classes_of_a_model_take_every_key(release, ending):
    keys = read(release / "model-every-key.toml")
    parts = {
        key + ending: [getattr(aggdis, name)(**table) for table in keys.pop(key)]
        for key, name in PARTS.items()
    }
    if "setup" in keys:
        parts["setup" + ending] = keys.pop("setup")
    assert aggdis.Model(**keys, **parts) == aggdis.load(release / "model-every-key.toml")


@pytest.mark.parametrize("release", RELEASES, ids=version)
@pytest.mark.parametrize("ending", ["", "s"], ids=["singular", "plural"])
def test_a_fleet_takes_every_key(release, ending):
    keys = read(release / "fleet-every-key.toml")
    parts = {key + ending: keys.pop(key) for key in ("component", "unit")}
    assert aggdis.Fleet(**keys, **parts) == aggdis.load_fleet(release / "fleet-every-key.toml")


@pytest.mark.parametrize(("release", "file"), entries("risks.json"))
def test_a_network_gives_the_same_risks(release, file):
    rows = [dict(row) for row in pinned(release, "risks.json")[file]]
    risks = {row["unit"]: row.pop("risk") for row in rows}
    units = aggdis.rank(aggdis.load_network(DATA / file), rows, unit="unit").units
    assert dict(units) == pytest.approx(risks, rel=1e-9)
    assert [name for name, _ in units] == sorted(risks, key=risks.get, reverse=True)
