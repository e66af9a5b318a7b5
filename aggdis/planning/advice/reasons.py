"""What drives a job, in a word and in a sentence with its evidence and the cost of waiting."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from aggdis.dbn.action import job_name
from aggdis.dbn.chain import INSPECT
from aggdis.dbn.network import Network
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, periods_text
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.planning.advice.evidence import WORTH_SAYING, Evidence
from aggdis.planning.advice.sureness import Sureness
from aggdis.support.amounts import amount, money
from aggdis_solvers.arrays import Bools, Floats, Ints

Driver = Literal["failed", "worn", "defect", "age", "set-up", "doubt", "risk"]
_NEGLIGIBLE = 1e-9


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


class PartNow(NamedTuple):
    """One part of one asset. The fields are those of an `Assessment`."""

    states: Floats
    risk: float
    defect: float
    failed: float
    age: float
    work: int
    saving: float
    life: float
    waiting: float
    margin: float
    rides_along: bool
    sureness: Sureness | None


def parts_now(model: Model, found: Assessment, asset: int) -> list[PartNow]:
    ends = np.cumsum([len(part.states) for part in model.components])
    columns = [getattr(found, name)[: len(ends), asset].tolist() for name in PartNow._fields[1:]]
    states = np.split(found.states[:, asset], ends[:-1])
    return [PartNow(*own) for own in zip(states, *columns, strict=True)]


def rides_along(network: Network, work: Ints, waiting: Floats) -> Bools:
    """[component]: the jobs that would not pay if they had to bear the set-ups that they share."""
    single = np.eye(len(work), dtype=np.intp)
    beside = network.work_cost(work[None]) - network.work_cost(work * (1 - single))
    shared = network.work_cost(work * single) - beside
    rides: Bools = (work > 0) & (shared > _NEGLIGIBLE * beside) & (waiting < shared)
    for parts in (*(parts for _, parts in network.setups), range(len(work))):
        jobs = [at for at in parts if work[at]]
        if jobs and rides[jobs].all():  # Then the one that saves most is the set-up's occasion.
            rides[jobs[waiting[jobs].argmax()]] = False
    return rides


class Reasons:
    """For risks `within` so many periods, and a next chance to work in `every` so many.

    If the policy that follows `may_wait_longer`, the cost of waiting is said to include that.
    """

    def __init__(self, network: Network, within: int, every: int, may_wait_longer: bool) -> None:
        self._afterwards = " and then following the policy" * may_wait_longer
        self._network, self._model = network, network.model
        self._within, self._every = (periods_text(self._model, n) for n in (within, every))
        self._evidence, self._periods = Evidence(network, within), every
        self._is_aged = list(map(depends_on_age, self._model.components))
        self._onset = cache(self._onset_at)

    def evidence(self, part: int, now: PartNow, past: AssetPast) -> str:
        return self._words(part, now, past)[1]

    def job(self, part: int, now: PartNow, past: AssetPast) -> Job:
        component, currency = self._model.components[part], self._model.currency
        (alarms, evidence), verb = self._words(part, now, past), job_name(component, now.work)
        cause = self._cause(part, now, bool(alarms))
        driver: Driver = "doubt" if now.work == INSPECT else "set-up" if now.rides_along else cause
        state = self._state(part, now, cause, past, alarms)
        opening = {
            "doubt": f"The state of {component.name} is in enough doubt to be worth a look: it",
            "set-up": f"{component.name} pays only because it shares a set-up with other work: it",
        }.get(driver, component.name)
        last = f" It {last_event}." if (last_event := past.last_event(part)) else ""
        risk = f" Its risk of failure within {self._within} is {chance(now.risk)}."
        waiting = f"{money(now.waiting, currency)} more"
        waiting += f" (± {amount(now.margin, 2)})" * bool(now.margin)
        price = money(self._network.job_costs[part, now.work], currency, 10)
        reason = (
            f"{opening} {state}.{last}{risk * (now.failed < 0.5)} It costs {price} to {verb}, and "
            f"waiting {self._every}{self._afterwards} would cost "
            f"{waiting if now.waiting > now.margin else 'about the same'}."
        )
        figures = now.waiting, now.margin, now.sureness
        return Job(component.name, verb, now.saving, evidence, driver, reason, *figures)

    def no_job(self, part: int, now: PartNow, past: AssetPast) -> str:
        component, (alarms, _) = self._model.components[part], self._words(part, now, past)
        state = self._state(part, now, self._cause(part, now, bool(alarms)), past, alarms)
        price = money(component.cost, self._model.currency, 10)
        verdict = (
            f" It costs {price} to replace, and the advice leaves it for now."
            * component.replaceable
        )
        return f"{component.name} {state}.{verdict}"

    def _words(self, part: int, now: PartNow, past: AssetPast) -> tuple[str, str]:
        alarms = self._evidence.alarms(part, past.readings, past.now, now.age, past.clock.phrase)
        worn = self._worn(part, now)
        how = now.defect, now.failed, now.age, past.is_dated[part], alarms, now.life, worn
        return alarms, self._evidence.words(part, *how)

    def _worn(self, part: int, now: PartNow) -> float:
        """The probability that it is neither as new, nor failed, nor has a defect."""
        is_working = ~self._network.chains[part].failed[1:]
        return 0.0 if self._model.components[part].delay else float(now.states[1:] @ is_working)

    def _cause(self, part: int, now: PartNow, is_warned_of: bool) -> Driver:
        """The likeliest trouble. Where only its age makes that likely, it is the age."""
        chances: dict[Driver, float] = {"risk": _NEGLIGIBLE, "failed": now.failed}
        chances |= {"defect": now.defect, "worn": self._worn(part, now)}
        if self._is_aged[part]:
            older = self._onset(part, round(now.age)) - self._onset(part, 0)
            if older > 0 and not is_warned_of and max(chances.values()) < 0.5:
                return "age"
            chances["age"] = now.states[0] * older
        return max(chances, key=chances.__getitem__)

    def _onset_at(self, part: int, age: int) -> float:
        """The chance that it leaves its first state before the next list, by its usual law."""
        ages = age + np.arange(float(self._periods))
        staying = self._network.chains[part].laws[-1].matrices(ages, 1)[:, 0, 0]
        return float(1 - np.broadcast_to(staying, self._periods).prod())

    def _state(self, part: int, now: PartNow, cause: Driver, past: AssetPast, alarms: str) -> str:
        chain, component = self._network.chains[part], self._model.components[part]
        between = np.where(chain.failed, 0, now.states)[1:]
        stage = chain.states[1 + int(between.argmax())]
        is_one = np.count_nonzero(~chain.failed) == 2
        verbs = {
            "failed": ("has failed", now.failed),
            "defect": ("has a defect", now.defect),
            "worn": (
                f"is {stage if is_one and stage.isalpha() else 'worn'}",
                self._worn(part, now),
            ),
        }
        said = {
            key: f"{verb} with a probability of {chance(p)}"
            for key, (verb, p) in verbs.items()
            if key == cause or p >= WORTH_SAYING
        }
        if np.isfinite(now.life):
            said["worn"] = f"is worn, with about {periods_text(self._model, now.life, 2)} left"
        elif "worn" in said and not is_one:
            said["worn"] += f", most likely to {stage!r} ({chance(between.max())})"
        after = f", after {alarms}" * bool(alarms and said)
        if cause == "age":
            old = periods_text(self._model, round(now.age))
            is_known = past.is_dated[part] or component.age
            said["age"] = f"is {old} old" if is_known else f"is taken to be {old} old"
            if any(kind.age_factor is not None for kind in component.work):
                said["age"] = (
                    f"wears like a part that is {periods_text(self._model, now.age, 3)} old"
                )
        return " and ".join([said.pop(cause, "is as good as new"), *said.values()]) + after


def chance(probability: float) -> str:
    """With a further digit near either end, and never rounded to certainty."""
    if probability in (0, 1) or 0.01 <= probability <= 0.95:
        return f"{probability:.0%}"
    if 0.001 <= probability <= 0.999:
        return f"{probability:.1%}"
    return "under 0.1%" if probability < 0.5 else "over 99.9%"
