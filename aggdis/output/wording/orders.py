"""Notes on what work orders and alarm journals were taken to mean."""

from collections.abc import Sequence
from shlex import quote

from aggdis.output.wording.events import _left_out, _some_values

_CORRECT_THEM = "`aggdis records --out FILE` lists the texts, for you to correct"

_Orders = tuple[Sequence[str], int, int]
"""The commonest texts of some orders, the number of distinct texts, and that of the orders."""


def kept(*, column: str, values: Sequence[str], rows: int) -> str:
    return f"Only rows whose {column!r} is {_some_values(values)} were kept; {rows:,} were not."


def undone(
    *, column: str, statuses: Sequence[str], done: Sequence[str], first: Sequence[int], count: int
) -> str:
    words = _left_out(f"not carried out, with {column!r} {_some_values(statuses)}", first, count)
    if done:
        words += f" Done are {_some_values(done)}. --done overrules that."
    return words


def open_orders_done(*, column: str, statuses: Sequence[str]) -> str:
    return (
        f"Orders whose {column!r} is {_some_values(statuses)} were taken as done, since most are. "
        "If they were not, the parts are older than they seem. Name the statuses that mean done "
        "with --done VALUE."
    )


def open_failures(*, column: str, statuses: Sequence[str]) -> str:
    return (
        f"Failures whose {column!r} is {_some_values(statuses)} count, since they happened whether "
        "or not their orders are closed. --done VALUE keeps only those with that status."
    )


def long_open(*, column: str, statuses: Sequence[str], rows: int) -> str:
    return (
        f"The {rows:,} orders whose {column!r} is {_some_values(statuses)} were left out as still "
        "open, but many are over a year old. If they were done, lives come out too long. Name the "
        "statuses that mean done with --done VALUE, or give --column status= if that is no "
        "order's status."
    )


def status_unheeded(*, column: str, statuses: Sequence[str]) -> str:
    return (
        f"{column!r} was not taken for the order's status, so rows with {_some_values(statuses)} "
        "count. If they were not carried out, the parts are older than they seem; give --column "
        f"'status={column}'. --column status= says that no column has it."
    )


def not_finished(*, column: str, rows: int) -> str:
    return (
        f"Orders with no {column!r} were counted as done: {rows:,}. If they are still open, lives "
        f"come out too short; --column 'time={column}' leaves them out. --column status= says that "
        "all were done."
    )


def may_be_a_status(*, column: str, usual: str, others: Sequence[str]) -> str:
    return (
        f"{column!r} is nearly always {usual!r}, but has {_some_values(others)} among the latest "
        "orders, as a status would. All were counted as done. If some were not, the parts are "
        f"older than they seem; give --column 'status={column}' --done '{usual}'. --column status= "
        "says that no column has it."
    )


def quantity_unheeded(*, column: str) -> str:
    return (
        f"{column!r} has negative numbers, and those rows count like any other. If they are "
        f"returned spares, lives come out too short; give --column 'quantity={column}'. --column "
        "quantity= says that no column has it."
    )


def all_left_out(*, reasons: Sequence[tuple[str, int]]) -> str:
    why = "; ".join(f"{reason}: {rows:,}" for reason, rows in reasons)
    return (
        f"All its rows were left out ({why}). If a column was misread, set it aside, as with "
        "--column status= or --column quantity=."
    )


def kinds_to_fill_in(*, column: str, kinds: Sequence[str]) -> str:
    return (
        f"It is not known what {_some_values(kinds)} in {column!r} means, so this account takes "
        "them all for failures. Other commands refuse the file until you give each its meaning "
        "under [meanings.kind]."
    )


def standing_orders(*, column: str, rows: int) -> str:
    return (
        f"{rows:,} rows are later lines of an earlier {column!r}, but too far apart for one job. "
        "Each was counted, as on a standing order. If they are of one job, lives come out too "
        "short; delete them, or for failures give --follow-up 30d. --column order= confirms that "
        "each line counts."
    )


def unknown_statuses(*, column: str, statuses: Sequence[str], rows: int) -> str:
    return (
        f"It is not known what {_some_values(statuses)} in {column!r} means, and those {rows:,} "
        "orders were taken as done. If they were not, the parts are older than they seem. Name "
        "the statuses that mean done with --done VALUE, or give --column status= if that is no "
        "order's status."
    )


