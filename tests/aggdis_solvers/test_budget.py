from math import inf

import pytest

from aggdis_solvers.budget import UNLIMITED, Budget


def test_shares_start_afresh_and_effort_ignores_the_clock():
    now, reports = [100.0], []
    budget = Budget(10, lambda *report: reports.append(report), clock=lambda: now[0])
    now[0] += 6
    assert (budget.left, budget.share(0.5).left, budget.share_of_rest(0.5).left) == (4, 5, 2)
    budget.insist("Working", 1, 3)
    now[0] += 6
    assert (budget.is_over, budget.effort(8, 0.5), budget.effort(3)) == (True, 5, 3)
    assert (budget.share_of_rest(1).seconds, budget.share_of_rest(1, floor=0.1).seconds) == (0, 1)
    with pytest.raises(TimeoutError):
        budget.insist("Working", 2, 3)
    budget.insist("Working", 3, 3)  # Work that is done is not thrown away.
    assert reports == [("Working", 1, 3), ("Working", 3, 3)]


def test_any_share_of_no_limit_is_none():
    assert UNLIMITED.share(0.1).seconds == UNLIMITED.share_of_rest(0.1).seconds == inf
    assert not UNLIMITED.is_over


def _late_by(seconds):
    """A budget of 10 s, of which so many have passed."""
    now = [0.0]
    budget = Budget(10, clock=lambda: now[0])
    now[0] = seconds
    return budget


def _insist(budget):
    with pytest.raises(TimeoutError):
        budget.insist("Working", 1, 2)


CLOCK_HAS_NO_SAY = {
    "its length": lambda budget: (budget.seconds, budget.share(0.5).effort(8)),
    "time in hand": lambda budget: (budget.is_over, budget.has_left(3)),
    "a deadline that is kept": lambda budget: budget.rest(1).insist("Working", 1, 2),
    "the usual effort fits": lambda budget: budget.share_of_rest(0.5).effort(1),
    "finished in any case": lambda budget: budget.lasting(5).insist("Working", 2, 2),
}
CLOCK_HAS_A_SAY = {
    "too little left": lambda budget: budget.has_left(5),
    "ended": lambda budget: budget.lasting(5).is_over,
    "ended in a report": lambda budget: _insist(budget.rest(-5).reporting_to(print)),
    "what is left": lambda budget: budget.left,
    "what is spent": lambda budget: budget.of(1).spent,
    "sized by the rest": lambda budget: budget.share_of_rest(0.5).seconds,
    "sized by a share of that": lambda budget: budget.share_of_rest(0.5).share(0.5).effort(2),
    "another clock": lambda budget: budget.of(1, iter([0, 2]).__next__).is_over,
}


@pytest.mark.parametrize("use", [*CLOCK_HAS_NO_SAY, *CLOCK_HAS_A_SAY])
def test_it_records_whenever_the_clock_ends_or_sizes_work(use):
    budget = _late_by(6)
    (CLOCK_HAS_NO_SAY | CLOCK_HAS_A_SAY)[use](budget)
    assert budget.clock_mattered == (use in CLOCK_HAS_A_SAY)


def test_a_limit_inside_no_limit_is_recorded_too():
    budget = Budget(clock=iter(range(100)).__next__)
    assert (budget.left, budget.share_of_rest(0.5).seconds) == (inf, inf)
    assert not budget.clock_mattered
    assert budget.of(0.5).is_over
    assert budget.clock_mattered


def test_a_clock_that_stands_still_never_matters():
    for budget in (Budget.of_effort(10), UNLIMITED.of(10)):
        assert (budget.share_of_rest(0.5).seconds, budget.left) == (5, 10)
        assert not budget.has_left(11)
        assert not budget.clock_mattered
