"""One list of work for a whole fleet, the most urgent first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import isnan

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.dbn.wear import parts_present
from aggdis.formats.events.named_jobs import INSPECTION
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.model.model import Model
from aggdis.model.site import is_site
from aggdis.planning.advice.adviser import Adviser
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast, FleetPast
from aggdis.planning.advice.ordered_jobs import WaitingOrder, waiting_orders
from aggdis.planning.advice.plausibility import plausibility_warnings
from aggdis.planning.advice.reasons import Job, Reasons
from aggdis.planning.advice.sureness import Sureness
from aggdis.support.errors import located
from aggdis.support.notes import Note, about, note, warning, worded
from aggdis.support.results import Result, Serialised
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress


@dataclass(frozen=True, kw_only=True)
class AssetAdvice(Serialised):
    """One asset's `jobs`, which make up its `action` and its `saving`. Mappings are by its parts.

    Attributes:
        deferred: jobs that would pay too, but that the crew has no room for.
        risk: the probability of failing within the list's periods, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        age: in periods, also for a part that ages by a meter.
        evidence: for the jobs, or else about the part at the highest risk.
        states: the probability of each of a part's states.
        sureness: of its least sure choice, which may be to leave a part. None if it was not costed.
        inspection_worth: what a look at a part would save, where that was worked out. It is the
            model's `inspection` if the part has one, or else a sure look before choosing.
        open_orders: the orders to renew its parts that wait in the records, advised or not.
        past: its `events()` are the asset's dated jobs, failures and alarms, and its
            `risk_course()` is the risk over time. Both are worked out only when they are called.
    """

    _json = """asset action saving jobs deferred risk defect failed age evidence states sureness
        inspection_worth open_orders"""

    asset: str
    action: Action
    saving: float
    jobs: tuple[Job, ...]
    deferred: tuple[Job, ...]
    risk: dict[str, float]
    defect: dict[str, float]
    failed: dict[str, float]
    age: dict[str, float]
    evidence: str
    states: dict[str, dict[str, float]]
    sureness: Sureness | None
    inspection_worth: dict[str, float]
    open_orders: tuple[WaitingOrder, ...] = ()
    past: AssetPast = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class WorkList(Result):
    """All the `assets` that are in service: those with jobs by their saving, then the rest by risk.

    Attributes:
        date: when the period starts that the jobs are for, if the records have dates.
        within: the periods that each risk covers.
        crew: the most jobs, or None.
        every: the periods until the next list. A saving is that of not waiting for it.
    """

    _output = "work_list"
    _json = """model=model.name date within crew every assets notes period=model.period
        currency=model.currency saving"""

    model: Model
    date: str | None
    within: int
    crew: int | None
    every: int
    assets: tuple[AssetAdvice, ...]
    notes: tuple[str, ...]

    @property
    def saving(self) -> float:
        return sum(asset.saving for asset in self.assets)


def work_list(
    adviser: Adviser,
    past: RecordedPast,
    assets: list[int],
    *,
    crew: int | None,
    workers: Workers,
    progress: Progress,
) -> WorkList:
    """Assess these assets of a past, and keep as many jobs as the crew has room for."""
    network = adviser.network
    if is_site(network.model):  # With like assets side by side, a batch has few of the parts.
        present = parts_present(network.model, past.histories)[:, assets]
        assets = np.take(assets, np.lexsort(present)).tolist()
    histories = past.histories.of_assets(assets)
    with located(past.name):
        (found, ruled_out, on_assets), on_the_fleet = adviser.assess_fleet(
            histories, workers, progress
        )
    pasts = FleetPast(past, assets, network, adviser.follower).each()
    reasons = adviser.reasons(found)
    kept = _within_the_crew(found, crew)
    advice = [_advice_for(network.model, found, own, reasons, kept) for own in pasts]
    orders = waiting_orders(past, network.model)
    advice = [
        _with_orders(own, orders[own.asset]) if own.asset in orders else own for own in advice
    ]
    return WorkList(
        model=network.model,
        date=past.date(int(histories.last.min()) + 1) if past.has_dates else None,
        within=adviser.follower.within,
        crew=crew,
        every=adviser.routine.every,
        assets=tuple(sorted(advice, key=_urgency, reverse=True)),
        notes=(
            *past.warnings_on(ruled_out.renumbered(assets), network),
            *_once_for_all([(pasts[place].name, own) for place, own in on_assets]),
            *adviser.notes(histories),
            *on_the_fleet,
            *plausibility_warnings(network, past, assets, found, adviser.follower.within),
            *_notes_on_savings(adviser, found, advice),
        ),
    )


def _within_the_crew(found: Assessment, crew: int | None) -> Bools:
    """[component, asset]: the jobs that save most. Of equal ones, those at the higher risk."""
    asset, part = np.nonzero(found.work.T)
    first = np.lexsort((-found.risk[part, asset], -found.saving[part, asset]))[:crew]
    kept = np.zeros(found.work.shape, dtype=bool)
    kept[part[first], asset[first]] = True
    return kept


def _advice_for(
    model: Model, found: Assessment, past: AssetPast, reasons: Reasons, kept: Bools
) -> AssetAdvice:
    asset = past.place
    names = [part.name for part in model.components]
    own_parts = found.parts.parts_of(asset)
    busy = np.flatnonzero(found.work[:, asset]).tolist()
    busy.sort(key=lambda part: -found.saving[part, asset])
    jobs = {part: reasons.job(part, asset, past) for part in busy}
    done = tuple(job for part, job in jobs.items() if kept[part, asset])

    evidence = {job.part: job.evidence for job in jobs.values()}
    if not jobs:
        riskiest = max(own_parts, key=lambda part: found.risk[part, asset])
        evidence[names[riskiest]] = reasons.in_brief(reasons.evidence(riskiest, asset, past))

    def by_part(table: Floats) -> dict[str, float]:
        figures = table[:, asset].tolist()
        return {names[part]: figures[part] for part in own_parts}

    worths = by_part(found.inspection)
    return AssetAdvice(
        asset=past.name,
        action=action_of(model, found.work[:, asset] * kept[:, asset]),
        saving=sum((job.saving for job in done), 0.0),
        jobs=done,
        deferred=tuple(job for part, job in jobs.items() if not kept[part, asset]),
        risk=by_part(found.risk),
        defect=by_part(found.defect),
        failed=by_part(found.failed),
        age=by_part(found.parts.ages),
        states=found.parts.by_name(model, asset),
        sureness=found.sureness[-1, asset],
        inspection_worth={name: worth for name, worth in worths.items() if not isnan(worth)},
        evidence=worded("jobs.evidence_by_part", evidence=evidence),
        past=past,
    )


def _with_orders(advice: AssetAdvice, orders: tuple[WaitingOrder, ...]) -> AssetAdvice:
    """Mark the jobs that are ordered. They stay on the list, since they have still to be done."""
    parts = {order.part for order in orders}

    def marked(jobs: tuple[Job, ...]) -> tuple[Job, ...]:
        return tuple(
            replace(job, ordered=job.part in parts and job.work != INSPECTION) for job in jobs
        )

    return replace(
        advice, jobs=marked(advice.jobs), deferred=marked(advice.deferred), open_orders=orders
    )


def _urgency(advice: AssetAdvice) -> tuple[float, ...]:
    waiting = sum(job.saving for job in advice.deferred)
    return bool(advice.jobs), advice.saving, waiting, max(advice.risk.values())


def _once_for_all(notes: Sequence[tuple[str, Note]]) -> Iterator[str]:
    """One note of each kind, with the names of all assets that have it."""
    by_kind: dict[str, list[tuple[str, Note]]] = {}
    for name, own in notes:
        by_kind.setdefault(own.kind, []).append((name, own))
    for kind, own_notes in by_kind.items():
        text = own_notes[0][1]
        if kind == "advice.unlikely_log" and len(own_notes) > 1:
            text = warning("advice.unlikely_logs")  # Each has figures of its own.
        yield about(worded("advice.assets", names=[name for name, _ in own_notes]), text)


def _notes_on_savings(
    adviser: Adviser, found: Assessment, advice: Sequence[AssetAdvice]
) -> Iterator[str]:
    model = adviser.network.model
    departures = int((found.work != found.policy_work).any(axis=0).sum())
    if departures and (adviser.is_saved or not adviser.policy.values_parts_apart):
        yield note("advice.departs", assets=departures)
    has_several = (np.count_nonzero(found.work, axis=0) > 1).any()
    if has_several and not adviser.policy.values_parts_apart:
        yield note("advice.saving_shared")
    if adviser.may_wait_longer and found.work.any():
        yield note("advice.saving_of_the_whole_wait")
    split = [own.asset for own in advice if own.jobs and own.deferred]
    if split and (model.setup_cost or model.setups):
        yield warning("advice.crew_splits_a_set_up", assets=split)
