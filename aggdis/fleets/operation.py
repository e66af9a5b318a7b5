"""Run a fleet under a policy, and keep its accounts and its monthly records."""

from dataclasses import dataclass

import numpy as np

from aggdis.fleets.common_numbers import Keys, derive
from aggdis.fleets.definition import MONTHS, Fleet
from aggdis.fleets.learning.records import Categories, Feature, Records
from aggdis.fleets.observing import observers
from aggdis.fleets.overhaul_policies import OverhaulPolicy
from aggdis.fleets.units import Units
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats

UNIT, TARGET = "unit", "failure"
_UNITS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Accounts:
    """What the runs of one policy came to. Arrays are [run], unless they say otherwise."""

    availability: Floats  # [run, month]
    failures: Floats
    overhauls: Floats
    costs: dict[str, Floats]  # By task, and "downtime".
    income: Floats

    @property
    def life_cycle_cost(self) -> Floats:
        return sum(self.costs.values(), np.zeros(len(self.income)))

    @property
    def profit(self) -> Floats:
        return self.income - self.life_cycle_cost


def run_keys(seed: int, purpose: str, runs: int) -> Keys:
    first = random_stream(seed, purpose).generate_state(1, np.uint64)
    return derive(first.astype(np.uint64), np.arange(runs))


def operate(fleet: Fleet, policy: OverhaulPolicy, keys: Keys) -> Accounts:
    """One run for each key."""
    batch = max(_UNITS_AT_ONCE // fleet.size, 1)
    availability, failures, overhauls = [], [], []
    for first in range(0, len(keys), batch):
        units, months = Units(fleet, keys[first : first + batch]), []
        for _ in range(fleet.months):
            _decide(units, policy)
            months.append(units.pass_month()[0].reshape(units.runs, -1).mean(axis=1) * MONTHS)
        availability.append(np.column_stack(months))
        failures.append(units.failures.reshape(units.runs, fleet.size, -1).sum(axis=1))
        of_type = units.kind[: fleet.size, None] == np.arange(len(fleet.units))
        overhauls.append(units.overhauls.reshape(units.runs, -1) @ of_type)
    return _accounts(fleet, *map(np.concatenate, (availability, failures, overhauls)))


def monthly_records(fleet: Fleet, policy: OverhaulPolicy, keys: Keys) -> Records:
    """A row for each unit and month: what is known at its start, and whether it then fails."""
    units, columns = Units(fleet, keys), observers(fleet)
    seen: dict[str, list[Feature]] = {name: [] for name in columns}
    failed = []
    for _ in range(fleet.months):
        _decide(units, policy)
        for name, observe in columns.items():
            seen[name].append(observe(units))
        failed.append(units.pass_month()[1])
    features = {name: _joined(seen.pop(name)) for name in columns}
    unit_of_row = np.tile(np.arange(len(units.kind)), fleet.months)
    return Records(features, TARGET, np.concatenate(failed), UNIT, unit_of_row)


def _decide(units: Units, policy: OverhaulPolicy) -> None:
    if len(chosen := np.flatnonzero(policy.choose(units) & units.available)):
        units.overhaul(chosen)


def _joined(months: list[Feature]) -> Feature:
    if isinstance(months[0], Categories):
        return Categories(
            months[0].levels, np.concatenate([m.codes for m in months if isinstance(m, Categories)])
        )
    return np.concatenate([month for month in months if not isinstance(month, Categories)])


def _accounts(fleet: Fleet, availability: Floats, failures: Floats, overhauls: Floats) -> Accounts:
    """From [run, month], [run, component] and [run, type of unit]."""
    costs: dict[str, Floats] = {}
    jobs = [part.cost for part in fleet.components] + [unit.overhaul_cost for unit in fleet.units]
    for tasks, counts in zip(jobs, np.hstack([failures, overhauls]).T, strict=True):
        for task, price in tasks.items():
            costs[task] = costs.get(task, 0) + price * counts
    if fleet.downtime_cost:
        years_down = (1 - availability).sum(axis=1) * fleet.size / MONTHS
        costs["downtime"] = costs.get("downtime", 0) + fleet.downtime_cost * years_down
    contract = fleet.contract
    penalties = contract.penalty * 100 * np.maximum(contract.availability - availability, 0)
    income = (contract.payment - penalties.clip(0, contract.max_penalty)).sum(axis=1)
    return Accounts(availability, failures.sum(axis=1), overhauls.sum(axis=1), costs, income)
