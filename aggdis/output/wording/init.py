"""What `init` says of the model that it wrote, in its notes and in the file's comments."""

from collections.abc import Sequence
from typing import Literal

from aggdis.output.wording.probabilities import probability_text
from aggdis.support.amounts import amount
from aggdis.support.names import listed

# What was assumed.


def assumed(*, assumptions: Sequence[str]) -> str:
    return f"Assumed: {'; '.join(assumptions)}."


def assumed_cost() -> str:
    return "a replacement costs 1 (--cost)"


def assumed_failure_cost(*, parts: Sequence[str] | None, factor: float) -> str:
    whose = "" if parts is None else f" of {listed(parts)}"
    return f"a failure{whose} adds {factor:g} times the replacement's cost (--failure-cost)"


def assumed_unused_parts(*, parts: Sequence[str]) -> str:
    return f"the parts that no record names can be left out ({listed(parts)})"


def assumed_evident() -> str:
    return "a failure is seen at once and mended in that period"


def assumed_renewal() -> str:
    return "a replacement makes a part new"


def assumed_alike() -> str:
    return "all assets are alike"


def assumed_series() -> str:
    return "every part is needed"


def assumed_false_alarms(*, signal: str, chance: float) -> str:
    return f"{signal!r} has {probability_text(chance)} false alarms"


def assumed_detect(*, chance: float) -> str:
    return f"it notices a failure {probability_text(chance)} of the time"


def assumed_periods(*, column: str) -> str:
    return f"{column!r} counts periods"


def assumed_downtime(*, cost: float) -> str:
    return f"a period of downtime costs {cost:,.10g}"


def made_up() -> str:
    return "Its values are made up; edit them."


def unused_columns(*, columns: Sequence[str]) -> str:
    return f"Not used: {', '.join(columns)}."


# The file's comments.


def heading(*, assets: int, span: str) -> str:
    return f"Fitted to the records of {assets:,} assets, from {span}."


def on_intervals() -> str:
    return (
        "Intervals are 95%. With a delay, a part's life is the time until a hidden defect starts."
    )


def assumptions_heading() -> str:
    return "These are assumed:"


def parts_heading() -> str:
    return "Made from a table of parts. Lives are in periods, as the rows of your log are."


def parts_assumptions_heading() -> str:
    return (
        "These are assumed. Edit them, or let `aggdis fit` estimate the alarm's values from a log:"
    )


def on_redundancy() -> str:
    return "For redundancy, add a [[gate]] with `inputs` and `needs`, and name it as `system`."


def failures(*, count: int) -> str:
    return f"Failures: {count:,}"


def on_table(*, law: str) -> str:
    return f"hazard: the {law} law, bent towards the ages at which defects started"


def on_start(*, key: str) -> str:
    return f"{key}: typical of the parts that were in service when the records began"


def on_stages(*, stages: int) -> str:
    return f"It wears through {stages} hidden stages, and may fail from any."


def on_paths(*, lives: Sequence[tuple[str, float]]) -> str:
    each = ", ".join(f"{path} {life:,.0f}" for path, life in lives)
    return f"A new part takes one of {len(lives)} paths, whose mean lives are {each}."


# On a part's life and its codes. Most follow the names of the parts.


def no_failure() -> str:
    return (
        "no failure, so the life is not determined. The file has the shortest mean life that the "
        "records allow."
    )


def too_few_for_a_shape() -> str:
    return (
        "too few failures at a known age to tell wear from chance, so they are taken to come at "
        "random."
    )


def few_failures(*, fewest: int) -> str:
    return (
        f"fewer than {fewest} failures, so the intervals are rough, and a warning code may have "
        "been missed."
    )


def table_by_age() -> str:
    return (
        "defects favour certain ages far more than any of the laws allows, so the life is a table "
        "by age."
    )


def too_many_codes(*, most: int) -> str:
    return f"more than {most} codes come before the failures, and only the most telling were tried."


def short_life(*, periods: int) -> str:
    return f"a life is under {periods} periods, so a shorter --period would serve better."


def short_delay(*, periods: int) -> str:
    return (
        f"a defect lasts under {periods} periods, so the period is too long to show its delay. "
        "The delay may be overstated, and the risks after an alarm wrong. Use a shorter --period."
    )


