"""Readings that show a part's condition: which life each is of, and how far that life has gone."""

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers
from aggdis.model.component import Component, is_evident
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Floats, Ints

_NEARLY_NOTHING = 0.1  # On a log scale, 0 counts as this share of the lower end of the way.


def lives_of(network: Network, histories: Histories, part: int, rows: Entries) -> Ints:
    """[row]: a number that rises with its asset, and with each job or renewal of this part.

    Work that came after a period's readings counts from the next period.
    """
    events = histories.events
    renewed = events.failures.only(np.isin(events.failures.subject, list(network.renewals)))
    before = events.work_before.only(events.work_before.value != INSPECT)
    after = Entries.joined(events.work_after, renewed)
    jobs = Entries.joined(before, after._replace(period=after.period + 1))
    jobs = jobs.only(jobs.subject == part)
    stride = histories.periods + 2
    starts = np.sort(jobs.asset * stride + jobs.period)
    return starts.searchsorted(rows.asset * stride + rows.period, side="right") + rows.asset


def share_of_the_way(signal: Signal, numbers: Floats) -> Floats:
    """For a signal with `fails_at`: 0 at a new part's mean, and 1 at the limit."""
    assert signal.mean is not None
    assert signal.fails_at is not None
    new, limit = signal.mean[0], signal.fails_at
    if not signal.log_scale:
        return (numbers - new) / (limit - new)
    positive = np.where(numbers <= 0, _NEARLY_NOTHING * min(new, limit), numbers)
    shares: Floats = np.log(positive / new) / np.log(limit / new)
    return shares


def as_read(signal: Signal, shares: Floats) -> Floats:
    """The inverse of `share_of_the_way`."""
    assert signal.mean is not None
    assert signal.fails_at is not None
    new, limit = signal.mean[0], signal.fails_at
    return new * (limit / new) ** shares if signal.log_scale else new + shares * (limit - new)


def noise_of(signal: Signal) -> float:
    """The usual standard deviation of a sound part's reading, as a share of the way."""
    means = np.array(signal.mean)
    errors = share_of_the_way(signal, means + np.array(signal.std)) - share_of_the_way(
        signal, means
    )
    return float(np.median(np.abs(errors[:-1])))


def has_reached_its_limit(signal: Signal, reading: int) -> bool:
    """Whether the signal has `fails_at`, and this reading shows the failure."""
    return signal.fails_at is not None and bool(share_of_the_way(signal, as_numbers(reading)) >= 1)


def is_pass_or_fail(part: Component) -> bool:
    """Whether its failure is hidden, and its inspection shows just that, and never errs."""
    is_sure = part.inspection is not None and part.inspection.table == ((1, 0), (0, 1))
    return is_sure and not is_evident(part)
