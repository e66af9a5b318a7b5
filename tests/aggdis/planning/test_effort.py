"""A result that depended on the clock says so, and any other is the same on any machine."""

import pickle

import pytest

import aggdis
from aggdis.planning.effort import scaled_searches, search_effort, with_clock_note
from aggdis.support.notes import about
from aggdis_solvers.budget import Budget
from tests.support.effort import depended_on_the_clock, set_clock
from tests.support.models import lamp_model

LAMP = lamp_model([0.9, 0.95, 0.8], [3, 4, 2], horizon=8)
WIDE = lamp_model([0.9] * 10, [3] * 10, horizon=3)  # Too many parts under one lamp to be priced.
SOLVES = {
    "the default, with its search for a better plan": {"runs": 200},
    "a baseline": {"method": "threshold", "time_limit": 5},
    "the index rule's own limit": {"model": WIDE, "method": "refined", "runs": 200},
    "the index rule": {"model": WIDE, "method": "refined", "time_limit": 5, "runs": 200},
    "a simple rule": {"method": "do-nothing", "simple": True, "time_limit": 9, "runs": 200},
    "best": {"model": WIDE, "method": "best", "runs": 200},
}


@pytest.fixture(autouse=True)
def tiny_effort():
    with scaled_searches(0.005):
        yield


@pytest.mark.parametrize("case", SOLVES)
def test_only_a_result_that_says_so_differs_on_a_slower_machine(case, monkeypatch):
    def solved(seconds_a_look):
        set_clock(monkeypatch, seconds_a_look)
        return aggdis.solve(**{"model": LAMP} | SOLVES[case])

    at_once, quick, slow = solved(0), solved(1e-7), solved(3)
    assert not depended_on_the_clock(quick)
    assert quick.to_dict() == at_once.to_dict()
    assert depended_on_the_clock(slow)


def test_work_that_is_sized_by_the_time_left_says_so_though_nothing_ran_out(monkeypatch):
    set_clock(monkeypatch, 1e-4)
    found = aggdis.solve(WIDE, "best", time_limit=60, runs=50)
    assert depended_on_the_clock(found)
    assert not any("ran out" in note or "cut short" in note for note in found.notes)


def test_a_file_that_is_solved_against_the_clock_says_so(tmp_path, monkeypatch):
    set_clock(monkeypatch, 0.01)
    path = tmp_path / "lamp.pomdp"
    aggdis.export(LAMP, path)
    assert depended_on_the_clock(aggdis.solve(path, horizon=2, time_limit=1, runs=2))
    assert not depended_on_the_clock(aggdis.solve(path, horizon=2, runs=2))


@pytest.mark.parametrize(("seconds_a_look", "is_late"), [(0, False), (3, True)])
def test_compare_and_schedule_say_so_too(seconds_a_look, is_late, monkeypatch):
    set_clock(monkeypatch, seconds_a_look)
    large = lamp_model([0.9] * 15, [3] * 15, horizon=3)
    compared = aggdis.compare([large, large], methods=["refined"], runs=20, jobs=1)
    assert depended_on_the_clock(compared) == is_late
    scheduled = aggdis.schedule("auto", 0.8, "search", horizon=12, time_limit=1)
    assert depended_on_the_clock(scheduled) == is_late


def test_the_notes_of_workers_become_one():
    budget = Budget(0)
    in_worker = pickle.loads(pickle.dumps(budget))
    assert not in_worker.has_left(1)
    sent = pickle.loads(pickle.dumps(with_clock_note(["First."], in_worker)))
    assert with_clock_note(["First."], budget) == ("First.",)
    gathered = with_clock_note([*sent, about("pump", sent[-1]), "Last."], budget)
    assert gathered == ("First.", "Last.", sent[-1])


def test_a_small_effort_ends_with_its_block_and_leaves_the_measuring_runs_alone():
    with scaled_searches(1):
        with scaled_searches(0.25):
            assert search_effort(8) == 2
            assert aggdis.solve(LAMP, "threshold").cost.runs >= 4000
        assert search_effort(8) == 8
