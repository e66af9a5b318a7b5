"""Leave out the jobs that no plan would pay for, before a plan is searched for.

A search draws random numbers for every action, so a job that it never takes would still change the
plan that it finds. Parts that share nothing need none of this, since their solvers do not search.

In place of an inspection or a kind of work, one could renew all parts. What that may lose is taken
to be at most the worst cost in every period of the longest life. A job whose price is above the
renewals and that loss together is *dominated*. So is an inspection whose result does not depend on
the part's state.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import job_name
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.horizon import MAX_HORIZON, longest_life, means_to_failure, periods_that_count
from aggdis.dbn.network import Network
from aggdis.model.model import Model, hidden_regimes, is_long_run
from aggdis.support.notes import note, worded
from aggdis_solvers.arrays import Bools


class Reduced(NamedTuple):
    """A model with fewer jobs, the same histories in its terms, and a note that names the jobs."""

    model: Model
    histories: Histories
    notes: list[str]


def without_dominated_jobs(network: Network, histories: Histories) -> Reduced:
    """Leave out those that the histories do not have, since the past must still be followed."""
    model = network.model
    dropped = _dominated(network)
    work = histories.events.work
    dropped[work.subject, work.value] = False
    seen = histories.seen
    for node, part in enumerate(network.inspectable, start=len(network.signals)):
        if node in seen:
            dropped[part, INSPECT] = False
    if not dropped.any():
        return Reduced(model, histories, [])

    parts = [
        part.replace(
            inspection=None if own[INSPECT] else part.inspection,
            work=[kind for code, kind in enumerate(part.work, FIRST_KIND) if not own[code]],
        )
        for part, own in zip(model.components, dropped, strict=True)
    ]
    names = [
        worded("jobs.name", verb=job_name(model.components[part], code), part=parts[part].name)
        for part, code in np.argwhere(dropped).tolist()
    ]
    return Reduced(
        model.replace(components=parts),
        _without(network, histories, dropped),
        [note("advice.never_pay", jobs=names)],
    )


def _dominated(network: Network) -> Bools:
    """[component, code of the job]."""
    dominated = network.job_costs > _most_that_a_job_can_save(network)
    dominated[:, REPLACE] = False
    for part in network.inspectable:
        inspection = network.model.components[part].inspection
        assert inspection is not None
        dominated[part, INSPECT] |= len(set(inspection.table)) == 1
    # A part that cannot be replaced must keep its kinds of work.
    dominated[~network.replaceable, FIRST_KIND:] = False
    return dominated


def _most_that_a_job_can_save(network: Network) -> float:
    model = network.model
    worst_period = sum(float(node.cost.max()) for node in network.priced)
    worst_period += sum(float(costs.max()) for costs in network.state_costs.values())
    worst_period += network.failure_costs.sum() + sum(network.gate_failure_costs.values())
    one_at_a_time = REPLACE * np.eye(len(model.components), dtype=np.intp)
    renewing_all = float(network.work_cost(one_at_a_time).sum())
    if not worst_period:
        return renewing_all
    return renewing_all + worst_period * _periods_that_a_job_matters(network)


def _periods_that_a_job_matters(network: Network) -> float:
    """The longest life from any state, or all periods if renewing cannot undo the job."""
    model = network.model
    all_periods = np.inf if is_long_run(model) else periods_that_count(model)
    can_start_afresh = all(part.replaceable and not part.repair for part in model.components)
    if hidden_regimes(model) or not can_start_afresh:
        return all_periods
    life = longest_life(model)[0]
    for part, chain in zip(model.components, network.components, strict=True):
        if part.transition or part.transition_by_age:
            matrix = chain.laws[-1].matrices(np.array([float(MAX_HORIZON)]), 1)[0]
            life = max(life, means_to_failure(matrix, chain.failed)[~chain.failed].max())
    return min(all_periods, life + len(model.components))


def _without(network: Network, histories: Histories, dropped: Bools) -> Histories:
    """With the kinds of work and the inspections' results numbered as they are without those."""
    new_code = np.tile(np.arange(dropped.shape[1]), (len(dropped), 1))
    new_code[:, FIRST_KIND:] -= dropped[:, FIRST_KIND:].cumsum(axis=1)
    is_kept = np.append(np.ones(len(network.signals), bool), ~dropped[network.inspectable, INSPECT])
    new_node = is_kept.cumsum() - 1

    def recoded(jobs: Entries) -> Entries:
        return jobs._replace(value=new_code[jobs.subject, jobs.value])

    events = histories.events
    events = events._replace(
        work_before=recoded(events.work_before),
        work_after=recoded(events.work_after),
        readings=events.readings._replace(subject=new_node[events.readings.subject]),
    )
    coverage = histories.coverage
    if coverage:
        coverage = coverage._replace(first=coverage.first[is_kept], last=coverage.last[is_kept])
    return replace(histories, events=events, usual=histories.usual[is_kept], coverage=coverage)
