"""Why a job is advised, or a part left alone, in words."""

from aggdis.dbn.action import Action
from aggdis.model.model import Model, periods_text
from aggdis.output.wording import site
from aggdis.output.wording.probabilities import probability_text
from aggdis.planning.advice.asset_past import LastEvent
from aggdis.planning.advice.evidence import WORTH_SAYING, Evidence, Sighting
from aggdis.planning.advice.inspections import InspectionWorth
from aggdis.planning.advice.reasons import Driver
from aggdis.support.amounts import amount, money

_PRICE_DIGITS = 10  # A price stands as it was typed.
_SHOWN_MARGIN = 0.005  # A smaller share of a cost is lost in rounding it to three digits.


def name(verb: str, part: str) -> str:
    """Such as "replace seal". With no verb, there is no job."""
    return f"{verb or 'leave'} {part}"


def evidence_in_brief(evidence: Evidence, model: Model) -> str:
    clauses = [_state_in_brief(evidence, model)]
    if evidence.life and not evidence.is_dated:
        clauses.append("no replacement on record")
    if evidence.apart and evidence.apart.is_ageless:
        clauses.append("of unknown age")
    elif evidence.ages or (evidence.life and evidence.is_dated):
        age = _age_text(evidence, model)
        unknown = f"taken to be {age} old, with no replacement on record"
        clauses.append(f"{age} old" if evidence.is_dated else unknown)
    if evidence.peak_age is not None:
        clauses.append(f"failures peak at {periods_text(model, evidence.peak_age)}")
    if evidence.apart:
        clauses.append(site.distinctions_in_brief(evidence.apart))
    return "; ".join(filter(None, clauses)) or "no sign of trouble"


def evidence_by_part(evidence: dict[str, str]) -> str:
    return ". ".join(f"{part}: {text}" for part, text in evidence.items())


def case_for(
    *,
    evidence: Evidence,
    cause: Driver,
    driver: Driver,
    last_event: LastEvent | None,
    risk: float,
    within: int,
    model: Model,
) -> str:
    """The part's state, what last happened to it, and its risk."""
    subject = evidence.component.name
    if driver == "doubt":
        subject = f"The state of {subject} is in enough doubt to be worth a look: it"
    elif driver == "set-up":
        subject = f"{subject} pays only because it shares a set-up with other work: it"
    sentences = [f"{subject} {_state(evidence, cause, model)}."]
    if last_event:
        sentences.append(f"It {_last_event(last_event, evidence)} {last_event.when}.")
    if evidence.apart:
        sentences += site.distinctions(evidence.apart, model)
    if evidence.failed < 0.5:
        span = periods_text(model, within)
        sentences.append(f"Its risk of failure within {span} is {probability_text(risk)}.")
    return " ".join(sentences)


def cost_of_waiting(
    *,
    verb: str,
    price: float,
    waiting_cost: float,
    margin: float,
    every: int,
    may_wait_longer: bool,
    model: Model,
) -> str:
    waiting = f"waiting {periods_text(model, every)}"
    if may_wait_longer:
        waiting += " and then following the policy"
    cost = f"{money(waiting_cost, model.currency)} more"
    if waiting_cost <= margin:
        cost = "about the same"
    elif margin > _SHOWN_MARGIN * waiting_cost:
        cost += f", give or take {amount(margin, 2)}"  # In ASCII, since it goes into CSV files.
    price_text = money(price, model.currency, _PRICE_DIGITS)
    return f"It costs {price_text} to {verb}, and {waiting} would cost {cost}."


def left_alone(evidence: Evidence, cause: Driver, model: Model) -> str:
    component = evidence.component
    state = f"{component.name} {_state(evidence, cause, model)}."
    if not component.replaceable:
        return state
    price = money(component.cost, model.currency, _PRICE_DIGITS)
    return f"{state} It costs {price} to replace, and the advice leaves it for now."


def inspection_worth(inspection: InspectionWorth, currency: str | None) -> str:
    worth = _give_or_take(inspection.worth, inspection.margin, currency)
    is_nothing = inspection.worth <= inspection.margin
    if inspection.price is None:
        worth = "next to nothing" if is_nothing else worth
        return f"A sure look at {inspection.part} before choosing would be worth {worth}."
    worth = "nothing that shows" if is_nothing else worth
    price = money(inspection.price, currency, _PRICE_DIGITS)
    return f"Inspecting {inspection.part} now is worth {worth}, and costs {price}."


def departure(policy_action: Action, extra: float, margin: float, currency: str | None) -> str:
    return (
        f"The policy would {policy_action}, but that costs "
        f"{_give_or_take(extra, margin, currency)} more, so the advice departs from it."
    )


