"""A period has one result for a part. That is how the part was found, and not how it was left."""

import numpy as np

from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.inspected import is_pass_or_fail
from aggdis.dbn.network import FAILED, Network
from aggdis_solvers.arrays import Bools, Floats, Ints


def retests(
    network: Network, results: Entries, times: Floats, jobs: Entries, job_times: Floats
) -> tuple[Bools, Bools]:
    """Which `results` only confirm a repair, and which of those show one that has no order.

    A retest follows a job that answered an earlier result of its period. So does a pass that
    follows a failed test, in the period of that test or of the part's repair.
    """
    tests = results._replace(subject=parts_of(network, results))
    is_work = jobs.value != INSPECT
    work, work_times = jobs.only(is_work), job_times[is_work]
    worked_at = np.append(work_times, np.inf)[tests.rows_in(work)]
    follows_the_answer = (times > worked_at) & tests.among(tests.only(times <= worked_at))

    is_sure = np.array([is_pass_or_fail(part) for part in network.model.components])[tests.subject]
    has_failed = is_sure & (tests.value == FAILED)
    order = np.lexsort((~has_failed, times, tests.subject, tests.asset))
    is_same_part = (np.diff(tests.asset[order]) == 0) & (np.diff(tests.subject[order]) == 0)
    follows_a_failure = np.zeros(tests.size, dtype=bool)
    follows_a_failure[order[1:]] = is_same_part & has_failed[order[:-1]]
    is_put_right = follows_a_failure & ~has_failed

    beside_a_failure = tests.among(tests.only(has_failed))
    is_retest = follows_the_answer | beside_a_failure | (is_put_right & tests.among(work))
    is_unordered = is_put_right & beside_a_failure & ~tests.among(work)
    return is_retest & ~has_failed, is_unordered & network.replaceable[tests.subject]


def renewals_shown_by(network: Network, results: Entries) -> Entries:
    """A replacement of the inspected part, in the period of each of these results."""
    return Entries.of(results.period, results.asset, parts_of(network, results), REPLACE)


def parts_of(network: Network, results: Entries) -> Ints:
    """[result]: the index of the part that was inspected."""
    return np.array(network.inspectable, dtype=np.intp)[results.subject - len(network.signals)]
