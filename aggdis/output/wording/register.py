"""Notes on which assets the records are about, and on the time that they cover."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed

_MOST_NAMES = 5  # Enough to find the rows, and to see what they have in common.


def _some(names: Sequence[str]) -> str:
    return listed([shown(name) for name in names], _MOST_NAMES)


def columns(*, file: str, roles: Sequence[tuple[str, str | None]]) -> str:
    said = (
        f"no column has the {role}" if heading is None else f"the {role} is {heading!r}"
        for role, heading in roles
    )
    return f"In {file}, {', '.join(said)}."


def unknown_dates(*, column: str, role: str) -> str:
    return (
        f"The dates in {column!r} were not used. If they say when each asset was {role}, its time "
        f"in service is wrong; give --column '{role}={column}'. --column {role}= says that no "
        "column does."
    )


def other_dates(*, columns: Sequence[str]) -> str:
    return (
        f"The dates in {_some(columns)} were not used. --column installed=NAME and --column "
        "removed=NAME overrule that."
    )


def no_first_day(*, column: str, words: Sequence[str]) -> str:
    return f"Assets with {_some(words)} in {column!r} were taken to be there from the start."


def no_last_day(*, column: str, words: Sequence[str]) -> str:
    return (
        f"Assets with {_some(words)} in {column!r} were taken to be still in service. If they are "
        "gone, lives come out too long and they should be on no list; give their dates."
    )


def unknown_statuses(*, column: str, values: Sequence[str]) -> str:
    return (
        f"It is not known what {_some(values)} in {column!r} means, and those assets were taken to "
        "be in service. If they are gone, lives come out too long and they should be on no list. "
        'Give each the meaning "in service" or "gone" under [meanings.status], in the file that '
        "`aggdis records --out FILE` writes."
    )


def status_unheeded(*, column: str, values: Sequence[str]) -> str:
    return (
        f"{column!r} was not taken for the asset's status, so assets with {_some(values)} stay in "
        f"service. If they are gone, give --column 'status={column}'. --column status= says that "
        "no column has it."
    )


def dates_unused(*, column: str) -> str:
    return f"The dates in {column!r} were not used, since the records' times are not dates."


def listed_twice(*, column: str, names: Sequence[str]) -> str:
    return (
        f"Several rows have the same {column!r}: {_some(names)}. Each was taken for one asset, "
        "the one that was installed last. If they are different assets, name them by two columns, "
        f"as in --column 'asset=Site+{column}'."
    )


def other_names(*, register: str, column: str) -> str:
    return f"Its assets were looked up in the column {column!r} of {register}."


def several_sites(*, site: str, tag: str, tags: Sequence[str]) -> str:
    return (
        f"Names in {tag!r} occur with several values of {site!r} at the same time: {_some(tags)}. "
        "Each was taken for one asset. If they are different assets, lives come out too short; "
        f"give --column 'asset={site}+{tag}'."
    )


def near_spellings(*, groups: Sequence[Sequence[str]]) -> str:
    alike = listed([" and ".join(map(shown, group)) for group in groups], _MOST_NAMES)
    return (
        f"Names that differ only in a hyphen or a space were taken for different assets: {alike}. "
        "If they are the same, each has only some of its past, and its ages are wrong; spell them "
        "alike."
    )


def lacks_assets(*, assets: Sequence[str], rows: int) -> str:
    return (
        f"It lacks assets that the records name: {_some(assets)}. They are in no fit and on no "
        f"list, and their rows were left out: {rows:,}. Add them to the register, with a date of "
        "removal if they are gone, or mend their spelling."
    )


def predecessors(*, column: str, rows: int) -> str:
    return (
        f"Rows from before their asset's installation, by {column!r}, were taken to be of its "
        f"predecessor, and were left out: {rows:,}. --column installed= sets those dates aside."
    )


def many_predecessors(*, column: str, rows: int) -> str:
    return (
        f"Rows are from before their asset's {column!r}, which was taken for its "
        f"installation, and were left out as its predecessor's: {rows:,}. If they are its own, "
        "lives and ages are wrong; give --column installed=. "
        f"--column 'installed={column}' confirms those dates."
    )


def rows_after_removal(*, rows: int) -> str:
    return (
        f"Rows from after their asset's removal were left out: {rows:,}. If it still runs, its "
        "failures are missing and it is on no list; mend its date, or give --column removed=."
    )


def first_parts(*, new: int, older: int, undated: int, since: str) -> str:
    words = f"Assets installed from {since} on, whose first parts were new then: {new:,}."
    if older:
        words += (
            f" Older assets, whose first parts have an unknown age unless they are only ever "
            f"patched: {older:,}. If the records go further back, give --since."
        )
    if undated:
        words += f" Assets with no date, which are taken to be older: {undated:,}."
    return words


def not_yet_in_service(*, assets: Sequence[str], until: str) -> str:
    return f"Not yet in service on {until}, and so on no list: {_some(assets)}."


def no_longer_in_service(*, assets: Sequence[str], until: str) -> str:
    return f"No longer in service on {until}, and so on no list: {_some(assets)}."


def gone_without_a_date(*, assets: Sequence[str], columns: Sequence[str]) -> str:
    return (
        f"By {_some(columns)}, the register has these assets as out of service, and does not say "
        f"since when: {_some(assets)}. Each is taken to have left at its last row, and is on no "
        "list. --column status= sets a status aside."
    )


def only_failed_assets(*, once: int, assets: int) -> str:
    return (
        f"All {assets:,} assets in the records have failed, and {once:,} of them only once, so "
        "those that never failed are probably missing. Lives then come out far too short, and "
        "risks too high. Give --register FILE, with a row for every asset."
    )


def no_reading_of_the_clock(*, assets: Sequence[str]) -> str:
    return (
        f"No row says how long these assets have run: {_some(assets)}. Their time without a "
        "failure is missing, so lives come out too short. Give the register a column 'to', with "
        "each asset's last reading."
    )


def all_end_in_a_failure() -> str:
    return (
        "Each asset's last row is a failure, so the time that it has run since is missing, as are "
        "the assets that never failed. Lives then come out too short. Give --register FILE, with "
        "each asset's last reading in a column 'to'."
    )


def may_be_own_clocks(*, unit: str, assets: int) -> str:
    return (
        f"The times are numbers, and were taken to count {unit}s on a clock that all assets share. "
        f"But the rows of {assets:,} assets end long before the others'. If the times count each "
        "asset's own life, as an hour meter does, lives come out too long. Say which with "
        "--own-clocks or --shared-clock."
    )


def orders_in_the_future(*, orders: int, until: str, last: str) -> str:
    return (
        f"The records were taken to end on {until}. Later planned orders, up to {last}, seem only "
        f"to be scheduled, and were left out: {orders:,}. If they were done, their parts are "
        f"younger than they seem; give --until {last}. --until {until} confirms the end."
    )


def ends_early(*, content: str, last: str, until: str) -> str:
    return (
        f"There are no {content} from {last} to {until}, which is too long for chance. That time "
        "was taken to be free of them, so risks come out too low if they were not recorded. Export "
        f"them again, or give --until {last}."
    )


def alarms_end_early(*, last: str, until: str) -> str:
    return (
        f"There are no alarms from {last} to {until}, which is too long for chance. They were "
        "taken as not recorded in that time, so a defect that has started since does not show. "
        f"Export them again, or give --until {last}."
    )


def alarms_start_late(*, since: str, first: str) -> str:
    return (
        f"There are no alarms from {since} to {first}, which is too long for chance. They were "
        f"taken as not recorded in that time. Export them from the start, or give --since {first}."
    )


def list_is_old(*, until: str) -> str:
    return (
        f"The list is for the time just after {until}, when the records end, and that is long "
        "past. Parts have aged since. If nothing has happened since, give today's date as --until."
    )


def list_is_before_the_fit(*, until: str, fitted_until: str) -> str:
    return (
        f"The last row is of {until}, so the list is for the time just after that. The model was "
        f"fitted to records up to {fitted_until}. If these reach as far, the parts are older than "
        f"they seem; give --until {fitted_until}."
    )


def list_is_in_the_future(*, until: str) -> str:
    return (
        f"The last row is of {until}, which is in the future, so the list is for that time and the "
        "parts seem older than they are. Mend that date, or give today's as --until."
    )


def other_work_unread(*, column: str) -> str:
    return (
        f"Among the rows that are neither failures nor replacements, a cell of {column!r} is no "
        "time. So none of them shows how long its asset has run, and lives may come out too "
        "short. Mend that cell."
    )
