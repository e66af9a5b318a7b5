"""What sets a site's assets apart, and what its model cannot tell of some, in words."""

from collections.abc import Sequence

from aggdis.model.differences import MeterKeys
from aggdis.model.model import Model, periods_text
from aggdis.planning.advice.distinctions import Distinctions
from aggdis.support.amounts import amount, money
from aggdis.support.errors import shown
from aggdis.support.names import listed

_NAMED = 5  # Enough to find the rows and their cause.
_IN_BRIEF = 2  # More effects would not fit into a row of the list.


def _some(assets: Sequence[str]) -> str:
    return listed([shown(name) for name in assets], _NAMED)


def unknown_parts(attribute: str, assets: Sequence[str]) -> str:
    return (
        f"The parts that an asset has go by its {attribute!r}, which is not known for "
        f"{_some(assets)}. Each is taken to have only the parts that all assets have, and those "
        "that its own orders name. Fill it in, or run `aggdis init` again."
    )


def attribute_missing(attribute: str) -> str:
    return (
        f"The model tells assets apart by {attribute!r}, which these records lack. All assets get "
        "the life and the costs of a blank, so those that differ are misjudged. Give the "
        "--register that has this column."
    )


def fitted_as_typical() -> str:
    return (
        "The model is a site's, and a log or a table of lifetimes is not, so only its typical "
        "asset was fitted. The new model is of that asset alone. To refit the site, give records."
    )


def blank(attribute: str, assets: Sequence[str]) -> str:
    return (
        f"With no {attribute!r}, these assets get no factor on their life for it: {_some(assets)}."
    )


def unknown_values(attribute: str, values: Sequence[str], assets: Sequence[str]) -> str:
    return (
        f"The model has no effect for the {attribute!r} {_some(values)}, so these assets get the "
        f"typical life: {_some(assets)}. Mend the spelling, or run `aggdis init` again."
    )


def beyond_the_data(attribute: str, assets: Sequence[str]) -> str:
    return (
        f"The {attribute!r} of {_some(assets)} is far outside the range that the model was fitted "
        "on. It counts as the nearer end of that range, so their risks may be far off."
    )


def no_case(attribute: str, assets: Sequence[str]) -> str:
    return (
        f"Costs or lives go by {attribute!r}, and no case has the value of {_some(assets)}. They "
        "get those of the part itself, which may be only a mean. Mend the value, or add a case."
    )


def meter_unread(meter: str, assets: Sequence[str]) -> str:
    return (
        f"The meter {meter!r} was read less than twice on {_some(assets)}. They are taken to be "
        "used as much as a typical asset, so their ages and risks may be far off."
    )


def meter_stale(meter: str, assets: Sequence[str]) -> str:
    return (
        f"The meter {meter!r} has not been read for over 18 months on {_some(assets)}. They are "
        "taken to have run on as before, so their ages may be far off. Add newer readings."
    )


def meter_stuck(meter: str, assets: Sequence[str]) -> str:
    return (
        f"The meter {meter!r} has stood still on {_some(assets)}, though parts went on failing "
        "there. It may be broken. They are taken to be idle, so their risks are too low."
    )


def use_changed(meter: str, way: str, assets: Sequence[str]) -> str:
    return (
        f"By the meter {meter!r}, these assets have run far {way} in the last two months than in "
        f"the last year: {_some(assets)}. Their ages are right, but their use ahead is the year's "
        f"mean. If the change lasts, their risks are too {'high' if way == 'less' else 'low'}."
    )


def values_respelt(attribute: str, unmet: Sequence[str], others: Sequence[str]) -> str:
    return (
        f"The model gives parts, costs or lives to the {attribute!r} {_some(unmet)}, which no "
        f"asset has, and none to {_some(others)}. If these are the same, mend the spelling."
    )


def no_parts(assets: Sequence[str]) -> str:
    return f"Left out, since they have none of the model's parts: {_some(assets)}."


def own_plans() -> str:
    return (
        "The policy is the typical asset's. Each asset got the same plan, solved for its own parts."
    )


def policy_set_aside(kind: str) -> str:
    return (
        f"The policy ({kind}) was made for the typical asset, and was not followed. Each asset got "
        "the best plan for its own parts. For one policy on all assets, fit with `init --pooled`."
    )


def no_particles() -> str:
    return "No particles were used, since a site's parts are followed without sampling."


def from_now(asset: str) -> str:
    return (
        f"The lives are those of {asset!r}, by its attributes, its use and its record. Period 0 is "
        "the end of the records."
    )


def counted(count: float, meter: MeterKeys) -> str:
    """Such as "12,400 hours"."""
    return f"{amount(count, 3)} {meter.unit or f'of {meter.name}'}"


def distinctions_in_brief(apart: Distinctions) -> str:
    words = [f"{own.attribute} {own.value}" for own in apart.effects[:_IN_BRIEF]]
    words += (f"{attribute} {value}" for attribute, value in apart.cases)
    if apart.record and apart.record.failures > apart.record.expected:
        words.append(f"failed {_times(apart.record.failures)}")
    return ", ".join(dict.fromkeys(words))


def distinctions(apart: Distinctions, model: Model) -> list[str]:
    """A sentence for each thing that sets the asset apart."""
    sentences = []
    if apart.effects:
        each = [f"{own.attribute} {own.value} ({own.factor:.2g} times)" for own in apart.effects]
        sentences.append(f"Its life differs from the typical one by {' and '.join(each)}.")
    if apart.meter and apart.use is not None:
        sentences.append(
            f"It runs {counted(apart.use, apart.meter)} in {periods_text(model, 1)}, where "
            f"{amount(apart.meter.use, 3)} is typical."
        )
    if apart.record:
        failures, expected = apart.record
        sentences.append(
            f"On this asset it has failed {_times(failures)}, where {expected:.2g} would be usual."
        )
    if apart.cases:
        where = " and ".join(f"{attribute} {value}" for attribute, value in apart.cases)
        if apart.failure_cost is None:
            sentences.append(f"It has the values for {where}.")
        else:
            cost = money(apart.failure_cost, model.currency)
            sentences.append(f"With {where}, a failure costs {cost}.")
    return sentences


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")
