"""Small searches and fake clocks, for tests that must be quick and must measure no time.

Import a fixture into a test module to use it there.
"""

from itertools import count

import pytest

from aggdis.planning.effort import scaled_searches

SMALL = 0.1


@pytest.fixture
def small_effort():
    """Searches take a tenth of their usual effort. For another share, use `scaled_searches`."""
    with scaled_searches(SMALL):
        yield


def set_clock(monkeypatch, seconds_a_look):
    """Every new budget's clock moves on by so much whenever it is read. With 0, it stands still."""
    looks = count()

    def clock():
        return seconds_a_look * next(looks)

    monkeypatch.setattr("aggdis_solvers.budget.monotonic", clock)
    monkeypatch.setattr("aggdis.planning.methods.better.thread_time", clock)


def depended_on_the_clock(result):
    """Whether the result says so, which it may do only once."""
    kinds = [getattr(entry, "kind", None) for entry in result.notes]
    assert kinds.count("effort.depended_on_the_clock") <= 1
    return "effort.depended_on_the_clock" in kinds