def mostly_unknown_ages() -> str:
    return (
        "most failures were of parts of unknown age, which cannot show wear. If they were new when "
        "the records began, give --new-at-start."
    )


def failed_at_once(*, failures: int) -> str:
    return (
        f"{failures:,} of the failures came in the period after a renewal, too soon for a defect "
        "to show. They counted towards the life, and the key `sudden` allows for them. If they "
        "are many, check their dates, or use a shorter --period."
    )


def on_sudden() -> str:
    return "sudden: a failure on record came too soon for a defect to show, so a few may"


def choice_not_converged() -> str:
    return (
        "a search did not converge while the codes and the law were chosen, so that choice may be "
        "wrong. Compare it with what `aggdis lives` finds."
    )


def codes_dropped(*, codes: Sequence[str]) -> str:
    return (
        "These codes warn of no failure a period or more ahead, beyond chance, and were dropped: "
        f"{listed(codes)}."
    )


def alarms_answered(*, part: str) -> str:
    return (
        f"nearly every alarm of {part} was answered at once, so the records hardly show how long "
        "a defect lasts. Its delay and detect may be far outside their intervals."
    )


def replaced_after_codes(*, part: str, codes: Sequence[str]) -> str:
    return (
        f"{part} is often replaced after {listed(codes)}. The records cannot show what would have "
        "followed otherwise, so its life is that under this practice. Keep answering those alarms."
    )


def no_alarms() -> str:
    return "No alarms were given, so only age can tell of a failure; see --alarms."


# On readings, and the wear stages that they show.

ColumnFlaw = Literal["text", "empty", "constant", "fixed_for_an_asset", "counts_time"]
_FLAWS: dict[ColumnFlaw, str] = {
    "text": "they hold text, and only numbers are learned from",
    "empty": "they are empty",
    "constant": "they are constant",
    "fixed_for_an_asset": "they never change within an asset",
    "counts_time": "they count time, up or down, and may give the failure away",
}


def columns_left_out(*, columns: Sequence[str], flaw: ColumnFlaw) -> str:
    return f"These columns of the readings were left out, as {_FLAWS[flaw]}: {listed(columns, 12)}."


def columns_dropped(*, columns: Sequence[str]) -> str:
    return f"These columns add nothing to the model, and were dropped: {listed(columns, 12)}."


def too_few_for_readings(*, fewest: int) -> str:
    return f"under {fewest} failures are too few to learn from the readings."


def readings_did_not_help() -> str:
    return "on held-out assets no readings helped to foresee the failures, so only age does."


def rough_stages(*, fewest: int) -> str:
    return f"fewer than {fewest} failures, so the stages are rough."


def shared_code_unheeded(*, code: str) -> str:
    return (
        f"the code {code!r} warns of other parts too, so it is not heeded for this one, whose "
        "readings are."
    )


def wear_shows(*, telling: Sequence[str], correcting: Sequence[str], are_summed: bool) -> str:
    words = f"its wear shows in {listed(telling or correcting, 16)}"
    if telling and correcting:
        words += f", corrected by {listed(correcting, 16)}"
    if are_summed:
        words += ". They are summed, so that what they share counts once"
    return f"{words}."


def own_zero(*, periods: int) -> str:
    return (
        f"each new part's first {periods:,} periods are its own zero, which helped on held-out "
        "assets."
    )


def spread_widened(*, factor: float) -> str:
    return f"the readings' errors persist, so each `std` is {factor:g} times their spread."


def were_new() -> str:
    return "the readings show that the parts of unknown age were new when first seen."


def held_out_accuracy(*, error: float, error_by_age: float, coverage: float) -> str:
    return (
        f"on held-out assets, over whole lives, the remaining life was off by {amount(error, 3)} "
        f"periods (root mean square; {amount(error_by_age, 3)} without the readings), and "
        f"{probability_text(coverage)} of the 95% intervals held it."
    ) + (" The readings stay, as they plainly warn of a failure." if error >= error_by_age else "")


def intervals_too_narrow(*, coverage: float) -> str:
    return (
        "the 95% intervals of its remaining life are too narrow: on held-out assets only "
        f"{probability_text(coverage)} held it. Allow a wider margin, or fit to more failures."
    )
