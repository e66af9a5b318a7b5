"""On condition grades, measurements with a limit, and tests of hidden failures."""

from collections.abc import Sequence

from aggdis.support.amounts import amount
from aggdis.support.errors import shown
from aggdis.support.names import listed

# Which part is inspected how. Most follow the name of the part.


def part_unknown(*, column: str) -> str:
    return (
        f"{column!r} seems to hold grades, but nothing shows of which part. Put that part's name "
        "into the heading."
    )


def order_unknown(*, column: str) -> str:
    return (
        f"{column!r} seems to hold grades, but its changes do not show which end is the worst. "
        f"--fails-at '{column}=GRADE' says so."
    )


def not_taken_for_grades(*, column: str) -> str:
    return (
        f"{column!r} is not taken for condition grades. If it holds those, add the word 'grade' "
        "to its heading."
    )


def further_grades(*, column: str) -> str:
    return f"a part has one kind of inspection, so the grades in {column!r} are not used."


def parts_left_out(*, parts: Sequence[str]) -> str:
    return (
        "No failures were given, and these parts have no inspections, so the model lacks them: "
        f"{listed(parts)}."
    )


def columns_unused(*, columns: Sequence[str]) -> str:
    return f"These columns of the readings are not used: {listed(columns, 12)}."


def alarms_unheeded(*, parts: Sequence[str]) -> str:
    return f"Alarms are not heeded for the parts that are inspected: {listed(parts)}."


def covariates_unheeded(*, parts: Sequence[str]) -> str:
    return (
        f"--covariate has no effect on the parts that are inspected: {listed(parts)}. To tell "
        "their assets apart, make a model for each kind with --keep."
    )


def assumed_alike(*, parts: Sequence[str]) -> str:
    return f"the wear of {listed(parts)} has one law in all assets"


def scored_when_found() -> str:
    return (
        "A hidden failure counts when an inspection found it. Its risk is scored only where the "
        "part was inspected in the last period that the risk covers, and had not been found failed."
    )


def period_chosen(*, step: float, unit: str | None) -> str:
    length = f"{step:,.10g} {unit}s" if unit else f"{step:,.10g} of the records' time"
    return f"A period is {length}, as the readings suggest. --period overrules that."


def assumed_while_failed(*, part: str, cost: float) -> str:
    return (
        f"a failure of {part} is hidden until an inspection, and costs {cost:,.10g} in each period "
        "that it lasts, which is the cost of a failure and a replacement for each usual time "
        "between inspections (--downtime-cost)"
    )


def assumed_test(*, part: str, cost: float) -> str:
    return f"a test of {part} never errs, and costs {cost:,.10g} (its `inspection` in the file)"


# Grades.


def grades(*, column: str, grades: Sequence[str]) -> str:
    return (
        f"{column!r} gives its condition, from the best to the worst: {listed(grades, 12)}. The "
        "time already spent in a grade is ignored."
    )


def on_grades(*, column: str) -> str:
    return f"It has a state for each grade in {column!r}, and may fall by several at once."


def worst_is_failed(*, column: str, grade: str) -> str:
    return (
        f"no failure is on record, so the worst grade, {grade!r}, counts as failed. --fails-at "
        f"'{column}=GRADE' names another."
    )


def no_better_than_age(*, column: str) -> str:
    return f"the grades in {column!r} foretell its failures no better than age, and were dropped."


def misread(*, rises: int) -> str:
    return (
        f"{rises:,} grades were one better than the last with no order between, so a grade is "
        "taken to be misread by one now and then."
    )


def unrecorded_work(*, rises: int) -> str:
    return (
        f"{rises:,} grades had improved with no order. That is taken for unrecorded work, and the "
        "time since the inspection before is not learned from."
    )


def may_be_misread(*, rises: int) -> str:
    return (
        f"{rises:,} grades rose by just one, which is taken for unrecorded work. If those were "
        "misreadings, parts wear more slowly than the model says. With the orders as "
        "--replacements or --events, `init` allows for misreadings."
    )


def may_be_a_code(*, column: str, grade: str, rows: int) -> str:
    return (
        f"{rows:,} times, {column!r} leapt to {grade!r} and then went on from where it had been. "
        "If that is a code, such as for 'not inspected', the lives are wrong: empty those cells."
    )


def orders_short_of_new(*, orders: int, as_new: int, best: str, usual: str) -> str:
    return (
        f"an order is taken to make it new, but only {as_new:,} of the {orders:,} grades after one "
        f"were {best!r}, and {usual!r} was the commonest. So the best grades seem to last too "
        "short a time, and so does a life. Leave out the orders that do not renew it: a rise is "
        "then taken for unrecorded work."
    )


def may_be_grades(*, column: str, values: int) -> str:
    return (
        f"{column!r} is taken for a measurement, but has only {values} whole values. If they are "
        "condition grades, the lives are wrong: add a word such as 'grade' to that heading."
    )


def not_in_lives(*, columns: Sequence[str]) -> str:
    return (
        f"`lives` does not use the readings of {listed(columns)}. If parts are replaced because "
        "those show wear, they last less long than these lives and bounds say. `aggdis init` "
        "learns from grades, and from a limit with --fails-at COLUMN=VALUE."
    )


def few_falls(*, grades: Sequence[str], fewest: int) -> str:
    return (
        f"under {fewest} parts were seen to fall from the grades {listed(grades)}, so the time in "
        "those, and the life, are little more than a guess."
    )


def believed(*, signals: Sequence[str], rows: int) -> str:
    return (
        f"{rows:,} grades in {listed(signals)} cannot follow from the ones before, as after work "
        "that no order records. They are believed."
    )


