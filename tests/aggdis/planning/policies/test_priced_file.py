"""A priced policy's file holds all that it acts on, whatever planners do later."""

import json
import pkgutil
from copy import deepcopy
from functools import cache
from importlib import import_module

import numpy as np
import pytest

import aggdis
from aggdis import InputError
from aggdis.dbn import chain
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.planning.policies import priced, stored_arrays
from aggdis.planning.policies.stored_arrays import ArrayWriter
from aggdis.planning.policies.stored_vectors import array_text
from aggdis.planning.prices import sizes
from aggdis.support import documents
from tests.support.models import DATA
from tests.support.processes import python

RELEASED = DATA / "release-0.2.0" / "policies"
OLD = sorted(path.stem for path in RELEASED.glob("priced*.json"))
NEW = DATA / "policy-format-2-priced.json"


def actions(policy, periods=25, runs=60):
    """[period, run, component]: what it does on seeded runs."""
    equipment = Equipment(Network(policy.model), runs, np.random.default_rng(0))
    memory, done = policy.initial_memory(runs), []
    for period in range(1, periods + 1):
        done.append(policy.choose(period, memory))
        readings, _ = equipment.step(period, done[-1])
        work = equipment.network.without_inspections(done[-1])
        memory = policy.remember(period, memory, work, readings)
    return np.array(done)


def retune(patch):
    """Change every constant of the planners, and of what a new policy would be built with."""
    names = ["aggdis.planning.methods.pricing"]
    for package in ("aggdis.planning.subsystems", "aggdis.planning.prices"):
        found = pkgutil.iter_modules(import_module(package).__path__)
        names += [f"{package}.{module.name}" for module in found]
    for module in map(import_module, names):
        for name, value in vars(module).items():
            is_imported = name in vars(chain)  # The codes of jobs.
            if not name.isupper() or is_imported:
                continue
            if type(value) is int:
                patch.setattr(module, name, value // 3 + (value > 0))
            elif type(value) is float:
                patch.setattr(module, name, 3 * value)
    other = {name: value / 3 for name, value in priced._NEW_CONSTANTS.items()}
    patch.setattr(priced, "_NEW_CONSTANTS", other | {"tie": 0.5})
    patch.setattr("aggdis.dbn.horizon.LIVES", 40)
    patch.setattr("aggdis.dbn.horizon._FEWEST_PERIODS", 333)
    patch.setattr("aggdis.dbn.horizon.effective_horizon", lambda discount: 5)


@pytest.mark.parametrize("name", OLD)
def test_old_and_new_files_act_the_same_under_other_constants(name, tmp_path, monkeypatch):
    policy = aggdis.load_policy(RELEASED / f"{name}.json")
    policy.save(tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_text())["format"] == 2
    usual = actions(policy)
    assert usual.any()
    retune(monkeypatch)
    for path in (RELEASED / f"{name}.json", tmp_path / "new.json"):
        assert np.array_equal(actions(aggdis.load_policy(path)), usual)


def test_a_plan_with_other_constants_takes_them_into_its_file(tmp_path):
    stored = aggdis.load_policy(RELEASED / "priced.json")
    with pytest.MonkeyPatch.context() as patch:
        retune(patch)
        later = priced.Priced(stored.layout, stored.plans, stored.adjustments)
    later.save(tmp_path / "later.json")
    assert np.array_equal(actions(aggdis.load_policy(tmp_path / "later.json")), actions(later))
    assert not np.array_equal(actions(later), actions(stored))


def test_reading_a_file_of_either_format_loads_no_planner():
    program = (
        "import sys, aggdis\n"
        "for path in sys.argv[1:]: aggdis.load_policy(path).start().next_action()\n"
        "print([name for name in sys.modules if '.subsystems.' in name or '.methods' in name])"
    )
    with python("-c", program, NEW, RELEASED / "priced-nodes.json") as process:
        assert process.communicate() == ("[]\n", "")


def test_reading_format_2_solves_nothing(monkeypatch):
    monkeypatch.delattr(priced, "read_priced_format_1")
    assert aggdis.load_policy(NEW).joint


@pytest.mark.parametrize(
    ("path", "cost"), [(DATA / "policy-format-1-priced.json", 33.004563), (NEW, 89.444)]
)
def test_a_file_of_each_format_acts_as_it_did(path, cost):
    policy = aggdis.load_policy(path)
    assert aggdis.simulate(policy, runs=500).cost.mean == pytest.approx(cost, abs=1e-5)


@cache
def document(path):
    return json.loads(path.read_text())


def assert_is_refused(keys, message, tmp_path):
    (tmp_path / "policy.json").write_text(json.dumps(keys))
    with pytest.raises(InputError, match=rf"policy\.json: .*{message}"):
        aggdis.load_policy(tmp_path / "policy.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"steps": 10**9}, "too large"),
        ({"crew": []}, "damaged"),
        ({"scales": [2.0, 1.0]}, "damaged"),
        ({"tariffs": []}, "damaged"),
        ({"bins": {}}, "bins"),
        ({"stride": 0}, "stride"),
    ],
)
def test_a_damaged_file_of_format_1_is_refused(change, message, tmp_path):
    assert_is_refused(document(RELEASED / "priced-numeric.json") | change, message, tmp_path)


