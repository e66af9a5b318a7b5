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
