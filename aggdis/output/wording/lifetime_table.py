"""Notes on how a table of lifetimes was read. Each follows the name of its file."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed

_ROLE_WORDS = {
    "censored": "censoring",
    "lower": "lower age",
    "upper": "upper age",
    "installed": "installation",
    "failed": "date of failure",
    "removed": "date of removal",
}


def columns(*, roles: Sequence[tuple[str, str]]) -> str:
    taken = (f"the {_ROLE_WORDS.get(role, role)} is {heading!r}" for role, heading in roles)
    return ", ".join(taken) + "."


def unused_columns(*, headings: Sequence[str]) -> str:
    return f"not used: {', '.join(headings)}. --column ROLE=NAME gives one a role."


def not_kept(*, column: str, count: int) -> str:
    return f"rows left out by --keep {column}: {count:,}."


def all_failures() -> str:
    return "no column says which parts still worked, so every row is taken for a failure."


def life_is_a_sum(*, row: int) -> str:
    return f"the life in row {row} is the sum of those above it. If it is a total, delete that row."


def modes_apart(*, has_intervals: bool) -> str:
    words = "each mode was fitted with all the other rows as censored."
    if has_intervals:
        words += " As an approximation, another mode's interval censors it halfway through."
    return words


def outcomes(*, column: str, failures: Sequence[str], survivors: Sequence[str]) -> str:
    return (
        f"under {shown(column)}, {_values(failures)} was taken for a failure, and "
        f"{_values(survivors)} for a part that still worked. --corrective VALUE and --preventive "
        "VALUE say otherwise."
    )


def one_and_two(*, column: str) -> str:
    return (
        f"{shown(column)} has 1 and 2, and 2 was taken for a failure, as R has it. If that is "
        "wrong, so is every figure. Settle it with --corrective 2 or --corrective 1."
    )


def used_both_ways(*, column: str) -> str:
    return (
        f"under {shown(column)}, 0 was taken for a failure, but some programs write 1 for it. If "
        "that is wrong, so is every figure. Settle it with --corrective 0 or --corrective 1."
    )


def blank_modes(*, column: str) -> str:
    return (
        f"a blank under {shown(column)} was taken for a part that still worked. If those failed "
        "too, the lives are too long. Write 'censored' or a mode in those cells."
    )


def doubtful_mode(*, column: str, mode: str) -> str:
    return (
        f"{shown(mode)} under {shown(column)} was taken for a way to fail, and has a law of its "
        f'own. If those parts still worked, give --preventive "{mode}"; otherwise --corrective '
        f'"{mode}".'
    )


def dates_mark_failures(*, column: str) -> str:
    return f"a row with a date under {shown(column)} was taken for a failure, and no other."


def intervals(*, count: int, failures: int, lower: str | None) -> str:
    words = f"{count:,} of the {failures:,} failures are known only to lie between two ages."
    if lower:
        words += f" If their times are exact, pass over {shown(lower)} with --column lower=."
    return words


def start_of_intervals(*, column: str) -> str:
    return (
        f"{shown(column)} was taken for the last age at which a part was seen working. If it is "
        f"the age at which it came into view, give {_choice('entry', column)}; "
        f"{_choice('lower', column)} confirms it."
    )


def start_is_entry(*, column: str) -> str:
    return (
        f"{shown(column)} was taken for the age at which a part came into view. If it is the last "
        f"at which it was seen working, which gives other lives, give {_choice('lower', column)}; "
        f"if it is a meter's reading when the part was new, {_choice('installed', column)}. "
        f"{_choice('entry', column)} confirms it."
    )


def survivors_with_upper(*, column: str) -> str:
    return (
        f"some parts that still worked have a later age under {shown(column)}, but were counted "
        "only up to their lower age. If they worked until then, the lives are too short: give "
        f"{_choice('time', column)}. Otherwise empty those cells."
    )


def converted(*, column: str, to: str, factor: float) -> str:
    return f"{shown(column)} was multiplied by {factor:,.6g}, for the unit of {shown(to)}."


def survivors_until(*, count: int, day: str) -> str:
    return (
        f"parts with no end date ({count:,}) were taken to work until {day}, the last date in the "
        "table. --until DATE gives a later day."
    )


def removals_are_failures(*, column: str) -> str:
    return (
        f"every date under {shown(column)} was taken for a failure. If some parts were removed "
        "while they worked, the lives are too short: name the outcomes with --column event=NAME. "
        f"If all failed, give {_choice('failed', column)}."
    )


def no_start(*, first: Sequence[int], count: int) -> str:
    return (
        f"rows with no date of installation were left out ({count:,}, as in row "
        f"{listed([str(row) for row in first])}). If they are the oldest parts, the lives are too "
        "short. Fill in those dates."
    )


def outside_the_span(*, count: int) -> str:
    return f"lives that lie wholly before --since or after --until were left out ({count:,})."


def repair_history(*, column: str) -> str:
    return (
        f"each {shown(column)} recurs, so its times were taken for its running time at each "
        "repair, and the lives for the gaps between them. Events at one time count once. "
        "--own-clocks confirms that. If each row is a life of its own, the lives are longer: give "
        "--column asset=."
    )


def looks_at_one_life(*, column: str) -> str:
    return (
        f"each {shown(column)} recurs, but never after a failure, so its rows were taken for looks "
        "at one life, and only the last was used. Otherwise the lives are others: give "
        "--own-clocks if each row made the part new, or --column asset= if each is a life of its "
        "own. If it is right, keep only those last rows."
    )


def separate_lives(*, column: str) -> str:
    return (
        f"{shown(column)} recurs, but each row was taken for a life of its own; --column asset= "
        "confirms that. If the times are each unit's running time at its repairs, the lives are "
        "shorter: give --own-clocks."
    )


def spans_after_failures(*, column: str) -> str:
    return (
        f"a {shown(column)} goes on after a failure from the age that it had, so its repairs were "
        "taken to leave it as old as it was; --column asset= confirms that. If they make it new, "
        "the lives are others: give --own-clocks."
    )


def yes_is_failure(*, column: str, yes: str) -> str:
    return (
        f"{shown(yes)} under {shown(column)} was taken for a failure, but the heading speaks of "
        "parts that still worked. If so, every figure is wrong: give "
        f"{_choice('censored', column)} "
        f'in place of event=. --corrective "{yes}" confirms it.'
    )


def two_ages(*, failures: str, survivors: str) -> str:
    return (
        f"a row with no {shown(failures)} was taken for a part that still worked, at the age under "
        f"{shown(survivors)}."
    )


def unused_outcomes(*, column: str, values: Sequence[str], holds: str) -> str:
    event = _choice("event", column)
    advice = {
        "answers": (
            f"If a yes, a 1 or a mark is a failure, give {event}; if it is a part that still "
            f"worked, {_choice('censored', column)}. If neither"
        ),
        "outcomes": f"If so, give {event}. If not",
        "codes": (
            f"If so, give {event}, with --corrective VALUE for each value that means a failure and "
            "--preventive VALUE for each that does not. If not"
        ),
        "modes": (
            f"If so, give {_choice('mode', column)}, with --preventive VALUE for each value that "
            "is no failure. If not"
        ),
    }[holds]
    return (
        f"{shown(column)} was not used, but with {_values(values)} it may say which parts failed, "
        f"which would change every figure. {advice}, name the column that does, or none with "
        "--column event=."
    )


def unused_counts(*, column: str) -> str:
    return (
        f"{shown(column)} was not used, but may say how many parts each row stands for, which "
        f"would change every figure. Give {_choice('count', column)}, or --column count= if each "
        "row is one part."
    )


def unused_ages(*, column: str) -> str:
    return (
        f"{shown(column)} was not used, but may hold ages at entry, the ends of intervals, or a "
        "meter's reading at installation, which would change the laws. Give it the role entry, "
        "lower, upper or installed with --column ROLE=NAME, or --column entry= if it has none."
    )


def unused_ends(*, column: str) -> str:
    return (
        f"{shown(column)} was not used, but its blanks may be the parts that still work, which "
        f"would change every figure. If so, give {_choice('failed', column)}. --column event= says "
        "that all failed."
    )


def times_may_be_exact(*, lower: str, time: str) -> str:
    return (
        f"{shown(lower)} was taken for the last age at which a part was seen working, so the times "
        f"in {shown(time)} were not taken as exact. If they are, the laws are others: give "
        f"--column lower= --column upper=. {_choice('lower', lower)} confirms it."
    )


def failed_after_removal(*, first: Sequence[int], count: int) -> str:
    return (
        f"some parts failed after their date of removal ({count:,}, as in row "
        f"{listed([str(row) for row in first])}), and the failure's date was taken. If they did "
        "not run until then, the lives are too long. Mend those dates."
    )


def two_counts(*, failures: str, survivors: str) -> str:
    return (
        f"{shown(failures)} and {shown(survivors)} were taken to count the failures and the "
        "survivors at each age, which gave the columns 'event' and 'count'."
    )


def unused_dates(*, column: str) -> str:
    return (
        f"the lives were taken from {shown(column)}, and not from the dates of installation and "
        "failure. If it holds something else, every figure is wrong: give --column time=. "
        f"{_choice('time', column)} confirms it."
    )


def _values(values: Sequence[str]) -> str:
    if not values:
        return "no value"
    return listed([shown(value) if value else "a blank" for value in values], 6)


def _choice(role: str, column: str) -> str:
    """The option that gives this column that role, as it is typed."""
    if column.isalnum():
        return f"--column {role}={column}"
    return f'--column "{role}={column}"'