@pytest.mark.parametrize(
    ("age", "chance", "points", "cause"),
    [
        (1e6, 0.5, (3, 3), "damaged"),
        (0, 2.0, (3, 3), "damaged"),
        (0, 0.5, (3, 4), "damaged"),
        (0, 0.5, (999, 999), "too large"),
    ],
)
def test_damaged_grids_of_format_1_are_refused(age, chance, points, cause, tmp_path):
    keys = document(RELEASED / "priced-mending-nodes.json")
    horizon = keys["model"]["horizon"]
    grid = {
        "clocks": array_text(np.full((horizon, points[0]), age)),
        "beliefs": array_text(np.full((horizon, points[1], 2), chance)),
    }
    assert_is_refused(keys | {"nodes": [grid] * 2}, f"nodes: .*{cause}", tmp_path)


def filled(stored, value):
    stored.update(ArrayWriter().keys(np.full(stored["shape"], value)))


def flip_a_letter(stored):
    text = stored["data"]
    stored["data"] = text[:40] + ("A" if text[40] != "A" else "B") + text[41:]


def lengthen(stored, factor):
    stored["shape"][0] *= factor


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format=3), "format 3 is newer"),
        (lambda d: d.update(format=1), "unknown key"),
        (lambda d: d.update(periods=3, blocks=3), "3 periods for a horizon"),
        (lambda d: d.update(blocks=999), "blocks must be at most"),
        (lambda d: d.update(together=[7]), "together is damaged"),
        (lambda d: d.update(scales=[2.0, 1.0]), "scales is damaged"),
        (lambda d: d.update(coordination=1.0), "transition is missing"),
        (lambda d: d.update(plans=[]), "plans is damaged"),
        (lambda d: d["constants"].update(neighbours=0), "neighbours must be"),
        (lambda d: d["subsystems"].pop(), "each component must be in one"),
        (lambda d: d["subsystems"][0]["work"].append([9]), "work that the model does not allow"),
        (lambda d: d["subsystems"][0]["work"].pop(), "vectors is damaged: its shape"),
        (lambda d: flip_a_letter(d["plans"][0]["vectors"]), "vectors is damaged: its numbers"),
        (lambda d: d["plans"][0]["vectors"].update(data="é"), "vectors is damaged: its numbers"),
        (lambda d: lengthen(d["plans"][0]["vectors"], 2), "vectors is damaged: its numbers"),
        (lambda d: lengthen(d["plans"][0]["vectors"], 10**9), "too large"),
        (lambda d: filled(d["plans"][0]["held"], np.nan), "held is damaged"),
        (lambda d: d.pop("joint_values"), "nodes: it needs joint_values"),
        (lambda d: d["nodes"].pop(), "nodes: .*an entry for each subsystem"),
        (lambda d: filled(d["nodes"][0]["clocks"], 1e6), "clocks is damaged"),
        (lambda d: filled(d["nodes"][0]["beliefs"], 2), "beliefs is damaged"),
        (lambda d: filled(d["nodes"][0]["likelihood"], 0), "likelihood is damaged"),
    ],
)
def test_a_damaged_file_of_format_2_is_refused(damage, message, tmp_path):
    keys = deepcopy(document(NEW))
    damage(keys)
    assert_is_refused(keys, message, tmp_path)


def test_the_largest_plan_fits_in_a_file_even_if_it_does_not_compress():
    in_base64 = sizes._MOST_NUMBERS * 8 * 4 / 3
    assert 1.25 * in_base64 < documents._MAX_MEGABYTES * 2**20


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(stored_arrays, "MAX_NUMBERS", "too large"), (documents, "_MAX_MEGABYTES", "limit")],
)
def test_no_file_is_written_that_could_not_be_read(module, limit, message, tmp_path, monkeypatch):
    policy = aggdis.load_policy(NEW)
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match=message):
        policy.save(tmp_path / "policy.json")
    assert not list(tmp_path.iterdir())
