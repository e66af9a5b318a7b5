"""Go through some assets' past a period at a time, with the risks and the jobs of each."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories, Step
from aggdis.inference.following.fleet import FollowedFleet, follow_by_period
from aggdis.model.model import Model
from aggdis.planning.policies.by_part import BestByPart
from aggdis.planning.policies.q_values import PartStates, Routine, Situation
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats, Ints

_LIKELY = 0.5  # Without a policy, a failure that is likelier than not is called.
_NEVER = -(2**40)  # In place of the period of a call.


class Replay(NamedTuple):
    """Risks and outcomes are [period, component, asset]. A risk is NaN where not scored.

    Attributes:
        failed: whether the part failed within the periods that its risk covers.
        warning_times: for each failure that was caught, the periods since its call.
        pre_empted: the calls after which the part was replaced before it could fail.
        ruled_out: the readings that the model gives no chance.
        notes: what limits the plans. A site's are solved as they are met, perhaps in a worker.
    """

    risks: Floats
    by_age: Floats
    failed: Bools
    calls: int
    missed: int
    pre_empted: int
    warning_times: Ints
    ruled_out: Entries
    notes: list[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Replayer:
    """Risks cover `within` periods, from the end of the one before `start` on.

    A call is a job that the `policy` lists under that `routine`, other than an inspection.
    """

    model: Model
    policy: BestByPart | None
    routine: Routine
    start: int
    within: int

    def __call__(self, histories: Histories, watched: Bools) -> Replay:
        """`watched` [period - start + 1, asset] is whether it was known to be in service."""
        shape = (len(watched), *histories.start.ages.shape)
        risks: Any = np.full(shape, np.nan, dtype=np.float32)
        calls = _Calls(shape[1:], self.within)
        ruled_out = []
        for fleet in follow_by_period(self.model, histories):
            ruled_out.append(fleet.ruled_out)
            row = fleet.period - self.start + 1
            if row > 0:
                calls.settle(fleet.period, histories.step(fleet.period), watched[row - 1])
            if 0 <= row < len(watched):
                risks[row] = self._risks(fleet, watched[row])
                calls.make(fleet.period, self._listed(fleet, risks[row]) & watched[row])

        by_age = np.full_like(risks, np.nan)
        for fleet in follow_by_period(self.model, histories.without_readings()):
            row = fleet.period - self.start + 1
            if 0 <= row < len(watched):
                by_age[row] = self._risks(fleet, watched[row])

        scored = len(watched) - self.within + 1  # Later outcomes are not all known.
        return Replay(
            risks=risks[:scored],
            by_age=by_age[:scored],
            failed=self._outcomes(histories, scored),
            calls=calls.made,
            missed=calls.missed,
            pre_empted=calls.pre_empted,
            warning_times=np.concatenate([np.empty(0, dtype=np.intp), *calls.warning_times]),
            ruled_out=Entries.joined(*ruled_out),
            notes=self.notes(),
        )

    def notes(self) -> list[str]:
        """What limits the calls. It solves the parts that are the same on all assets."""
        if self.policy is None:
            return [note("backtest.calls_by_risk")]
        return self.policy.q_value_notes(self.routine)

    def _risks(self, fleet: FollowedFleet, watched: Bools) -> Floats:
        """[component, asset], with NaN for a part that is not there to be scored."""
        is_scored = watched & fleet.standing.has if fleet.standing else watched
        return np.where(is_scored, fleet.risks(self.within), np.nan)

    def _listed(self, fleet: FollowedFleet, risks: Floats) -> Bools:
        """[component, asset]: the calls after this period."""
        if self.policy is None:
            return risks > _LIKELY
        parts = PartStates.of(fleet)
        situation = Situation(fleet.period + 1, parts, self.routine)
        return _changes_the_part(self.policy.q_values(situation).own_work.T)

    def _outcomes(self, histories: Histories, rows: int) -> Bools:
        failures = histories.events.failures
        failed = np.zeros((rows, *histories.start.ages.shape), dtype=bool)
        for ahead in range(self.within):
            row = failures.period - self.start - ahead
            fits = (row >= 0) & (row < rows)
            failed[row[fits], failures.subject[fits], failures.asset[fits]] = True
        return failed


class _Calls:
    """A part that stays on the list is one call, which stands for `within` periods after that."""

    def __init__(self, shape: tuple[int, ...], within: int) -> None:
        self._first = np.full(shape, _NEVER)
        self._last = np.full(shape, _NEVER)
        self._within = within
        self.made = 0
        self.missed = 0
        self.pre_empted = 0
        self.warning_times: list[Ints] = []

    def make(self, period: int, listed: Bools) -> None:
        """These parts are on the list after this period."""
        new = listed & (self._last < period - self._within)
        self._first[new] = period
        self._last[listed] = period
        self.made += int(new.sum())

    def settle(self, period: int, step: Step, watched: Bools) -> None:
        """Judge the calls on the parts that failed in this period, or had work done."""
        failed = step.failures & watched
        worked_on = _changes_the_part(step.work_before) | _changes_the_part(step.work_after)
        worked_on &= watched
        called = self._last >= period - self._within
        self.warning_times.append(period - self._first[called & failed])
        self.missed += int((failed & ~called).sum())
        self.pre_empted += int((called & worked_on & ~failed).sum())
        self._last[failed | worked_on] = _NEVER


def _changes_the_part(work: Ints) -> Bools:
    return (work > 0) & (work != INSPECT)
