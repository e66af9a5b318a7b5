"""Each job of an asset, with what drives it, its evidence and the cost of waiting."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from aggdis.dbn.action import job_name
from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.network import Network
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.planning.advice.distinctions import PartDistinctions
from aggdis.planning.advice.evidence import Evidence, PartEvidence
from aggdis.planning.advice.sureness import Sureness
from aggdis.support.notes import worded

Driver = Literal["failed", "worn", "defect", "age", "set-up", "doubt", "risk"]
_NEGLIGIBLE = 1e-9  # With no trouble likelier than this, a part is as good as new.


@dataclass(frozen=True)
class Job:
    """The `work` on one part, such as "replace".

    Attributes:
        saving: its share of what all the asset's jobs save.
        evidence: the part's state, the alarms behind it with their dates, and its age.
        driver: "failed", "worn", "defect" or "age"; "set-up" if it pays only beside other work;
            "doubt" for an inspection; or "risk" for a part that is as good as new.
        reason: all that in sentences, with the risk and the cost of waiting.
        waiting_cost: what leaving out this job alone would cost, give or take `margin` at 95%.
        sureness: how sure the advice is, where that was worked out.
        ordered: whether the records have an open order for it.
    """

    part: str
    work: str
    saving: float
    evidence: str
    driver: Driver
    reason: str
    waiting_cost: float
    margin: float
    sureness: Sureness | None
    ordered: bool = False


class Reasons:
    """Explains an `Assessment`, whose risks are `within` so many periods.

    The next chance to work is in `every` so many. If the policy that follows `may_wait_longer`,
    the cost of waiting is said to include that.
    """

    def __init__(
        self, network: Network, found: Assessment, *, within: int, every: int, may_wait_longer: bool
    ) -> None:
        self._network = network
        self._model = network.model
        self._found = found
        self._within = within
        self._every = every
        self._may_wait_longer = may_wait_longer
        self._gatherer = cache(lambda part: PartEvidence(network, part, within))
        self._apart = cache(lambda part: PartDistinctions(network.model, part))
        self._onset = cache(self._onset_at)

    def evidence(self, part: int, asset: int, past: AssetPast) -> Evidence:
        """What is known of that part of the asset with this index and this past."""
        parts = self._found.parts
        age = float(parts.ages[part, asset])
        evidence = self._gatherer(part).of(past, age, parts.probabilities[part][:, asset])
        if parts.standing is None:
            return evidence
        return replace(
            evidence,
            is_dated=bool(parts.standing.is_dated[part, asset]),
            apart=self._apart(part).of(past, parts.standing, asset),
        )

    def in_brief(self, evidence: Evidence) -> str:
        """The evidence in few enough words for a row of the list."""
        return worded("jobs.evidence_in_brief", evidence=evidence, model=self._model)

    def job(self, part: int, asset: int, past: AssetPast) -> Job:
        """The job that the assessment has for that part."""
        found = self._found
        component = self._model.components[part]
        code = int(found.work[part, asset])
        evidence = self.evidence(part, asset, past)
        cause = driver = self._cause(part, evidence)
        if code == INSPECT:
            driver = "doubt"
        elif found.rides_along[part, asset]:
            driver = "set-up"
        waiting_cost = float(found.waiting[part, asset])
        margin = float(found.margin[part, asset])
        case = worded(
            "jobs.case_for",
            evidence=evidence,
            cause=cause,
            driver=driver,
            last_event=past.last_event(part),
            risk=float(found.risk[part, asset]),
            within=self._within,
            model=self._model,
        )
        price = self._network.job_costs[part, code]
        if code == REPLACE:
            price = found.parts.replacement_costs(self._network)[part, asset]
        costs = worded(
            "jobs.cost_of_waiting",
            verb=job_name(component, code),
            price=float(price),
            waiting_cost=waiting_cost,
            margin=margin,
            every=self._every,
            may_wait_longer=self._may_wait_longer,
            model=self._model,
        )
        return Job(
            part=component.name,
            work=job_name(component, code),
            saving=float(found.saving[part, asset]),
            evidence=self.in_brief(evidence),
            driver=driver,
            reason=f"{case} {costs}",
            waiting_cost=waiting_cost,
            margin=margin,
            sureness=found.sureness[part, asset],
        )

    def no_job(self, part: int, asset: int, past: AssetPast) -> str:
        """The state of a part that the advice leaves alone, in a sentence."""
        evidence = self.evidence(part, asset, past)
        cause = self._cause(part, evidence)
        return worded("jobs.left_alone", evidence=evidence, cause=cause, model=self._model)

    def _cause(self, part: int, evidence: Evidence) -> Driver:
        """The likeliest trouble. Where only its age makes that likely, it is the age."""
        chances: dict[Driver, float] = {
            "risk": _NEGLIGIBLE,
            "failed": evidence.failed,
            "defect": evidence.defect,
            "worn": evidence.worn,
        }
        if evidence.apart and evidence.apart.wears and evidence.as_new > 0.5:
            return "age"
        if evidence.ages:
            added_by_age = self._onset(part, round(evidence.age)) - self._onset(part, 0)
            if added_by_age > 0 and not evidence.sightings and max(chances.values()) < 0.5:
                return "age"
            chances["age"] = evidence.as_new * added_by_age
        return max(chances, key=chances.__getitem__)

    def _onset_at(self, part: int, age: int) -> float:
        """The chance that it leaves its first state before the next list, by its usual law."""
        ages = age + np.arange(float(self._every))
        staying = self._network.chains[part].laws[-1].matrices(ages, 1)[:, 0, 0]
        return float(1 - np.broadcast_to(staying, self._every).prod())
