"""One list of work for a whole fleet, the most urgent first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.model.model import Model
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.planning.advice.reasons import Job, Reasons, parts_now
from aggdis.planning.advice.sureness import Sureness
from aggdis.support.results import Result, Serialised


@dataclass(frozen=True, kw_only=True)
class AssetAdvice(Serialised):
    """One asset's `jobs`, which make up its `action` and its `saving`. Mappings are by part.

    Attributes:
        deferred: jobs that would pay too, but that the crew has no room for.
        risk: the probability of failing within the list's periods, if nothing is done.
        defect, failed: the probabilities of a hidden defect, and of being failed now.
        age: in periods.
        evidence: for the jobs, or else about the part at the highest risk.
        states: the probability of each of a part's states.
        sureness: of its least sure choice, which may be to leave a part. None if it was not costed.
        inspection_worth: what a look at a part would save, where that was worked out. It is the
            model's `inspection` if the part has one, or else a sure look before choosing.
        past: its `events()` are the asset's dated jobs, failures and alarms, and its
            `risk_course()` is the risk over time. Both are worked out only when they are called.
    """

    _json = """asset action saving jobs deferred risk defect failed age evidence states sureness
        inspection_worth"""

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
    model: Model,
    found: Assessment,
    pasts: Sequence[AssetPast],
    crew: int | None,
    reasons: Reasons,
) -> tuple[AssetAdvice, ...]:
    names = [part.name for part in model.components]
    due = np.argwhere(found.work.T)[:, ::-1].T  # [part or asset, job]
    order = np.lexsort((-found.risk[*due], -found.saving[*due]))
    kept = np.zeros(found.work.shape, dtype=bool)
    kept[*due[:, order[:crew]]] = True
    advice = []
    for index, past in enumerate(pasts):
        parts = parts_now(model, found, index)
        busy = sorted(
            (at for at, p in enumerate(parts) if p.work), key=lambda at: -parts[at].saving
        )
        jobs = {at: reasons.job(at, parts[at], past) for at in busy}
        riskiest = int(found.risk[:, index].argmax())
        words = {at: job.evidence for at, job in jobs.items()} or {
            riskiest: reasons.evidence(riskiest, parts[riskiest], past)
        }
        named, worths = dict(zip(names, parts, strict=True)), found.inspection[:, index].tolist()
        done = tuple(job for part, job in jobs.items() if kept[part, index])
        advice.append(
            AssetAdvice(
                asset=past.name,
                action=action_of(model, found.work[:, index] * kept[:, index]),
                saving=sum((job.saving for job in done), 0.0),
                jobs=done,
                deferred=tuple(job for part, job in jobs.items() if not kept[part, index]),
                risk={name: part.risk for name, part in named.items()},
                defect={name: part.defect for name, part in named.items()},
                failed={name: part.failed for name, part in named.items()},
                age={name: part.age for name, part in named.items()},
                states={
                    c.name: dict(zip(c.states, part.states.tolist(), strict=True))
                    for c, part in zip(model.components, parts, strict=True)
                },
                sureness=found.sureness[-1, index],
                inspection_worth={n: w for n, w in zip(names, worths, strict=True) if not isnan(w)},
                evidence=". ".join(f"{names[part]}: {text}" for part, text in words.items()),
                past=past,
            )
        )
    return tuple(sorted(advice, key=_urgency, reverse=True))


def _urgency(advice: AssetAdvice) -> tuple[float, ...]:
    waiting = sum(job.saving for job in advice.deferred)
    return bool(advice.jobs), advice.saving, waiting, max(advice.risk.values())
