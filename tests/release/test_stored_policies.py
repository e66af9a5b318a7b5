"""A policy stored by an earlier release acts as it did."""

import pytest

import aggdis
from tests.release.pinned import DATA, entries, pinned


def assert_acts_as_pinned(policy, runs):
    """A step has the advised work, any other that was `done` in its place, and what was `seen`."""
    for number, run in enumerate(runs, start=1):
        controller = policy.start()
        for period, step in enumerate(run, start=1):
            advised = aggdis.Action(
                replace=step.get("replace", ()),
                inspect=step.get("inspect", ()),
                work=step.get("work", ()),
            )
            assert controller.next_action() == advised, f"run {number}, period {period}"
            done = aggdis.Action(**step["done"]) if "done" in step else advised
            controller.record(done, **step["seen"])


@pytest.mark.parametrize(("release", "file"), entries("actions.json"))
def test_a_stored_policy_takes_the_same_actions(release, file):
    assert_acts_as_pinned(aggdis.load_policy(DATA / file), pinned(release, "actions.json")[file])


@pytest.mark.parametrize(("release", "file"), entries("actions.json"))
def test_saving_it_again_does_not_change_them(release, file, tmp_path):
    aggdis.load_policy(DATA / file).save(tmp_path / "again.json")
    again = aggdis.load_policy(tmp_path / "again.json")
    assert_acts_as_pinned(again, pinned(release, "actions.json")[file])
