"""What an exported file holds, and how to use it."""

from collections.abc import Mapping, Sequence

from aggdis.support.names import listed


def negated_costs() -> str:
    return "Its rewards are the negated costs."


def state_numbers(*, states: int) -> str:
    return f"State s in period t is number {states} (t - 1) + s."


def solver_command(*, command: str) -> str:
    return f"Solve it with: {command}"


def space_in_name() -> str:
    return "ZMDP cannot open a file with a space in its name, so rename it first."


def rare_events_dropped(*, least: float) -> str:
    return (
        f"That solver takes probabilities under {least:g} for 0, and here they may matter, so its "
        "value may differ from that of `aggdis solve`."
    )


def variables(*, count: int) -> str:
    return f"It has {count:,} variables, each named with its period."


def tree_contents() -> str:
    return "It holds the gates and the ageing, but no costs, signals or work."


def not_under_the_system(*, names: Sequence[str]) -> str:
    return f"The system does not depend on {listed(names)}, so they are left out."


def renamed(*, new_names: Mapping[str, str]) -> str:
    pairs = [f"{new} ({old})" for old, new in new_names.items()]
    return f"Names were changed to suit the format, and kept as labels: {listed(pairs)}."


def times_in_hours(*, has_period: bool) -> str:
    if has_period:
        return "Its times are in hours."
    return "Its times are in hours, one for each period."


def scram_command(*, command: str) -> str:
    return f"Analyse it with: {command}"
