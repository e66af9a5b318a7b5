"""`advise`: what to do now on one machine, or on all of a fleet."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.logs.history import History, read_histories
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.options import LogOptions
from aggdis.formats.tables.reader import TableSource
from aggdis.inference.choice_of_filter import check_particles
from aggdis.model.model import Model, periods_ahead
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import (
    AssetPast,
    Clock,
    FleetRisks,
    LogRisks,
    past_of_history,
    work_on_record,
)
from aggdis.planning.advice.choice_of_policy import adviser, checked_policy, horizon_notes
from aggdis.planning.advice.one_asset import Advice, advise_one
from aggdis.planning.advice.one_by_one import assess_one_by_one
from aggdis.planning.advice.work_list import WorkList, ranked_assets
from aggdis.planning.plan import Settings
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.policy import Policy
from aggdis.support.errors import InputError, check_number, check_whole_number, located
from aggdis.support.files import PathLike
from aggdis.support.names import once_for_all
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

if TYPE_CHECKING:
    from aggdis.planning.solution import Solution

_USUAL_SECONDS = 6.0
_MAX_ONE_BY_ONE = 20_000_000  # Assets, times their periods.


def advise(
    model: ModelSource,
    history: TableSource | None = None,
    *,
    policy: "Policy[Any] | Solution | PathLike | None" = None,
    time_limit: float | None = None,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    within: int | str | None = None,
    every: int | str | None = None,
    crew: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    **records: Unpack[RecordOptions],
) -> Advice | WorkList | Any:
    """Say what has probably failed, and what to do now. The past need not have followed any advice.

    It filters the past into a belief, takes the policy's action at that belief, and compares the
    cost of other actions with it. One that is cheaper beyond doubt is advised instead. Each job
    comes with its reason, and the advice with how sure it is.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        history: what was done and seen, as a file or as a mapping for each row.
        policy: one made for this model, its solution or its file. Without one, "best" plans now.
        time_limit: the seconds for that planning. Without it the effort is fixed, at some seconds'
            worth, so that the same input gives the same advice.
        particles: sample with so many, as a model too large for the exact filter does anyway.
        seed: fixes all sampling.
        progress: called now and then with a task's name, the steps done and the steps in all.
        within: the periods that each risk covers, or a length such as "2 weeks"; 1 by default.
        every: the periods until the next list, for which a job that is not on this one must wait.
            By default it is `within`, or 1 where a saved policy or the model allows no other.
        crew: keep only so many jobs, those that save most.
        jobs, scheduler: the worker processes for a fleet, or a Dask cluster's address.
        period: a period's length, such as "1 day", for dates and a model that does not say.
        asset: the one machine to take from a history of several.
        row_order, unlisted: how to read a history, as for `fit`.
        records: in place of a history, `failures`, `replacements`, `events`, `alarms` and
            `readings`; and how to read either, as for `lives`.

    Returns:
        An `Advice` for the log of one machine. A `WorkList` for records, for a log of several
        machines, or with `within`, `every` or `crew`.

    Raises:
        InputError: if a file or an argument is wrong, if the policy is for another model, or if
            the model gives the log no chance.

    Example:
        >>> policy = aggdis.solve("d01", "equal", horizon=20, better=False).policy
        >>> log = [{"period": 1, "light": "green"}, {"period": 2, "light": "green"}]
        >>> advice = aggdis.advise("d01", log, policy=policy)
        >>> print(advice.period, advice.action, "in place of", advice.policy_action)
        3 replace c1 in place of do nothing
    """
    if time_limit is not None:
        check_number("the time limit", time_limit, 0, 1e6)
    check_whole_number("seed", seed, 0)
    if crew is not None:
        check_whole_number("crew", crew, 0)
    workers = Workers(jobs, scheduler)
    model, place = resolve(model, period=period)
    saved = None if policy is None else checked_policy(policy, model, place)
    check_particles(particles, model)
    usual = Budget.of_effort(_USUAL_SECONDS, progress)
    budget = usual if time_limit is None else Budget(time_limit, progress)
    settings = Settings(seed, budget, bounds=False)
    ahead = periods_ahead(model, 1 if within is None else within)
    between = None if every is None else periods_ahead(model, every, "every")
    fleet = _Fleet(model, place, saved, settings, particles, ahead, between, crew, workers)
    if has_records(records):
        if history is not None or asset or row_order or unlisted:
            raise InputError(
                "records such as --failures do not go with --history, --asset, --row-order or "
                "--unlisted"
            )
        return fleet.from_records(records)
    how = (records.get(key) for key in ("column", "day_first", "sheet", "encoding"))
    options = LogOptions(row_order, unlisted, asset, *how)  # type: ignore[arg-type]
    histories = read_histories(history, Network(model), options, to_one_end=True)
    if len(histories) == 1 and within is None and every is None and crew is None:
        return advise_one(model, place, histories[0], saved, settings, particles)
    return fleet.from_histories(histories)


@dataclass(frozen=True)
class _Fleet:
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
                "by risk."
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
        return WorkList(
            model=self.model,
            date=date,
            within=self.within,
            crew=self.crew,
            every=every,
            assets=ranked_assets(self.model, found, pasts, self.crew, self.within, every),
            notes=tuple(dict.fromkeys(notes)),
        )
