"""The periods of all assets, one asset after another, as the columns that one group needs."""

from functools import cached_property

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.fitting.kernels.interface import FitData
from aggdis.model.law_keys import life_law
from aggdis_solvers.arrays import Bools, Floats, Ints


class Steps:
    """A *step* is one period of one asset. Every method gives an array [step].

    Attributes:
        starts: [asset + 1], each one's first step.
    """

    def __init__(self, network: Network, data: FitData) -> None:
        self._network = network
        self._data = data
        self._histories = data.histories
        self.starts: Ints = np.append(0, data.periods_in_view.cumsum())

    def __len__(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def asset(self) -> Ints:
        return np.repeat(np.arange(self._histories.assets), self._data.periods_in_view)

    @cached_property
    def model_period(self) -> Ints:
        """Counted from 1 for each asset, as the model's schedules count them."""
        return np.arange(1, len(self) + 1) - self.starts[self.asset]

    def entries(self, steps: Ints) -> Entries:
        """The periods and assets of these steps."""
        asset = self.asset[steps]
        return Entries.of(self._histories.first[asset] + self.model_period[steps] - 1, asset, 0, 0)

    def work_before(self, chain: int) -> Ints:
        """The job that changes this chain before the period's readings, or 0."""
        work = self._column(self._histories.events.work_before, chain)
        work[work == INSPECT] = 0
        return work

    def work_after(self, chain: int) -> Ints:
        """The job on this chain after them, or 0."""
        return self._column(self._histories.events.work_after, chain)

    def restored(self, chain: int) -> Bools:
        """Whether it failed, and was put right by `on_failure`."""
        if chain not in self._network.restorations:
            return np.zeros(len(self), dtype=bool)
        return self._column(self._histories.events.failures, chain) > 0

    def readings(self, node: int) -> Ints:
        """Of this readable node."""
        histories = self._histories
        entered = len(histories.usual)
        if node < entered:
            periods = histories.first[self.asset] + self.model_period - 1
            usual = histories.usual_at(node, periods, self.asset)
            return self._column(histories.events.readings, node, usual=usual)
        return self._column(histories.events.seen_failed, histories.evident[node - entered])

    def ages(self, part: int) -> Floats:
        """The part's age before each step, or NaN where it is unknown."""
        factors = self._network.chains[part].age_factors
        before, after = self.work_before(part), self.work_after(part)
        is_renewed = (before == REPLACE) | (after == REPLACE)
        if part in self._network.renewals:
            is_renewed |= self.restored(part)
        is_repaired = (np.maximum(before, after) >= FIRST_KIND) & ~is_renewed
        if factors is None:
            is_repaired[:] = False
        # Time alone passes from an anchor on: an asset's first step, or one that follows an event.
        is_first = self.model_period == 1
        is_anchor = is_first | np.roll(is_renewed | is_repaired, 1)
        steps = np.arange(len(self))
        anchor = np.maximum.accumulate(np.where(is_anchor, steps, 0))
        on_entry = self._histories.start.ages[part]
        law = life_law(self._network.model.components[part])
        if law and law.uses_age:  # No exponential life can stand in for a table of transitions.
            on_entry = np.where(self._data.unknown_ages[part], np.nan, on_entry)
        at_anchor = np.where(is_first, on_entry[self.asset], 0.0)
        for step in np.flatnonzero(is_repaired[:-1] & ~is_first[1:]).tolist():
            age = aged(at_anchor[anchor[step]], periods=step - anchor[step])
            age = aged(age, before[step], factors)
            at_anchor[step + 1] = aged(age, after[step], factors, periods=0)
        return aged(at_anchor[anchor], periods=steps - anchor)

    def _column(self, entries: Entries, subject: int, usual: Ints | int = 0) -> Ints:
        own = entries.only(entries.subject == subject)
        column = np.full(len(self), usual)
        column[self.starts[own.asset] + own.period - self._histories.first[own.asset]] = own.value
        return column
