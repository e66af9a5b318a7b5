"""What the readings mean of a number that has a limit, `fails_at`.

A reading that reaches the limit shows the failure, and so does every later one of that part. One
that has gone most of the way back shows that the part was renewed, though no order says so.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.horizon import mean_life
from aggdis.dbn.inspected import lives_of, noise_of, share_of_the_way
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import as_numbers, as_readings
from aggdis.model.signal import Signal
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_RENEWED = 0.3  # Of the way to the limit. A smaller fall may be a change of gauge or of inspector.
_BEYOND_NOISE = 5.0  # Standard deviations of one reading, which is 3.5 of a difference.


def as_limited(signal: Signal, numbers: Floats) -> Floats:
    """With the failed state's mean in place of each number that has reached the signal's limit."""
    if signal.fails_at is None or signal.mean is None:
        return numbers
    return np.where(share_of_the_way(signal, numbers) >= 1, signal.mean[-1], numbers)


def with_limits(
    network: Network, histories: Histories, assets: Sequence[str]
) -> tuple[Histories, list[str]]:
    """With the renewals that such readings show, and with lasting failures; and notes."""
    notes: list[str] = []
    for index, signal in enumerate(network.model.signals):
        if signal.fails_at is None or signal.inputs is None or signal.mean is None:
            continue
        part = network.index[signal.inputs[0]]
        rows = np.flatnonzero(histories.events.readings.subject == index)
        rows = rows[np.argsort(histories.events.readings.asset[rows], kind="stable")]
        own = histories.events.readings.only(rows)
        shares = np.minimum(share_of_the_way(signal, as_numbers(own.value)), 1)
        periods_read = Entries.of(own.period, own.asset, part, REPLACE)
        histories = _with_work_in_order(histories, periods_read, shares)

        is_renewed = _has_gone_back(signal, shares, lives_of(network, histories, part, own))
        if is_renewed.any() and network.replaceable[part]:
            life = min(mean_life(network.model.components[part]), histories.periods)
            age = np.maximum(shares * life, 0).round().astype(np.intp)
            period = np.maximum(own.period - age, np.roll(own.period, 1) + 1)
            renewals = periods_read._replace(period=period).only(is_renewed)
            work = Entries.joined(histories.events.work_before, renewals).last_of_each()
            histories = _with(histories, work_before=work)
            names = [assets[asset] for asset in np.unique(renewals.asset)]
            notes.append(
                note("inspections.gone_back", signal=signal.name, rows=renewals.size, assets=names)
            )

        lives = lives_of(network, histories, part, own)
        has_failed = np.maximum.accumulate(np.where(shares >= 1, lives, -1)) == lives
        values = histories.events.readings.value.copy()
        values[rows[has_failed]] = as_readings(signal.mean[-1])
        histories = _with(histories, readings=histories.events.readings._replace(value=values))

        failures = histories.events.failures.only(histories.events.failures.subject == part)
        unseen = ~np.isin(lives_of(network, histories, part, failures), lives[has_failed])
        if part not in network.evident and unseen.any():
            name, count = signal.inputs[0], int(unseen.sum())
            notes.append(warning("inspections.failed_before_limit", part=name, failures=count))
    return histories, notes


def _with(histories: Histories, **events: Entries) -> Histories:
    return replace(histories, events=histories.events._replace(**events))


def _with_work_in_order(histories: Histories, read: Entries, shares: Floats) -> Histories:
    """A worn part was read before that period's work. One read in its first period is still new.

    `read` has the replacement of the part in the period of each reading.
    """
    before, start = histories.events.work_before, histories.start
    is_later = before.among(read.only(shares > _RENEWED)) & (before.value != INSPECT)
    place = read.subject, read.asset
    is_new = start.is_dated[place] & (start.ages[place] == 0) & (shares <= _RENEWED)
    put_in = read.only(is_new & (read.period == histories.first[read.asset]))
    return _with(
        histories,
        work_before=Entries.joined(put_in, before.only(~is_later)).last_of_each(),
        work_after=Entries.joined(
            histories.events.work_after, before.only(is_later)
        ).last_of_each(),
    )


def _has_gone_back(signal: Signal, shares: Floats, lives: Ints) -> Bools:
    """[reading]: whether it is far better than its part's last, and the next one bears that out."""
    noise = noise_of(signal)
    least = max(_RENEWED, _BEYOND_NOISE * noise)
    follows = np.diff(lives, prepend=-1) == 0
    before = np.where(follows, np.roll(shares, 1), -np.inf)
    after = np.where(np.roll(follows, -1), np.roll(shares, -1), -np.inf)
    two_before = np.where(follows & np.roll(follows, 1), np.roll(shares, 2), np.inf)
    was_wild = (two_before <= shares + noise) & (before < 1) & (before - two_before > least)
    return (before - shares > least) & (after < before) & ~was_wild
