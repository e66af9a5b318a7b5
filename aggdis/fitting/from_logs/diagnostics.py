"""Habits of log keeping that would mislead a fit, and how to tell them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.special import gammaincinv

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.fitting.from_logs.expectation import Expectation
from aggdis.support.amounts import amount
from aggdis.support.notes import WARNING
from aggdis_solvers.arrays import Bools

_FEWEST, _MOSTLY, _FAR_LIKELIER = 3, 0.9, 6.0


def order_note(
    network: Network, logs: Sequence[Timeline], seen: list[int], loglik: float
) -> str | None:
    """If the work in a row looks like the answer to its alarm. `loglik` is the log likelihood."""
    worked = np.concatenate([log.replaced.any(axis=1) for log in logs])
    both = int((worked & np.any([worked & False, *_alarms(network, logs)], axis=0)).sum())
    if both < max(_FEWEST, worked.sum() / 4):
        return None
    later = [replace(log, work=np.pad(log.work, [(1, 0), (0, 0)])[:-1]) for log in logs]
    if_later = Expectation(network, later, seen).counts(network.model).log_likelihood
    if not if_later > loglik + _FAR_LIKELIER:
        return None
    return (
        f"{WARNING}: {both:,} of the {worked.sum():,} rows with a replacement also have an alarm, "
        "and the log makes far more sense if each alarm came before its repair. A row is read "
        "with the work first, which makes those alarms look false. If the repair answered the "
        "alarm, give --row-order readings-first, here and to advise; if not, --row-order "
        "work-first"
    )


def listing_only_alarms(network: Network, logs: Sequence[Timeline]) -> list[Node]:
    """The signals that have a reading in few periods, and nearly always an alarm."""
    found = []
    for index, alarms in enumerate(_alarms(network, logs)):
        read = sum(int((log.readings[:, index] != UNSEEN).sum()) for log in logs)
        if alarms.sum() >= max(_FEWEST, _MOSTLY * (read - len(logs))) and read < len(alarms) / 2:
            found.append(network.signals[index])
    return found


def parts_under(network: Network, signals: Sequence[Node]) -> list[str]:
    inputs = set(network.inputs_under(signals))
    return [chain.name for chain in network.components if chain.name in inputs]


def alarms_only_note(network: Network, logs: Sequence[Timeline], signals: Sequence[Node]) -> str:
    periods, bounds = sum(map(len, logs)), []
    for name in parts_under(network, signals)[:8]:
        count = sum(int(log.replaced[:, network.index[name]].sum()) for log in logs)
        bounds.append(f"{amount(periods / gammaincinv(count + 1, 0.95), 3)} periods for {name}")
    return (
        f"For {', '.join(repr(signal.title) for signal in signals)}, only the alarms are listed. "
        "The quiet periods are missing, so nothing that rests on them was fitted. If a period "
        "with no reading was quiet, give --unlisted quiet, here and to advise; if it was not "
        "looked at, --unlisted unseen. If every failure was soon mended, the replacements alone "
        f"put the mean life at no less than {', and '.join(bounds)}."
    )


def answered_notes(
    network: Network, logs: Sequence[Timeline], parts: Collection[str]
) -> Iterator[str]:
    """Where a part is replaced after each alarm, a false one looks just like a true one."""
    alarms, replaced = _alarms(network, logs), np.concatenate([log.replaced for log in logs])
    watched = [set(network.inputs_under([signal])) for signal in network.signals]
    for index, part in enumerate(network.components):
        signals = [part.name in inputs for inputs in watched]
        if part.name not in parts or not any(signals):
            continue
        rang = np.any(list(compress(alarms, signals)), axis=0)
        count = int((rang[:-1] & replaced[1:, index]).sum())
        worked = int((~replaced[:, index]).sum())
        if max(_FEWEST, _MOSTLY * rang.sum()) <= count < worked:
            yield (
                f"{part.name} was replaced after {count:,} of its {rang.sum():,} alarms, so the "
                "logs cannot show how many were false. If none was, its mean life is about "
                f"{amount(-1 / np.log1p(-count / worked), 3)} periods. To fit it so, give "
                "--hold false_alarm=0 --hold detect."
            )


def _alarms(network: Network, logs: Sequence[Timeline]) -> list[Bools]:
    """For each signal, [step of all logs]."""
    readings = np.concatenate([log.readings for log in logs]).T
    return [
        warning_values(network, s)[seen] & (seen != UNSEEN)
        for s, seen in zip(network.signals, readings, strict=False)
    ]
