"""Where a budget's runs begin: as the model starts an asset, or as a fleet's past leaves it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.histories import Histories, Step
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import moved_first
from aggdis.inference.following.fleet import follow
from aggdis.model.model import finite_horizon
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.remembered import network_of
from aggdis_solvers.arrays import Ints
from aggdis_solvers.sampling import sample_table

_WORKING = 0  # The reading of an evident part that has not failed.


class Start(NamedTuple):
    """For some assets: the policy's `period` that has just ended, and how to `begin`.

    That is given equipment with equally many copies of each asset, side by side. It puts them into
    their states, and returns the policy's memory of them. `ruled_out` are the rows of their past
    that the model gives no chance.
    """

    period: int
    begin: Callable[[Equipment], Any]
    ruled_out: Entries


def as_modelled(policy: Policy[Any]) -> Start:
    """Every copy starts as the model says, with nothing remembered."""
    return Start(0, lambda equipment: policy.initial_memory(equipment.copies), Entries.joined())


def as_recorded(policy: Policy[Any], histories: Histories) -> Start:
    """Each copy's hidden states are drawn from its asset's belief. The histories end together."""
    fleet = follow(policy.model, histories)
    period, memory = _remembered(policy, histories, fleet.ruled_out)
    space = fleet.space
    ages = np.zeros((len(space.network.chains), histories.assets))
    ages[: len(fleet.ages)] = fleet.ages

    def begin(equipment: Equipment) -> Any:
        asset = np.arange(histories.assets).repeat(equipment.copies // histories.assets)
        states: dict[str, Ints] = {}
        for at, group in enumerate(space.groups):
            drawn = sample_table(fleet.belief.now[space.rows(at)].T, asset, equipment.rng)
            states |= {name: column[drawn] for name, column in group.states.items()}
        equipment.resume(states, ages[:, asset])
        return policy.repeated(memory, equipment.copies)

    return Start(period, begin, fleet.ruled_out)


def _remembered(policy: Policy[Any], histories: Histories, ruled_out: Entries) -> tuple[int, Any]:
    """The policy's period in which the histories end, and its memory of each asset then.

    All assets share the policy's periods, so each part is put in at its last renewal before it came
    into view. They end past any horizon, since a fleet stays in service.
    """
    network = network_of(policy.model)
    renewed = histories.start.renewed
    earliest = int(renewed.min())
    shift = max(1 - earliest, (finite_horizon(policy.model) or 0) - histories.periods)
    memory = policy.initial_memory(histories.assets)
    for period in range(earliest, histories.periods + 1):
        step = histories.step(period)
        readings = step.readings
        is_waiting = (renewed <= period) & (period < histories.first)
        readings[len(network.entered) :][is_waiting[network.evident]] = _WORKING
        late = _without_ruled_out(network, step, ruled_out.in_period(period))
        work, readings = moved_first(network, step.work_before.T, late.T, readings.T)
        work[period == renewed.T] = REPLACE
        work = network.without_inspections(work)
        memory = policy.remember(period + shift, memory, work, readings)
    return histories.periods + shift, memory


def _without_ruled_out(network: Network, step: Step, rows: Entries) -> Ints:
    """Blank these rows in the step's readings, which a policy could not take.

    Returns the work after [component, asset], with the renewals of any failures among them.
    """
    work = step.work_after.copy()
    step.readings[rows.subject, rows.asset] = UNSEEN
    for part, node in network.renewals.items():
        work[part, rows.asset[(rows.subject == node) & (rows.value == FAILED)]] = REPLACE
    return work
