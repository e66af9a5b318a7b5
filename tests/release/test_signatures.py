"""Every name of an earlier release is still there, and every call that it took is still taken."""

import shutil
from importlib import import_module
from inspect import Parameter, signature
from pkgutil import resolve_name

import pytest

import aggdis
from tests.release.pinned import RELEASE, entries, pinned

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
MODEL = RELEASE / "inputs" / "pair.toml"


def choices(key):
    """Those that any release offered."""
    return list(dict.fromkeys(case.values[1] for case in entries("python.toml", "choices", key)))


@pytest.mark.parametrize(("release", "package"), entries("python.toml", "names"))
def test_public_names(release, package):
    names = pinned(release, "python.toml")["names"][package]
    module = import_module(package)
    assert set(names) <= set(module.__all__)
    assert [name for name in names if not hasattr(module, name)] == []


@pytest.mark.parametrize("name", ["aggdis:InputError", "aggdis_solvers:TooLargeError"])
def test_errors_are_caught_as_value_errors(name):
    assert issubclass(resolve_name(name), ValueError)


@pytest.mark.parametrize(("release", "name"), entries("python.toml", "signatures"))
def test_parameters(release, name):
    text = pinned(release, "python.toml")["signatures"][name]
    then = signature(eval(f"lambda {text}: None")).parameters
    today = signature(resolve_name(name)).parameters
    positions = [new for new in today.values() if new.kind in POSITIONAL]
    matched = set()
    for position, old in enumerate(then.values()):
        if old.kind in VARIADIC:
            assert old.kind in {new.kind for new in today.values()}, f"{old} is gone"
            continue
        if old.kind is Parameter.POSITIONAL_ONLY:  # No caller can have used its name.
            new = positions[position]
        else:
            assert old.name in today, f"{old.name} is gone"
            new = today[old.name]
            assert new.kind in (old.kind, Parameter.POSITIONAL_OR_KEYWORD), f"{old.name}: its kind"
        if old.kind in POSITIONAL:
            assert positions.index(new) == position, f"{old.name} has moved"
        if old.default is not Parameter.empty:
            assert new.default is not Parameter.empty, f"{old.name} is now required"
            # None may come to stand for the old value, but not for a flag or a seed.
            may_be_none = not isinstance(old.default, bool) and old.name != "seed"
            assert old.default in (..., new.default) or (may_be_none and new.default is None), (
                f"the default of {old.name} has changed"
            )
        matched.add(new.name)
    added = [new for new in today.values() if new.name not in matched and new.kind not in VARIADIC]
    assert [new.name for new in added if new.default is Parameter.empty] == []


@pytest.mark.parametrize("method", choices("methods"))
def test_solve_takes_the_method(method):
    limit = 0.3 if method in ("refined", "best") else None  # They would tune for seconds.
    assert aggdis.solve(MODEL, method, runs=10, horizon=2, time_limit=limit).method == method


@pytest.mark.parametrize("objective", choices("objectives"))
@pytest.mark.parametrize("rule", choices("rules"))
def test_schedule_takes_the_rule(rule, objective):
    schedule = aggdis.schedule(MODEL, 0.5, rule, objective=objective, runs=2)
    assert (schedule.rule, schedule.objective) == (rule, objective)


@pytest.mark.parametrize(("release", "name"), entries("keywords.toml"))
def test_the_keywords_for_records_are_taken(release, name, tmp_path, monkeypatch):
    """No signature shows them, since they are gathered in `**records`."""
    call = pinned(release, "keywords.toml")[name]
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "inputs")
    resolve_name(name)(**dict.fromkeys(call["keywords"].split()) | call["given"])
