"""One list of work for a whole fleet, the most urgent first."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from aggdis.dbn.action import Action, action_of, job_name
from aggdis.dbn.network import Network
from aggdis.model.model import Model
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.planning.advice.evidence import Evidence
from aggdis.support.results import Result, Serialised


@dataclass(frozen=True)
class Job:
    """The `work` on one part, such as "replace", with its expected saving and the evidence."""

    part: str
    work: str
    saving: float
    evidence: str


@dataclass(frozen=True, kw_only=True)
class AssetAdvice(Serialised):
    """One asset's `jobs`, which make up its `action` and its `saving`. Mappings are by part.

    Attributes:
        deferred: jobs that would pay too, but that the crew has no room for.
        risk: the probability of failing within the list's periods, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        age: in periods.
        evidence: for the jobs, or else about the part at the highest risk.
        past: its `events()` are the asset's dated jobs, failures and alarms, and its
            `risk_course()` is the risk over time. Both are worked out only when they are called.
    """

    _json = "asset action saving jobs deferred risk defect failed age evidence"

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


def ranked_assets(
    model: Model, found: Assessment, pasts: Sequence[AssetPast], crew: int | None, within: int
) -> tuple[AssetAdvice, ...]:
    evidence, names = Evidence(Network(model), within), [part.name for part in model.components]
    due = np.argwhere(found.work.T)[:, ::-1].T  # [part or asset, job]
    order = np.lexsort((-found.risk[*due], -found.saving[*due]))
    kept = np.zeros(found.work.shape, dtype=bool)
    kept[*due[:, order[:crew]]] = True
    advice = []
    for index, past in enumerate(pasts):
        risk, defect, failed, age, work, saving, life = (a[:, index].tolist() for a in found)
        parts = sorted(np.flatnonzero(work).tolist(), key=lambda part: -saving[part])
        words = {}
        for part in parts or [int(np.argmax(risk))]:
            alarms = evidence.alarms(part, past.readings, past.now, age[part], past.clock.phrase)
            words[part] = evidence.words(
                part, defect[part], failed[part], age[part], past.is_dated[part], alarms, life[part]
            )
        jobs = {
            p: Job(names[p], job_name(model.components[p], work[p]), saving[p], words[p])
            for p in parts
        }
        done = tuple(job for part, job in jobs.items() if kept[part, index])
        advice.append(
            AssetAdvice(
                asset=past.name,
                action=action_of(model, found.work[:, index] * kept[:, index]),
                saving=sum((job.saving for job in done), 0.0),
                jobs=done,
                deferred=tuple(job for part, job in jobs.items() if not kept[part, index]),
                risk=dict(zip(names, risk, strict=True)),
                defect=dict(zip(names, defect, strict=True)),
                failed=dict(zip(names, failed, strict=True)),
                age=dict(zip(names, age, strict=True)),
                evidence=". ".join(f"{names[part]}: {text}" for part, text in words.items()),
                past=past,
            )
        )
    return tuple(sorted(advice, key=_urgency, reverse=True))


def _urgency(advice: AssetAdvice) -> tuple[float, ...]:
    waiting = sum(job.saving for job in advice.deferred)
    return bool(advice.jobs), advice.saving, waiting, max(advice.risk.values())
