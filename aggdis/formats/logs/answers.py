"""Which jobs answered a reading of their own period, and so came after it."""

import numpy as np

from aggdis.dbn.alarms import warning_values
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis_solvers.arrays import Floats


def earliest_calls(network: Network, jobs: Entries, readings: Entries, times: Floats) -> Floats:
    """[job]: the time of the first reading in its period that may have called for it, or infinity.

    That is an alarm on its asset, or the result of inspecting its part. `times` is [reading].
    """
    is_alarm = np.zeros(readings.size, dtype=bool)
    for index, signal in enumerate(network.signals):
        rows = np.flatnonzero(readings.subject == index)
        if len(rows) and not signal.sensor:
            is_alarm[rows] = warning_values(network, signal)[readings.value[rows]]
    alarms = readings.only(is_alarm)
    by_alarm = _earliest(
        jobs._replace(subject=0 * jobs.subject),
        alarms._replace(subject=0 * alarms.subject),
        times[is_alarm],
    )
    is_result = readings.subject >= len(network.signals)
    results = readings.only(is_result)
    parts = np.array(network.inspectable, dtype=np.intp)[results.subject - len(network.signals)]
    by_result = _earliest(jobs, results._replace(subject=parts), times[is_result])
    return np.minimum(by_alarm, by_result)


def _earliest(jobs: Entries, calls: Entries, times: Floats) -> Floats:
    latest_first = np.argsort(-times, kind="stable")
    rows = jobs.rows_in(calls.only(latest_first))
    return np.append(times[latest_first], np.inf)[rows]
