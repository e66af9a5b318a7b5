"""From a fleet's records or logs to its work list, all together where the model allows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.logs.history import History
from aggdis.model.model import Model
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import (
    AssetPast,
    Clock,
    FleetRisks,
    LogRisks,
    past_of_history,
    work_on_record,
)
from aggdis.planning.advice.choice_of_policy import adviser, horizon_notes, may_wait_longer
from aggdis.planning.advice.one_by_one import assess_one_by_one
from aggdis.planning.advice.reasons import Reasons
from aggdis.planning.advice.work_list import WorkList, ranked_assets
from aggdis.planning.plan import Settings
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import InputError, located
from aggdis.support.names import listed, once_for_all
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Floats

_MAX_ONE_BY_ONE = 20_000_000  # Assets, times their periods.


@dataclass(frozen=True)
class FleetAdviser:
    model: Model
    place: str
    saved: Policy[Any] | None
    settings: Settings
    particles: int | None
    within: int
    every: int | None
    crew: int | None
    workers: Workers

    def from_records(self, options: RecordOptions) -> WorkList:
        # Imported here, since one machine's advice must start quickly.
        from aggdis.formats.logs.fleet import in_service, read_fleet
        from aggdis.planning.advice.together import FleetPlan, assess_together, suits

        timed, log, notes = read_fleet(self.model, options)
        records, network = timed.records, Network(self.model)
        assets, now = in_service(records), timed.now.tolist()
        clock = Clock(
            timed.calendar if records.clock.dated or records.clock.is_own else None,
            records.clock.is_own,
        )
        names = [records.assets[asset] or self.model.name for asset in assets]
        read, aligned = log.shares_read(timed.last), log.ending_together(timed.now)
        is_read = len(log.readings.period) or (log.usual != UNSEEN).any()
        if network.signals and not is_read:
            notes.append("The records have no readings, so the list rests on ages alone.")
        date = timed.calendar.text(log.periods + 1) if records.clock.dated else None

        def pasts(risks: Iterable[Callable[[], Floats]]) -> list[AssetPast]:
            return [
                AssetPast(
                    name,
                    network,
                    work_on_record(log, asset),
                    log.of_asset(asset)[1],
                    now[asset],
                    log.has_age(asset),
                    clock,
                    self.within,
                    own,
                )
                for name, asset, own in zip(names, assets, risks, strict=True)
            ]

        if (
            suits(self.model)
            and not self.particles
            and (self.saved is None or isinstance(self.saved, ByPart))
        ):
            every = self._each_period() if self.saved else self.every or self.within
            plan = FleetPlan(self.model, every, self.saved, read)
            found, on_all = assess_together(
                plan, aligned, assets, self.within, self.workers, self.settings.budget.progress
            )
            risks = FleetRisks(plan.model, aligned, assets, self.within)
            own = pasts(partial(risks.of, place) for place in range(len(assets)))
            return self._list(found, own, date, every, [*notes, *plan.notes, *on_all])
        if (log.periods - aligned.renewed[:, assets].min(axis=0)).sum() > _MAX_ONE_BY_ONE:
            raise InputError(
                f"{records.name}: too large: this model or policy takes the assets one by one, and "
                f"their periods may add up to {_MAX_ONE_BY_ONE:,}; use a later --since"
            )
        histories = [
            History(f"asset {name}", aligned.timeline(asset, network), asset=name)
            for name, asset in zip(names, assets, strict=True)
        ]
        how = self.within, self.particles, self.settings.seed
        own = pasts(LogRisks(network, past, *how) for past in histories)
        return self._one_by_one(histories, own, date, notes)

    def from_histories(self, histories: list[History]) -> WorkList:
        how = Network(self.model), self.within, self.particles, self.settings.seed
        pasts = [past_of_history(past, *how) for past in histories]
        dates = (past.calendar.text(past.timeline.end + 1) for past in histories if past.calendar)
        return self._one_by_one(
            histories, pasts, min(dates, default=None), list(histories[0].notes)
        )

    def _one_by_one(
        self, histories: list[History], pasts: list[AssetPast], date: str | None, notes: list[str]
    ) -> WorkList:
        every = self._each_period()
        periods = sorted({past.timeline.end + 1 for past in histories})
        with located(self.place):
            chosen = adviser(self.model, self.saved, periods[-1], self.settings)
        found, own_notes, on_all = assess_one_by_one(
            self.model,
            chosen.policy,
            histories,
            self.within,
            self.particles,
            self.settings,
            self.workers,
        )
        notes += once_for_all(
            (past.name, note) for past, own in zip(pasts, own_notes, strict=True) for note in own
        )
        notes += [*on_all, *chosen.notes]
        notes += [
            note
            for period in periods
            for note in horizon_notes(self.model, chosen.policy.model, period)
        ]
        if ((found.work > 0).sum(axis=0) > 1).any():
            notes.append(
                "An asset's saving was reckoned for its jobs together, and shared among them "
                "by what leaving out each would cost."
            )
        if may_wait_longer(self.saved) and found.work.any():
            notes.append(
                "A saving takes the policy to be followed afterwards. Where that would leave a job "
                "for longer than a period, the saving is that of the whole wait."
            )
        return self._list(found, pasts, date, every, notes)

    def _each_period(self) -> int:
        if (self.every or 1) > 1:
            raise InputError(
                "--every needs records, no saved policy, and a model whose parts are all replaced "
                "on failure and stand alone; other plans act in every period"
            )
        return 1

    def _list(
        self,
        found: Assessment,
        pasts: list[AssetPast],
        date: str | None,
        every: int,
        notes: list[str],
    ) -> WorkList:
        reasons = Reasons(Network(self.model), self.within, every, may_wait_longer(self.saved))
        assets = ranked_assets(self.model, found, pasts, self.crew, reasons)
        split = [own.asset for own in assets if own.jobs and own.deferred]
        if split and (self.model.setup_cost or self.model.setups):
            notes = [
                *notes,
                f"The crew has room for only some of the jobs on {listed(split)}. Their savings "
                "count on sharing a set-up with the rest, so they are too high by up to its cost.",
            ]
        return WorkList(
            model=self.model,
            date=date,
            within=self.within,
            crew=self.crew,
            every=every,
            assets=assets,
            notes=tuple(dict.fromkeys(notes)),
        )
