"""Rules that choose, at the start of each month, which of the available units to overhaul."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aggdis.fleets.definition import MONTHS
from aggdis.fleets.learning.network import RiskNetwork
from aggdis.fleets.observing import observers
from aggdis.fleets.units import Units
from aggdis_solvers.arrays import Bools, Floats


class OverhaulPolicy(Protocol):
    def choose(self, units: Units) -> Bools: ...


@dataclass(frozen=True, eq=False)
class Interval:
    """So many `months` after the last overhaul began: one number, or one for each unit."""

    months: float | Floats

    def choose(self, units: Units) -> Bools:
        return units.month - units.overhauled_in >= self.months


@dataclass(frozen=True)
class Staggered:
    """The same, with the first overhauls of each type spread evenly over the first interval."""

    months: int

    def choose(self, units: Units) -> Bools:
        shares = np.concatenate([(np.arange(u.count) + 0.5) / u.count for u in units.fleet.units])
        first = np.tile(np.ceil(shares * self.months), units.runs)
        return units.month - units.overhauled_in >= np.where(units.overhauls, self.months, first)


@dataclass(frozen=True)
class Foresight:
    """Whichever would fail in the coming month, which no real operator knows."""

    def choose(self, units: Units) -> Bools:
        return units.next_failure < (units.month + 1) / MONTHS


@dataclass(frozen=True, eq=False)
class ByRisk:
    """Those whose risk is at the `threshold` or above, but only the `slots` riskiest in a month."""

    network: RiskNetwork
    threshold: float
    slots: int | None = None

    def choose(self, units: Units) -> Bools:
        columns = observers(units.fleet)
        features = {name: columns[name](units) for name in self.network.features}
        risks = self.network.risks(features, len(units.kind))
        chosen = (risks >= self.threshold) & units.available
        if self.slots is None:
            return chosen
        rows = np.flatnonzero(chosen)
        run = rows // units.fleet.size
        # Among equal risks, the unit that has waited longest goes first.
        order = np.lexsort((units.overhauled_in[rows], -risks[rows], run))
        place = np.arange(len(rows)) - np.searchsorted(run, run)
        chosen[rows[order[place >= self.slots]]] = False
        return chosen