def unknown_kinds(*, column: str, kinds: Sequence[str], rows: int) -> str:
    return (
        f"It is not known what {_some_values(kinds)} in {column!r} means, and those {rows:,} "
        "orders were left out. If they renewed parts, the lives are shorter than they seem. Name "
        "all the kinds that count, with --corrective VALUE and --preventive VALUE."
    )


def planned_dates(*, column: str, actual: str, blanks: int) -> str:
    return (
        f"The time is from {column!r}, a planned date, since {blanks:,} finished orders have no "
        f"{actual!r}. Lives are wrong by as much as the work was early or late. Fill that in, or "
        "choose with --column time=NAME."
    )


def no_alarms_counted(*, column: str, first: Sequence[int], count: int) -> str:
    return _left_out(f"no alarms, with 0 in {column!r}", first, count)


def cleared(*, column: str, states: Sequence[str], first: Sequence[int], count: int) -> str:
    reason = f"about an earlier alarm, with {column!r} {_some_values(states)}"
    return _left_out(reason, first, count)


def unknown_states(*, column: str, states: Sequence[str]) -> str:
    return (
        f"Rows whose {column!r} is {_some_values(states)} were each taken for a new alarm. If they "
        "clear or acknowledge an earlier one, alarms count twice. Say which rows raise one with "
        "--keep COLUMN=VALUE, or give --column status= if all do."
    )


def attribute_is_no_part(*, column: str) -> str:
    return (
        f"{column!r} never changes within an asset, so it was taken to describe the asset, and "
        "not to name a part. --column part=NAME overrules that."
    )


def code_is_no_part(*, column: str, text: str) -> str:
    return (
        f"{column!r} does not name the parts that {text!r} speaks of, so it was passed over. "
        "--column part=NAME overrules that."
    )


def only_part_filled_in(*, column: str, part: str, rows: int) -> str:
    return (
        f"No planned order has a {column!r}. All {rows:,} were taken to renew {part!r}, the only "
        "part that it names. If they did not, its lives are longer than they seem. Fill that in, "
        "or give --column part= if each asset is one part."
    )


def kind_without_parts(*, column: str, is_planned: bool, rows: int) -> str:
    kind = "planned order" if is_planned else "failure"
    return (
        f"No {kind} has a {column!r}, so all {rows:,} are left out, and the lives run through "
        "them. Name a column that describes the work with --column text=NAME, another for the "
        "part with --column part=NAME, or give --column part= if each asset is one part."
    )


def returned(*, column: str, first: Sequence[int], count: int) -> str:
    reason = f"spares that were returned or not used, by {column!r}"
    return f"{_left_out(reason, first, count)} --column quantity= counts each row."


def failures_of_0(*, column: str, rows: int) -> str:
    return (
        f"Failures with 0 in {column!r} were counted: {rows:,}. If they renewed no part, lives "
        "come out too short; delete those rows. --column quantity= says that they count."
    )


def unmatched_returns(*, column: str, first: Sequence[int], count: int) -> str:
    reason = f"returns, with a negative {column!r}, of no spare issued in the 90 days before"
    return (
        f"{_left_out(reason, first, count)} If an earlier issue was never fitted, that part is "
        "older than it seems; delete its row. --column quantity= counts each row."
    )


def further_lines(*, column: str, first: Sequence[int], count: int) -> str:
    reason = f"further lines for the same part and {column!r}"
    return f"{_left_out(reason, first, count)} --column order= counts each line."


def follow_ups(*, first: Sequence[int], count: int) -> str:
    return _left_out("follow-ups of an earlier failure of the same part", first, count)


def quick_repeats(*, rows: int, days: int, usual: float) -> str:
    return (
        f"{rows:,} failures come within {days} days of another of the same part, where about "
        f"{usual:,.0f} days are usual. Each was counted. If they are follow-up orders, they hide "
        f"wear, and replacing seems not to pay. --follow-up {days}d counts them with the first "
        "failure, and --follow-up 0d says that they are failures of their own."
    )


