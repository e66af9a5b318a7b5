"""Habits of log keeping that would mislead a fit, and how to tell them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import log1p

import numpy as np
from scipy.special import gammaincinv

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.chain import REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.inspected import is_pass_or_fail
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.fitting.kernels.choice import likelihoods
from aggdis.fitting.kernels.interface import FitData, Settings, TooLargeError
from aggdis.fitting.model_fit import linked_groups
from aggdis.support.notes import Note, note, warning

_FEWEST = 3  # Rows. Fewer are no habit.
_MOSTLY = 0.9  # A habit has exceptions.
_FAR_LIKELIER = 6.0  # In log likelihood: a ratio of 400.
_MOST_LIVES = 8  # In one note.


def order_warning(network: Network, data: FitData) -> Note | None:
    """A warning if the work in a log's rows looks like the answer to their alarms."""
    events = data.histories.events
    before = events.work_before
    worked = _once_a_period(before.only(before.value == REPLACE))
    both = int(worked.among(_once_a_period(_alarms(network, data.histories))).sum())
    if both < max(_FEWEST, worked.size / 4):
        return None
    is_replacement = before.value == REPLACE
    answering = events._replace(
        work_before=before.only(~is_replacement),
        work_after=Entries.joined(events.work_after, before.only(is_replacement)).last_of_each(),
    )
    if_answered = replace(data, histories=replace(data.histories, events=answering))
    if _log_likelihood(network, if_answered) > _log_likelihood(network, data) + _FAR_LIKELIER:
        return warning("fit.rows_reversed", with_alarms=both, replacements=worked.size)
    return None


def signals_with_only_alarms(network: Network, data: FitData) -> list[int]:
    """The signals that have a reading in few periods, and nearly always an alarm."""
    histories, count = data.histories, len(network.signals)
    alarms = np.bincount(_alarms(network, histories).subject, minlength=count)
    read = np.bincount(histories.events.readings.subject, minlength=count)[:count]
    # Each log may well end with one quiet row, to show how far it goes.
    are_mostly_alarms = alarms >= np.maximum(_FEWEST, _MOSTLY * (read - histories.assets))
    is_seldom_read = (read < data.periods_in_view.sum() / 2) & (histories.usual[:count] == UNSEEN)
    return [int(signal) for signal in np.flatnonzero(are_mostly_alarms & is_seldom_read)]


def parts_under(network: Network, signals: Sequence[int]) -> list[str]:
    """The names of the parts that these signals tell of."""
    inputs = set(network.inputs_under([network.signals[index] for index in signals]))
    return [chain.name for chain in network.components if chain.name in inputs]


def only_alarms_warning(network: Network, data: FitData, signals: Sequence[int]) -> Note:
    """That these signals were not fitted, with the least lives that the replacements allow."""
    replaced = _replacements(data.histories).subject
    periods = int(data.periods_in_view.sum())
    least_lives = {}
    for name in parts_under(network, signals)[:_MOST_LIVES]:
        count = int((replaced == network.index[name]).sum())
        least_lives[name] = float(periods / gammaincinv(count + 1, 0.95))
    titles = tuple(network.signals[index].title for index in signals)
    return warning("fit.only_alarms_listed", signals=titles, least_lives=least_lives)


def answered_notes(network: Network, data: FitData, parts: Collection[str]) -> Iterator[Note]:
    """For those of these parts that were replaced after each alarm, so that none looks false."""
    alarms, events = _alarms(network, data.histories), data.histories.events
    after = events.work_after.only(events.work_after.value == REPLACE)
    before = events.work_before.only(events.work_before.value == REPLACE)
    answers = Entries.joined(after, before._replace(period=before.period - 1))
    watched = [set(network.inputs_under([signal])) for signal in network.signals]
    for index, part in enumerate(network.components):
        signals = [signal for signal, inputs in enumerate(watched) if part.name in inputs]
        if part.name not in parts or not signals:
            continue
        rang = _once_a_period(alarms.only(np.isin(alarms.subject, signals)))
        answered = int(rang.among(_once_a_period(answers.only(answers.subject == index))).sum())
        working = int(data.periods_in_view.sum() - (before.subject == index).sum())
        if max(_FEWEST, _MOSTLY * rang.size) <= answered < working:
            yield note(
                "fit.alarms_answered",
                part=part.name,
                answered=answered,
                alarms=rang.size,
                mean_life=-1 / log1p(-answered / working),
            )


def hidden_failures_warning(network: Network, histories: Histories) -> Iterator[Note]:
    """If failures are on record of parts whose failures the model says are not seen."""
    failures = histories.events.failures
    # Records list such a failure as the result of a sure test too, and it counts as that.
    test = len(network.signals) + np.searchsorted(network.inspectable, failures.subject)
    is_tested = np.array([is_pass_or_fail(part) for part in network.model.components])
    counts = is_tested[failures.subject] & failures._replace(subject=test).among(
        histories.events.readings
    )
    failed = np.unique(failures.subject[~counts]).tolist()
    parts = tuple(network.chains[index].name for index in failed if index not in network.evident)
    if parts:
        yield warning("fit.failures_not_evident", parts=parts)


def _log_likelihood(network: Network, data: FitData) -> float:
    """Under the model's own values, of the groups that are small enough to have one."""
    total = 0.0
    for group in linked_groups(network, data.histories):
        try:
            found = likelihoods(network, group, data, Settings())
        except TooLargeError:
            continue
        total += sum(each.log_likelihood(each.parameters.start) for each in found)
    return total


def _alarms(network: Network, histories: Histories) -> Entries:
    """The listed readings of signals that are no numbers, and that warn."""
    readings = histories.events.readings
    found = []
    for index, signal in enumerate(network.signals):
        if not signal.sensor:
            own = readings.only(readings.subject == index)
            found.append(own.only(warning_values(network, signal)[own.value]))
    return Entries.joined(*found)


def _replacements(histories: Histories) -> Entries:
    work = histories.events.work
    return work.only(work.value == REPLACE)


def _once_a_period(rows: Entries) -> Entries:
    """A row for each period and asset that has any of these, whatever their subjects."""
    return rows._replace(subject=np.zeros_like(rows.subject)).last_of_each()