def off_the_scale(*, column: str, cells: Sequence[str]) -> str:
    return (
        f"{column!r} has {shown(list(cells))}, which the model lacks. Each counts as the grade "
        "next to it. Run `init` again to learn them."
    )


def no_grades(*, column: str, cells: Sequence[str]) -> str:
    return (
        f"{column!r} has {shown(list(cells[:8]))}, which are none of the model's grades. Those "
        "cells count as blank."
    )


# Limits.


def on_levels(*, column: str, limit: float) -> str:
    return (
        f"Its states are levels of {column!r} up to {limit:,.10g}, on paths from the slowest to "
        "the fastest."
    )


def drift(
    *,
    signal: str,
    lives: int,
    spread: float,
    speeds_up: float,
    reached: float,
    levels: int,
    in_logs: bool,
    step: float,
    new: float,
) -> str:
    size = f"{amount(abs(100 * step / new), 2)}%" if in_logs else amount(abs(step), 2)
    pace = f"{'rises' if step > 0 else 'falls'} by about {size} in a period"
    if speeds_up != 1:
        pace += f" when new, and {amount(speeds_up, 2)} times as fast at the limit"
    words = (
        f"over {lives:,} lives, {signal!r} {pace}, and the parts' rates differ by "
        f"{spread:.0%}. The way to the limit has {levels} levels."
    )
    if reached < 1:
        words += f" No reading is past {reached:.0%} of it, so the rest is extrapolated."
    return words


def far_from_the_limit(*, reached: float) -> str:
    return (
        f"its readings have come only {reached:.0%} of the way to the limit. If wear goes on "
        "in another way, lives may be far shorter or longer than the model says."
    )


def too_bent(*, signal: str) -> str:
    return (
        f"the speed of {signal!r} changes more on its way than the model can follow, so risks and "
        "lives may be far off. Give the readings and the limit on a scale on which they change "
        "more evenly, such as the logarithm of their distance from where they would level off."
    )


def slips(*, signal: str, rows: int, examples: Sequence[tuple[str, Sequence[float]]]) -> str:
    return (
        f"{rows:,} readings of {signal!r} are far from both the one before and the one after, and "
        f"are left out as slips of the pen: {_runs(examples)}."
    )


def jumps(*, signal: str, rows: int, examples: Sequence[tuple[str, Sequence[float]]]) -> str:
    return (
        f"{rows:,} times, {signal!r} went over half of the way to its limit at once: "
        f"{_runs(examples)}. That is believed. Correct any slip of the pen, since it changes the "
        "lives that are learned for all assets."
    )


def _runs(examples: Sequence[tuple[str, Sequence[float]]]) -> str:
    return "; ".join(
        f"{asset or 'it'} read {', '.join(f'{number:,.6g}' for number in numbers)}"
        for asset, numbers in examples
    )


def new_is_guessed(*, reading: float) -> str:
    return (
        "no part was read while it was known to be young, so a new one is taken to read about "
        f"{amount(reading, 3)}, as the least worn did. If it reads better, a life is longer than "
        "the model says. Remaining lives do not depend on this."
    )


def short_period(*, gap: float) -> str:
    return (
        f"it is read every {amount(gap, 2)} periods or so. With a --period nearer to that, "
        "`advise` would be far quicker, and its intervals narrower."
    )


def no_drift() -> str:
    return (
        "its readings are too few, or do not move towards the limit, so its values were not fitted."
    )


def drift_not_converged() -> str:
    return "the search for its rate of wear did not converge, so its life may be wrong."


def gone_back(*, signal: str, rows: int, assets: Sequence[str]) -> str:
    return (
        f"{signal!r} went far back from its limit with no order, {rows:,} times, in "
        f"{listed(assets)}. Each is taken for an unrecorded replacement."
    )


def failed_before_limit(*, part: str, failures: int) -> str:
    return (
        f"{failures:,} failures of {part} are on record with no reading at its limit. They count "
        "only as replacements, so its risk is that of reaching the limit, and no other."
    )


# Tests.


def file_of_tests(*, column: str) -> str:
    return (
        f"Each row is a test, with its verdict in {column!r}. A test that is passed renews "
        "nothing. --column result= overrules that."
    )


def renewed_at_once() -> str:
    return (
        "No order is for these parts, so a part that fails a test is taken to be renewed at once."
    )


def pass_renews_nothing(*, value: str) -> str:
    return (
        f"--preventive {value} is not obeyed: a part that passes a test is not renewed, and one "
        "that fails did so at some time since its last. Leave out --corrective and --preventive, "
        "or add --column result= to have them obeyed."
    )


def found_by_tests(*, tests: int) -> str:
    return (
        f"its failures are hidden, and {tests:,} tests looked for them. Each came at some time "
        "after the last test that was passed."
    )


def unknown_ages_count(*, lives: int) -> str:
    return (
        f"the lives of known age show no wear, so {lives:,} of unknown age count too, from their "
        "first test. If all were new when the records began, give --new-at-start."
    )


def age_ignores_tests() -> str:
    return (
        "a best age takes a failure to be mended at once. For hidden failures, `aggdis init` and "
        "`aggdis solve` plan the tests too."
    )


def on_tests() -> str:
    return "Its failure is hidden until a test finds it."


def failures_at_the_interval(*, interval: float) -> str:
    return (
        f"nearly all failures came at the age of the planned work, about {amount(interval, 3)}. "
        "If they were only found then, its life and best age are wrong: give that column's "
        "verdicts as pass and fail."
    )