def _orders(column: str, orders: _Orders) -> str:
    texts, distinct, rows = orders
    more = f" and {distinct - len(texts):,} more" if distinct > len(texts) else ""
    count = "1 order" if rows == 1 else f"{rows:,} orders"
    return f"{count} with the {column!r} {_some_values(texts)}{more}"


def undone_by_remarks(*, column: str, orders: _Orders) -> str:
    return f"Left out as not done: {_orders(column, orders)}. --column status= counts them."


def unclear_remarks(*, column: str, orders: _Orders) -> str:
    return (
        f"It is not clear whether the work was done for {_orders(column, orders)}. They count. If "
        'it was not, the parts are older than they seem. Give each such text the meaning "done" or '
        '"cancelled", under [meanings.status] in a records file.'
    )


def failures_as_planned(
    *, column: str, kinds: Sequence[str], corrective: Sequence[str], preventive: Sequence[str]
) -> str:
    as_failures = " ".join(f"--corrective {quote(kind)}" for kind in (*corrective, *kinds))
    as_planned = " ".join(f"--preventive {quote(kind)}" for kind in preventive)
    return (
        f"{_some_values(kinds)} in {column!r} was taken for planned work, but many of its texts "
        f"report a failure. If those orders are failures, lives come out too long; give "
        f"{as_failures}. If they are planned, give {as_planned}."
    )


def renewed_nothing(*, work: str, column: str, orders: _Orders) -> str:
    name = {"repair": "repairs", "inspection": "inspections", "care": "routine care"}[work]
    return f"Left out as {name}, with no new part: {_orders(column, orders)}."


def unknown_work(*, column: str, orders: _Orders, is_counted: bool) -> str:
    if is_counted:
        taken = "They count as renewals. If they were not, lives are longer than they seem"
    else:
        taken = "They were left out. If they were renewals, lives are shorter than they seem"
    return (
        f"It is not clear whether a part was renewed by {_orders(column, orders)}. "
        f"{taken}. {_CORRECT_THEM} under [meanings.text], and --column text= goes by the kind of "
        "order alone."
    )


def routine_replacements(*, column: str, orders: _Orders) -> str:
    return (
        f"Every row was taken for a replacement, also {_orders(column, orders)}. If "
        f"those renewed nothing, the parts are older than they seem. {_CORRECT_THEM}."
    )


def no_part_found(*, column: str, orders: _Orders) -> str:
    return (
        f"No part was found for {_orders(column, orders)}, so they were left out. "
        "If they renewed one, its lives are shorter than they seem. Add the part, or its Words, to "
        f"the table of --parts. {_CORRECT_THEM}."
    )


def part_guessed(*, column: str, orders: _Orders) -> str:
    return (
        f"The part that is named was taken to be renewed by {_orders(column, orders)}. If "
        f"something else was, that part's lives are longer than they seem. {_CORRECT_THEM}."
    )


def no_part_named(*, column: str, parts: Sequence[str]) -> str:
    return (
        f"No text in {column!r} names any of {_some_values(parts)}, so each asset was taken for "
        "one part. Add the words that the texts use to the column Words in the table of --parts, "
        "or give --column part=NAME."
    )


def parts_proposed(*, column: str, parts: Sequence[str]) -> str:
    return (
        f"No column names the part, so these were proposed from {column!r}: {_some_values(parts)}. "
        "A wrong one mixes the lives of different parts. List the true parts in a table for "
        "--parts, or give --column part= if each asset is one part."
    )


def parts_possible(*, column: str, parts: Sequence[str]) -> str:
    return (
        f"Each asset was taken for one part. {column!r} suggests the parts {_some_values(parts)}; "
        "list them in a table for --parts to tell them apart."
    )


def parts_learned(*, column: str, rows: int, accuracy: float) -> str:
    return (
        f"For {rows:,} orders with no part, it was learned from the {column!r} of those that have "
        f"one. That was right for {accuracy:.0%} of texts that were held out, and a wrong part "
        f"cuts a life short. {_CORRECT_THEM}; Words in the table of --parts come before learning."
    )


def costs_converted(*, column: str, factor: float, other: str) -> str:
    return f"{column!r} was multiplied by {factor:,.0f}, to be in the unit of {other!r}."
