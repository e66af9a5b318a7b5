"""Where a budget's runs begin: as the model starts an asset, or as a fleet's records leave it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.fleet_log import FAILED_AND_REPLACED, REPLACED_FIRST, FleetLog
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.model import finite_horizon
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.remembered import network_of
from aggdis_solvers.arrays import Bools, Ints
from aggdis_solvers.sampling import sample_table


class Start(NamedTuple):
    """For some assets: the `period` that has just ended on the policy's clock, and how to `begin`.

    That is given equipment with equally many copies of each asset, side by side. It puts them into
    their states, and returns the policy's memory of them.
    """

    period: int
    begin: Callable[[Equipment], Any]


def as_modelled(policy: Policy[Any]) -> Start:
    return Start(0, lambda equipment: policy.initial_memory(equipment.copies))


def as_recorded(policy: Policy[Any], log: FleetLog) -> Start:
    """Each copy's hidden states are drawn from its asset's belief."""
    fleet = FleetFilter(policy.model, log, 1)
    for _ in fleet.follow():
        pass
    period, memory = _remembered(policy, log)
    space = fleet.filter.space
    ages = np.zeros((len(space.network.chains), log.assets))
    ages[: len(fleet.ages)] = fleet.ages

    def begin(equipment: Equipment) -> Any:
        asset = np.arange(log.assets).repeat(equipment.copies // log.assets)
        states: dict[str, Ints] = {}
        for at, group in enumerate(space.groups):
            drawn = sample_table(fleet.beliefs.now[space.rows(at)].T, asset, equipment.rng)
            states |= {name: column[drawn] for name, column in group.states.items()}
        equipment.resume(states, ages[:, asset])
        return policy.repeated(memory, equipment.copies)

    return Start(period, begin)


def _remembered(policy: Policy[Any], log: FleetLog) -> tuple[int, Any]:
    """The period in which the log ends on the policy's clock, and its memory of each asset then.

    All assets share that clock, so each part is put in at its last renewal before it came into
    view. The clock is past any horizon, since a fleet stays in service.
    """
    network = network_of(policy.model)
    earliest, evident = int(log.renewed.min()), len(network.entered)
    shift = max(1 - earliest, (finite_horizon(policy.model) or 0) - log.periods)
    sees, memory = _parts_under_readings(network), policy.initial_memory(log.assets)
    renews = np.isin(np.arange(len(log.renewed)), list(network.renewals))[:, None]
    for period in range(earliest, log.periods + 1):
        done, readings = log.step(period, network)
        readings[:evident, log.first > period] = UNSEEN
        readings[evident:][log.renewed[network.evident] > period] = UNSEEN
        planned = (done > 0) & ~(renews & (done == FAILED_AND_REPLACED))
        # A policy's work comes first in a period, so readings of the old part would mislead it.
        if (late := planned & (done != REPLACED_FIRST)).any():
            readings[sees @ late] = UNSEEN
        work = network.without_inspections(REPLACE * (planned | (log.renewed == period)).T)
        memory = policy.remember(period + shift, memory, work, readings.T)
    return log.periods + shift, memory


def _parts_under_readings(network: Network) -> Bools:
    """[readable node, component]: whether it tells of that part."""
    inputs = (set(network.inputs_under([node])) for node in network.readable)
    rows = [[part.name in names for part in network.components] for names in inputs]
    return np.array(rows, dtype=bool).reshape(-1, len(network.components))
