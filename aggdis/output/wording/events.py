"""Notes on how a plant's event records were read."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed

_MOST_VALUES = 16  # Of a column of kinds or statuses, which the user needs to see to overrule.

_Roles = Sequence[tuple[str, str, Sequence[str]]]
"""Each role, with the heading that was taken for it, and those that were passed over."""


def _some_values(texts: Sequence[str]) -> str:
    return listed([shown(text) for text in texts], _MOST_VALUES) or "none"


def _left_out(reason: str, first: Sequence[int], count: int) -> str:
    numbers = ", ".join(map(str, first))
    if count > len(first):
        numbers += f" and {count - len(first):,} more"
    return f"Left out as {reason}: {'rows' if count > 1 else 'row'} {numbers}."


def columns(*, files: Sequence[tuple[str, _Roles]]) -> str:
    sentences = []
    for name, roles in files:
        said = []
        for role, heading, others in roles:
            passed_over = f" (not {listed([repr(other) for other in others], 3)})" if others else ""
            said.append(f"the {role} is {heading!r}{passed_over}")
        sentences.append(f"In {name}, {', '.join(said)}.")
    return " ".join(sentences)


def no_rows(*, content: str) -> str:
    return f"It has no rows, so there are taken to be no {content}."


def shifted_rows(*, first: Sequence[int], count: int) -> str:
    reason = "shifted by a column, as by a stray separator"
    return f"{_left_out(reason, first, count)} Mend them, or their events are missing."


def blank_cells(*, role: str, first: Sequence[int], count: int) -> str:
    reason = f"they have no {role}"
    return f"{_left_out(reason, first, count)} Fill that in, or their events are missing."


def stray_dates(*, first: Sequence[int], count: int) -> str:
    reason = "dated far from all the others, unless --since or --until takes them in"
    return _left_out(reason, first, count)


def kinds_of_order(
    *, failures: Sequence[str], planned: Sequence[str], others: Sequence[str], rows: int
) -> str:
    rest = f"; {rows:,} rows of {_some_values(others)} were left out" if others else ""
    return (
        f"Failures are {_some_values(failures)}, and planned replacements {_some_values(planned)}"
        f"{rest}. --corrective and --preventive overrule that."
    )


def kinds_unheeded(*, content: str, column: str) -> str:
    return (
        f"Every row was taken for one of the {content}, although {column!r} tells of corrective "
        "and preventive work. --events would tell them apart."
    )


def other_jobs(*, rows: int) -> str:
    return f"Orders that name an inspection or a kind of work are not replacements: {rows:,}."


def unknown_jobs(*, column: str, jobs: Sequence[str]) -> str:
    return (
        f"Planned orders whose {column!r} is {_some_values(jobs)} were taken for replacements. If "
        "they are other work, the parts are older than they seem; name it as the model does. "
        "--column work= sets that column aside."
    )


def asset_by_cells(*, column: str, passed_over: str) -> str:
    return (
        f"{column!r} seems to name the machines, so it was taken for the asset, and not "
        f"{passed_over!r}. --column asset=NAME overrules that."
    )


def rival_asset(
    *, column: str | None, assets: int, rival: str, names: Sequence[str], count: int
) -> str:
    taken = "All rows were taken to be of one asset"
    if column is not None:
        taken = f"{column!r} was taken for the asset, which gives {assets:,}"
    return (
        f"{taken}, but {rival!r} has {count:,} names that recur, such as {_some_values(names)}. If "
        f"those are the machines, the lives are wrong; give --column 'asset={rival}'. --column "
        f"'asset={column or ''}' confirms the choice."
    )


def assets_filled_down(*, column: str) -> str:
    return f"A blank in {column!r} was taken for the asset above it."


def unmatched_assets(*, own: str, others: str) -> str:
    return (
        f"it has the assets {own}, where the other files have {others}. They were taken for "
        "different assets."
    )


def own_clocks(*, unit: str) -> str:
    return (
        f"The times are numbers, and were taken to count {unit}s on each asset's own clock: it was "
        "new at 0, and is followed to its own last row. --shared-clock overrules that."
    )


def shared_clock(*, unit: str) -> str:
    return (
        f"The times are numbers, and were taken to count {unit}s on a clock that all assets share. "
        "If they count each asset's own life, give --own-clocks."
    )


def recorded_since(*, since: str, earlier_rows: int) -> str:
    words = f"Failures are taken to be recorded from {since}"
    if earlier_rows:
        words += f", since the {earlier_rows:,} earlier rows have none, and those only give ages"
    return f"{words}. --since overrules that."


def _service(what: str, assets: Sequence[tuple[str, str]]) -> str:
    names = listed([f"{shown(name)} ({date})" for name, date in assets])
    return f"These assets are taken to have {what}: {names}. --register can give the true dates."


def joined_late(*, assets: Sequence[tuple[str, str]]) -> str:
    return _service("joined at their first row, after too long a silence for chance", assets)


def left_service(*, assets: Sequence[tuple[str, str]]) -> str:
    return _service("left service, as they then fell silent for too long for chance", assets)


def repeated_rows(*, rows: int) -> str:
    return f"Rows with the time, asset and part or code of another were counted once: {rows:,}."


def booked_twice(*, hours: float, rows: int) -> str:
    return (
        f"Rows within {hours:.2g} hours after a failure of the same part were taken to be about "
        f"that failure: {rows:,}."
    )


def gap(*, content: str, start: str, stop: str, option: str) -> str:
    return (
        f"There are no {content} from {start} to {stop}, which is too long for chance. If they "
        f"were not recorded then, say so with {option}."
    )


def failures_in_one_period(*, lost: int, failures: int) -> str:
    return (
        "Failures that share a period with another of the same part count as one: "
        f"{lost:,} of {failures:,}. A shorter period would tell them apart."
    )
