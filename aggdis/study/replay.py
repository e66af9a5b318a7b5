"""Go through some assets' past a period at a time, with the risks and the jobs of each."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.fleet_log import FAILED_AND_REPLACED, FleetLog
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.model import Model
from aggdis.planning.advice.together import FleetPlan
from aggdis_solvers.arrays import Bools, Floats, Ints

_LIKELY, _NEVER = 0.5, -(2**40)


class Replay(NamedTuple):
    """Risks and outcomes are [period, component, asset]. A risk is NaN where not scored.

    Attributes:
        failed: whether the part failed within the periods that its risk covers.
        warnings: for each failure that was caught, the periods since its call.
        pre_empted: the calls after which the part was replaced before it could fail.
    """

    risks: Floats
    by_age: Floats
    failed: Bools
    calls: int
    missed: int
    pre_empted: int
    warnings: Ints


@dataclass(frozen=True, eq=False)
class Replayer:
    """Risks cover `within` periods, from the end of the one before `start` on.

    A call is a job that the `plan` lists, or with none, a failure that is likelier than not.
    """

    model: Model
    plan: FleetPlan | None
    start: int
    within: int

    def __call__(self, log: FleetLog, watched: Bools) -> Replay:
        """`watched` [period - start + 1, asset] is whether it was known to be in service."""
        fleet = FleetFilter(self.model, log, self.within)
        calls = _Calls(log.renewed.shape, self.within)
        risks: Any = np.full((len(watched), *log.renewed.shape), np.nan, dtype=np.float32)
        for period in fleet.follow():
            if (row := period - self.start + 1) > 0:
                done = log.work.in_period(period)
                done = done.only(watched[row - 1, done.asset])
                calls.settle(period, (done.subject, done.asset), done.value == FAILED_AND_REPLACED)
            if 0 <= row < len(watched):
                risks[row] = np.where(watched[row], fleet.risks(self.within), np.nan)
                listed = (
                    self.plan.jobs(fleet.ages.astype(float), fleet.defects, fleet.stages)[0]
                    if self.plan
                    else risks[row] > _LIKELY
                )
                calls.make(period, listed & watched[row])
        parts = [part.replace(inspection=None) for part in self.model.components]
        blind = FleetFilter(
            self.model.replace(signals=(), components=parts), log.without_readings(), self.within
        )
        by_age = np.full_like(risks, np.nan)
        for period in blind.follow():
            if 0 <= (row := period - self.start + 1) < len(watched):
                by_age[row] = np.where(watched[row], blind.risks(self.within), np.nan)
        scored = len(watched) - self.within + 1  # Later outcomes are not all known.
        warnings = np.concatenate([np.empty(0, dtype=np.intp), *calls.warnings])
        return Replay(
            risks[:scored],
            by_age[:scored],
            self._outcomes(log, scored),
            calls.made,
            calls.missed,
            calls.pre_empted,
            warnings,
        )

    def _outcomes(self, log: FleetLog, rows: int) -> Bools:
        failures = log.work.only(
            (log.work.value == FAILED_AND_REPLACED) & (log.work.period >= self.start)
        )
        failed = np.zeros((rows, *log.renewed.shape), dtype=bool)
        for ahead in range(self.within):
            row = failures.period - self.start - ahead
            fits = (row >= 0) & (row < rows)
            failed[row[fits], failures.subject[fits], failures.asset[fits]] = True
        return failed


class _Calls:
    """A part that stays on the list is one call, which stands for `within` periods after that."""

    def __init__(self, shape: tuple[int, ...], within: int) -> None:
        self._first, self._last = np.full((2, *shape), _NEVER)
        self._within, self.made, self.missed, self.pre_empted = within, 0, 0, 0
        self.warnings: list[Ints] = []

    def make(self, period: int, listed: Bools) -> None:
        new = listed & (self._last < period - self._within)
        self._first[new], self._last[listed] = period, period
        self.made += int(new.sum())

    def settle(self, period: int, parts: tuple[Ints, Ints], failed: Bools) -> None:
        """These parts were renewed in this period."""
        called = self._last[parts] >= period - self._within
        self.warnings.append(period - self._first[parts][called & failed])
        self.missed += int((failed & ~called).sum())
        self.pre_empted += int((called & ~failed).sum())
        self._last[parts] = _NEVER
