"""Hidden failures that a grade, a limit or a test shows, as the outcomes of a backtest.

Such a failure counts in the period in which it was found. A risk can be judged only if its part was
inspected in the last period that it covers, and was not known to have failed already.
"""

from dataclasses import dataclass, replace

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.inspected import is_pass_or_fail, lives_of, share_of_the_way
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import as_numbers
from aggdis_solvers.arrays import Bools


@dataclass(frozen=True, eq=False)
class Findings:
    """For each such part, by its index: its inspections in the order of asset and period.

    The value of each is `FAILED` or 0.
    """

    network: Network
    histories: Histories
    by_part: dict[int, Entries]

    @classmethod
    def of(cls, network: Network, histories: Histories) -> "Findings":
        readings, by_part = histories.events.readings, {}
        for node in np.unique(readings.subject).tolist():
            own = readings.only(readings.subject == node)
            part = network.index.get(network.entered[node].inputs[0], -1)
            has_failed = None if part < 0 else _shows_failure(network, part, node, own)
            if has_failed is not None and part not in network.evident:
                own = Entries.of(own.period, own.asset, part, FAILED * has_failed)
                by_part[part] = own.only(np.argsort(own.asset, kind="stable"))
        return cls(network, histories, by_part)

    def with_failures(self) -> Histories:
        """With each failure that was found, once, in place of any orders for it."""
        if not self.by_part:
            return self.histories
        events = self.histories.events
        failures = [events.failures.only(~np.isin(events.failures.subject, list(self.by_part)))]
        for part, own in self.by_part.items():
            is_known = self._is_known_failed(part, own._replace(period=own.period - 1))
            failures.append(own.only((own.value == FAILED) & ~is_known))
        every = Entries.joined(*failures).last_of_each()
        return replace(self.histories, events=events._replace(failures=every))

    def cannot_be_judged(self, start: int, within: int, rows: int) -> Bools:
        """[row, component, asset], for the risks from the end of the period before `start` on."""
        unknown = np.zeros((rows, *self.histories.start.ages.shape), dtype=bool)
        for part, own in self.by_part.items():
            made = own._replace(period=own.period - within)
            made = made.only((made.period >= start - 1) & ~self._is_known_failed(part, made))
            made = made.only(made.period - start + 1 < rows)
            unknown[:, part] = True
            unknown[made.period - start + 1, part, made.asset] = False
        return unknown

    def _is_known_failed(self, part: int, moments: Entries) -> Bools:
        """[row]: whether it had been found failed by the end of that period, and not mended."""
        own, stride = self.by_part[part], self.histories.periods + 1
        keys = own.asset * stride + own.period
        wanted = moments.asset * stride + np.maximum(moments.period, 0)
        last = own.only(keys.searchsorted(wanted, side="right") - 1)
        next_period = moments._replace(period=np.maximum(moments.period, 0) + 1)
        lives = [lives_of(self.network, self.histories, part, rows) for rows in (last, next_period)]
        is_earlier = (last.asset == moments.asset) & (last.period <= moments.period)
        return is_earlier & (last.value == FAILED) & (lives[0] == lives[1])


def _shows_failure(network: Network, part: int, node: int, readings: Entries) -> Bools | None:
    """[reading], or None if this node cannot show for sure whether the part has failed."""
    if node >= len(network.signals):
        return readings.value == 1 if is_pass_or_fail(network.model.components[part]) else None
    signal = network.model.signals[node]
    if signal.fails_at is not None:
        return share_of_the_way(signal, as_numbers(readings.value)) >= 1
    return network.chains[part].failed[readings.value] if signal.graded else None