def next_best(action: Action, extra: float, margin: float, currency: str | None) -> str:
    cost = f"would cost {money(extra, currency)} more" if extra > margin else "costs about the same"
    return f"The best other choice, to {action}, {cost}."


def how_sure(text: str) -> str:
    return f"How sure: {text}."


def _give_or_take(value: float, margin: float, currency: str | None) -> str:
    return f"{money(value, currency)} ± {amount(margin, 2)}" if margin else money(value, currency)


def _last_event(event: LastEvent, evidence: Evidence) -> str:
    match event.kind:
        case "new":
            return "was new"
        case "replacement":
            return "was last replaced"
        case "failure" if evidence.component.on_failure == "repair":
            return "was last repaired, which left it as old as it was,"
        case "failure" if evidence.component.on_failure:
            return "was last replaced, after a failure,"
        case "failure":
            return "was seen to fail"
    return f"last had the work {event.work!r}"


def _state_in_brief(evidence: Evidence, model: Model) -> str:
    if evidence.life:
        left, when_new = (periods_text(model, periods, 2) for periods in evidence.life)
        return _after(f"about {left} left, of {when_new} when new", evidence)
    troubles = {
        "to have failed": evidence.failed,
        "to have a defect": evidence.defect,
        "to be worn": evidence.worn,
    }
    likely = [
        f"{probability_text(chance)} likely {trouble}"
        for trouble, chance in troubles.items()
        if chance >= WORTH_SAYING
    ]
    if likely:
        return _after(", and ".join(likely), evidence)
    kinds = {sighting.kind for sighting in evidence.sightings}
    if "alarm" in kinds and "inspection" not in kinds:
        return f"{_sightings(evidence)}, probably false for this part"
    return _sightings(evidence)


def _state(evidence: Evidence, cause: Driver, model: Model) -> str:
    """What follows the part's name: its `cause` of trouble first, then any other."""
    chances = {"failed": evidence.failed, "defect": evidence.defect, "worn": evidence.worn}
    verbs = {"failed": "has failed", "defect": "has a defect", "worn": "is worn"}
    worn = evidence.worn_states
    likeliest = max(worn, key=worn.__getitem__, default="")
    if len(worn) == 1 and likeliest.isalpha():
        verbs["worn"] = f"is {likeliest}"
    clauses = {
        trouble: f"{verbs[trouble]} with a probability of {probability_text(chance)}"
        for trouble, chance in chances.items()
        if trouble == cause or chance >= WORTH_SAYING
    }
    if evidence.life:
        clauses["worn"] = f"is worn, with about {periods_text(model, evidence.life.left, 2)} left"
    elif "worn" in clauses and len(worn) > 1:
        clauses["worn"] += f", most likely to {likeliest!r} ({probability_text(worn[likeliest])})"
    is_in_trouble = bool(clauses)
    first = _age(evidence, model) if cause == "age" else clauses.pop(cause, "is as good as new")
    state = " and ".join([first, *clauses.values()])
    return _after(state, evidence) if is_in_trouble else state


def _age(evidence: Evidence, model: Model) -> str:
    component = evidence.component
    if evidence.apart and evidence.apart.is_ageless:
        return "is of unknown age, and fails as often as such parts have"
    if component.meter:
        counted = _age_text(evidence, model)
        return f"has run {counted}" if evidence.is_dated else f"is taken to have run {counted}"
    if any(kind.age_factor is not None for kind in component.work):
        return f"wears like a part that is {periods_text(model, evidence.age, 3)} old"
    age = _age_text(evidence, model)
    return f"is {age} old" if evidence.is_dated or component.age else f"is taken to be {age} old"


def _age_text(evidence: Evidence, model: Model) -> str:
    """On the part's own clock."""
    apart = evidence.apart
    if apart and apart.meter:
        return site.counted(apart.used, apart.meter)
    return periods_text(model, round(apart.used if apart else evidence.age))


def _after(state: str, evidence: Evidence) -> str:
    return f"{state}, after {_sightings(evidence)}" if evidence.sightings else state


def _sightings(evidence: Evidence) -> str:
    return " and ".join(map(_sighting, evidence.sightings))


def _sighting(sighting: Sighting) -> str:
    if sighting.kind == "number":
        return f"{sighting.name} {sighting.value:.4g} {sighting.when}"
    if sighting.kind == "limit":
        return f"{sighting.name} at or past its limit of {sighting.value:g} {sighting.when}"
    if sighting.kind == "inspection":
        return f"an inspection found it {sighting.value} {sighting.when}"
    alarm = sighting.name if sighting.value is None else f"{sighting.name} {sighting.value}"
    if sighting.times == 1:
        return f"{alarm} {sighting.when}"
    often = "twice" if sighting.times == 2 else f"{sighting.times} times"
    return f"{alarm} {often}, last {sighting.when}"
